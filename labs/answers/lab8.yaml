# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
tour_cost:
  mistakes:
    It hovers at neither the first waypoint nor the last.:
      offsets[1:-1]: offsets[1:]
    The squared distance is not linear along a path segment.:
      a * a + a * b + b * b: 1.5 * (a * a + b * b)
  variants:
  - return mass * (legs: return float(mass) * (legs
tangent:
  mistakes:
    That is the exponential's slope. Use the softplus's.:
      np.exp(-np.logaddexp(0, -guess)): np.exp(np.minimum(guess, 50))
    The exponential overflows. Use np.logaddexp.:
      np.logaddexp(0, guess),: np.log(1 + np.exp(guess)),
    Do not put a floor under the slope.:
      np.exp(-np.logaddexp(0, -guess)): np.exp(-np.logaddexp(0, -guess)).clip(min=1e-3)
  variants:
  - np.exp(-np.logaddexp(0, -guess)): 1 / (1 + np.exp(-guess))
  - np.logaddexp(0, guess),: np.maximum(guess, 0) + np.log1p(np.exp(-abs(guess))),
mode:
  mistakes:
    Condition the prior in each iteration, and not the last estimate.:
      g = prior_mean + K: g = g + K
      readings - prior_mean: readings - g
    Start from the prior mean.:
      float(prior_mean): '0.0'
    Do not clip a negative measurement.:
      tangent(g, y,: tangent(g, y.clip(min=0),
  variants:
  - K @ np.linalg.solve(K + np.diag(variances), readings - prior_mean): np.linalg.solve(K + np.diag(variances), K).T @ (readings - prior_mean)
bumps:
  mistakes:
    Solve with R, and not with its transpose.:
      solve(R,: solve(R.T,
    The measurements along a trajectory are correlated.:
      solve(R,: solve(np.diag(np.linalg.norm(R, axis=1)),
    Keep the order of the trail.:
      R = np: trail = sorted(trail); R = np
  variants:
  - np.linalg.solve(R, Sigma[trail]).T: Sigma[:, trail] @ np.linalg.solve(R, np.eye(len(R))).T
saving:
  mistakes:
    Use the new mass, and not the old one.:
      0.5 * masses.sum(axis=1): 0.5 * (weights @ np.logaddexp(0, mu))
    The old centroid needs the quadrature weights too.:
      weights=weights * np: weights=np
  variants:
  - np.logaddexp(0, mu + z @ B.T): np.log1p(np.exp(mu + z @ B.T))
last_call:
  mistakes:
    Of the tours that are then worthwhile, choose the one with the largest net gain.:
      np.argmax(gains * (left - durations) - costs): np.argmin(durations + costs / (gains + 1e-300))
    A net gain of exactly zero is not worthwhile.:
      int(np.floor(: int(np.ceil(
      ))) + 1: )))
    A tour may take thousands of steps to become worthwhile.:
      '    return [left,': '    return [-1, -1] if left > 1000 else [left,'
    A duration need not be a whole number.:
      np.min(durations[useful]: np.min(np.ceil(durations[useful])
  variants:
  - return [-1, -1]: return -1, -1
boldness:
  mistakes:
    Divide by the value of the last measurement.:
      trail[-1:]: trail[:1]
    A node that is passed twice is measured twice.:
      worth(trail) /: worth(list(dict.fromkeys(trail))) /
  variants:
  - worth(trail[-1:]): worth([trail[-1]])
