# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
charge:
  mistakes:
    For a very large range, 1 − exp loses all precision.:
      np.expm1(-np.sum((nodes - p) ** 2, axis=1) / reach**2): (np.exp(-np.sum((nodes - p) ** 2, axis=1) / reach**2) - 1)
    The distance must be squared.:
      np.sum((nodes - p) ** 2, axis=1): np.linalg.norm(nodes - p, axis=1)
  variants:
  - np.sum((nodes - p) ** 2, axis=1): np.linalg.norm(nodes - p, axis=1) ** 2
charge_gradient:
  mistakes:
    The square's 2 cancels the half.:
      return (p - nodes): return 0.5 * (p - nodes)
  variants:
  - np.sum((nodes - p) ** 2, axis=1): np.linalg.norm(nodes - p, axis=1) ** 2
ucb:
  mistakes:
    Do not clip the mean.:
      '@ mu,': '@ mu.clip(min=0),'
    The nodes are correlated. Use all of Sigma.:
      '@ Sigma @': '@ np.diag(np.diag(Sigma)) @'
  variants:
  - np.sqrt(beta): beta**0.5
ucb_gradient:
  mistakes:
    A drone that is certain has the gradient of the mean alone.:
      if std > 0 else mu: if std > 0 else 0 * mu
    The derivative of a square root has that root in the denominator.:
      pull / std: pull
    A small standard deviation is not zero.:
      std > 0: std > 1e-4
  variants:
  - pull / std if std > 0 else mu: pull / max(std, 1e-300)
  - std > 0: std > 1e-12
sampled:
  mistakes:
    Count the costs that are above the bound.:
      costs > bound: costs <= bound
    The quadrature weights are missing.:
      fields @ (weights * f): fields @ f / len(f)
    A cost that equals the bound is not above it.:
      costs > bound: costs >= bound
  variants:
  - costs.std(ddof=1): np.sqrt(np.cov(costs))
descend:
  mistakes:
    The move has the given length, whatever the gradient's.:
      / np.linalg.norm(uphill): '* 1'
    Accept a move only if it lowers J.:
      'if J(trial) < J(p):': 'if True:'
    Do not change the p that you were given.:
      p = trial: p[:] = trial
    Each step starts again from a length of 0.1.:
      'for _ in range(steps):': 'for k in range(steps):'
      beta), 0.1: beta), length if k else 0.1
    The position may be outside the unit square.:
      '    return p': '    return p.clip(0, 1)'
  variants:
  - length /= 2: length *= 0.5
  - 'for _ in range(steps):': "p = p.copy()\n    for _ in range(steps):"
    p = trial: p[:] = trial
frontier:
  mistakes:
    Multiply the std by the square root of β, not by β.:
      np.sqrt(beta): beta
    Choose the smallest J.:
      np.argmin: np.argmax
    Keep the order of betas.:
      in betas]: in sorted(betas)]
  variants:
  - np.sqrt(beta): beta**0.5
