# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
gains:
  mistakes:
    Divide by the noise's variance.:
      noise_std**2: noise_std
    Count a negative variance as zero.:
      variance.clip(min=0): np.abs(variance)
    Add nothing to the noise's variance.:
      / noise_std**2: / (noise_std**2 + 1e-9)
  variants:
  - np.log1p(variance: np.log(1 + variance
keep:
  mistakes:
    Use the noise of candidate u alone.:
      noise_std[u]: noise_std
    That is an inner product. The update is an outer one.:
      np.outer(: np.dot(
  variants:
  - np.outer(Sigma[u], Sigma[u]): Sigma[:, [u]] @ Sigma[[u]]
next_row:
  mistakes:
    Divide by the square root.:
      np.sqrt(covariance[u]: (covariance[u]
    Use the posterior variance at u, and not the prior's.:
      np.sqrt(covariance[u]: np.sqrt(K[u, u]
  variants:
  - rows[:, u] @ rows: rows.T @ rows[:, u]
select:
  mistakes:
    No candidate is picked twice.:
      worth[picks] = -np.inf: pass
    Pick by gain. With mixed sensors that is not the largest variance.:
      worth.argmax(): (worth.clip(-1, 0) + np.diag(K) - np.sum(rows**2, axis=0)).argmax()
    Stop when the best gain is below least_gain.:
      < least_gain: < 0
    A tie goes to the lowest index.:
      int(worth.argmax()): int(len(K) - 1 - worth[::-1].argmax())
    Even the first pick must reach least_gain.:
      if worth.max(): if picks and worth.max()
    Each candidate has its own prior variance.:
      np.diag(K): K[0, 0]
    A gain that equals least_gain is enough.:
      < least_gain: <= least_gain
  variants:
  - return picks: return np.array(picks)
  - rows, picks = np.empty((0, len(K))), []: picks = []
    ' - np.sum(rows**2, axis=0)': ''
    rows = np.vstack([rows, next_row(K, rows, picks[-1], noise_std)]): K = keep(K, picks[-1], noise_std)
losses:
  mistakes:
    That variance already includes the measurement's noise.:
      -0.5 * np.log(np.diag(precision) * noise): 0.5 * np.log1p(1 / np.diag(precision) / noise)
    Keep the order of kept.:
      noise = noise_std[kept] ** 2: kept = sorted(kept); noise = noise_std[kept] ** 2
  variants:
  - np.diag(precision) * noise: precision.diagonal() * noise
stream:
  mistakes:
    Discard the measurement with the smallest information loss.:
      np.argmin: np.argmax
    The new measurement may be the one to discard.:
      losses(K, noise_std, kept): losses(K, noise_std, kept)[:-1]
    Discard only when the set is over the budget.:
      len(kept) > budget: len(kept) >= max(budget, 2)
  variants:
  - return kept: return np.sort(kept)
shortfall:
  mistakes:
    The last fraction is the mean over all sets.:
      np.mean(every): np.median(every)
    Scale by the noise on both sides.:
      np.outer(noise_std, noise_std): noise_std
  variants:
  - 0.5 * np.linalg.slogdet: np.linalg.slogdet
