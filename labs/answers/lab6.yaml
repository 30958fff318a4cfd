# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
merge:
  mistakes:
    Keep each measurement once.:
      np.unique(np.vstack(arrays), axis=0): np.array(sorted(np.vstack(arrays).tolist()))
    Two measurements at one place are not duplicates.:
      np.unique(np.vstack(arrays), axis=0): np.unique(np.vstack(arrays)[np.unique(np.vstack(arrays)[:, 2:4], axis=0, return_index=True)[1]], axis=0)
    Two robots may measure in the same step.:
      np.unique(np.vstack(arrays), axis=0): np.vstack(arrays)[np.unique(np.vstack(arrays)[:, 0], return_index=True)[1]]
  variants:
  - np.unique(np.vstack(arrays), axis=0): sorted(set(map(tuple, np.vstack(arrays))))
thin:
  mistakes:
    Return the rows in the order picked.:
      readings[picks]: readings[sorted(picks)]
    Lower the covariance after each pick.:
      Sigma = Sigma - np.outer: Sigma = Sigma - 0 * np.outer
  variants:
  - return readings[picks]: return readings[picks].tolist()
  - np.argmax(variance >= variance.max() - 2.5e-14): np.argmax(variance)
uphill:
  mistakes:
    The sensing cost has a half, and its gradient has none.:
      '@ (p - nodes)': '@ (p - nodes) / 2'
    Use the posterior's covariance, and not the prior's.:
      kernel(nodes, nodes) - V.T @ V: kernel(nodes, nodes)
    Do not clip the posterior mean.:
      feared = mu +: feared = mu.clip(min=0) +
  variants:
  - weights * 0.5 * np.sum: weights * np.sum
robot:
  mistakes:
    Merge the neighbours' measurements too.:
      ', *inbox.values()]': ']'
    Step along the negative gradient.:
      return -STEP_SIZE: return STEP_SIZE
    Empty the buffer after a refresh.:
      '            self.buffer = []': '            pass'
  variants:
  - self.buffer = []: self.buffer.clear()
first_plateau:
  mistakes:
    A change is relative to the earlier value.:
      / history[:-1]: / history[1:]
    A fall is a change too.:
      np.abs(np.diff(history)): np.diff(history)
    A mean that equals the tolerance counts.:
      <= tolerance: < tolerance
    The last step may be the plateau.:
      range(window, len(history)): range(window, len(history) - 1)
    Take the mean of the changes, not their median.:
      'changes[step - window : step].mean()': 'np.median(changes[step - window : step])'
  variants:
  - 'changes[step - window : step].mean()': 'sum(changes[step - window : step]) / window'
interval:
  mistakes:
    Divide by n − 1 in the variance.:
      ddof=1: ddof=0
    The interval has two tails.:
      (1 + level) / 2: level
    The mean of the ratios is not the ratio of the means.:
      return ratios.mean(): return ours.mean() / theirs.mean()
    Do not clip the interval at zero.:
      ratios.mean() + np.array([0, -half, half]): (ratios.mean() + np.array([0, -half, half])).clip(min=0)
    Use Student's t, however large the sample is.:
      len(ratios) - 1): len(ratios) - 1 if len(ratios) < 100 else 1e9)
  variants:
  - ratios.std(ddof=1) / np.sqrt(len(ratios)): ratios.std() / np.sqrt(len(ratios) - 1)
against:
  mistakes:
    Divide your loss by the baseline's.:
      (LabRobot, rival): (rival, LabRobot)
    Give the simulator the seed too.:
      steps, seed): steps)
  variants:
  - .loss[-1]: .loss[steps]
