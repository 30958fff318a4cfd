# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
matern:
  mistakes:
    The last term is 5r²/3.:
      u**2 / 3: u**2 / 5
    Take differences before you square.:
      np.linalg.norm(a[:, None] - b, axis=2): np.sqrt(abs((a * a).sum(1)[:, None] + (b * b).sum(1) - 2 * a @ b.T))
  variants:
  - np.linalg.norm(a[:, None] - b, axis=2): np.hypot(*(a - b[:, None]).T)
posterior_mean:
  mistakes:
    Subtract the prior mean from the values first.:
      values - prior_mean: values
    Each measurement has its own noise.:
      np.diag(noise_std**2): np.mean(noise_std**2) * np.eye(len(K))
    The prior mean may be negative.:
      '    R = np': '    prior_mean = max(prior_mean, 0); R = np'
  variants:
  - solve_triangular(R, B, lower=True).T @ whitened: B.T @ solve_triangular(R.T, whitened)
posterior_std:
  mistakes:
    The prior variance is signal_std squared.:
      signal_std**2: signal_std
    The Cholesky factor is lower triangular.:
      lower=True: lower=False
    Use the signal_std that you are given.:
      signal_std**2 - np: np.maximum(0.4**2, np.sum(V**2, axis=0)) - np
  variants:
  - np.sum(V**2, axis=0): np.einsum("ng,ng->g", V, V)
evidence:
  mistakes:
    The constant term is missing.:
      0.5 * len(z): 0 * len(z)
    The log determinant is twice the sum of the logs of the factor's diagonal.:
      '- np.log(np.diag(R)).sum()': '- 0.5 * np.log(np.diag(R)).sum()'
    The determinant underflows. Add logarithms.:
      np.log(np.diag(R)).sum(): 0.5 * np.log(np.linalg.det(R @ R.T))
    Add no jitter. The noise keeps C positive definite.:
      noise_std**2: noise_std**2 + 1e-4
  variants:
  - np.log(np.diag(R)).sum(): 0.5 * np.linalg.slogdet(R @ R.T)[1]
evidence_slope:
  mistakes:
    That is the squared exponential's derivative. Derive the Matérn kernel's.:
      signal_std**2 * u**2 * (1 + u) * np.exp(-u) / 3: K * u**2 / 5
    The trace is of a matrix product.:
      np.sum((np.outer: np.trace((np.outer
  variants:
  - np.sum((np.outer(a, a) - precision) * dC): np.trace((np.outer(a, a) - precision) @ dC)
  - np.linalg.solve(K + np.diag(noise_std**2), np.eye(len(K))): np.linalg.inv(K + np.diag(noise_std**2))
    np.sum((np.outer(a, a) - precision) * dC): (a @ dC @ a - np.trace(precision @ dC))
  - precision = np.linalg.solve(K + np.diag(noise_std**2), np.eye(len(K))): root = solve_triangular(np.linalg.cholesky(K + np.diag(noise_std**2)), np.eye(len(K)), lower=True); precision = root.T @ root
draws:
  mistakes:
    Each field is μ + Lz, so multiply a row of z by the transpose of L.:
      z @ L.T: z @ L
    Use the posterior's covariance, and not the prior's.:
      Kq - V.T @ V: Kq
    The jitter is 1e-9.:
      1e-9: 1e-6
  variants:
  - z @ L.T: (L @ z.T).T
trial:
  mistakes:
    Choose the highest evidence.:
      best = max(: best = min(
    The truth may be on either side of the mean.:
      np.abs(errors) <=: errors <=
    Take the root of the mean square.:
      np.sqrt(np.mean(errors**2)): np.mean(np.abs(errors))
    The band is two standard deviations wide on each side, not 1.96.:
      <= 2 *: <= 1.96 *
  variants:
  - np.abs(errors) <=: np.abs(errors) <
