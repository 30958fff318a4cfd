# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
forward:
  mistakes:
    The bias goes inside the tanh.:
      np.tanh(x @ W + b): (np.tanh(x @ W) + b)
  variants:
  - np.tanh(x @ W + b) @ V: np.dot(np.tanh(np.dot(x, W) + b), V)
gradients:
  mistakes:
    The derivative of tanh is 1 − tanh².:
      (1 - hidden**2): (1 - hidden)
    Average over the rows, and not over the outputs too.:
      / len(x): / y.size
  variants:
  - (1 - hidden**2): np.cosh(x @ W + b) ** -2
message_round:
  mistakes:
    The robot's own row comes first.:
      z[:, None], z[None]: z[None], z[:, None]
    The rows of linked are the receivers.:
      pairs = np: linked = linked.T; pairs = np
  variants:
  - np.maximum(linked.sum(axis=1, keepdims=True), 1): (linked.sum(axis=1, keepdims=True) + 1e-12)
sum_of_arrows:
  mistakes:
    Divide each length by the mean length.:
      lengths / lengths.mean(): lengths
    Take the mean over the links, and not the sum.:
      np.mean(forward: np.sum(forward
  variants:
  - np.linalg.norm(arrows, axis=1, keepdims=True): np.hypot(*arrows.T)[:, None]
steps_astray:
  mistakes:
    Only a learner that is on the trajectory can leave it.:
      (1 - off) * stray: stray
  variants:
  - off * (1 - back) + (1 - off) * stray: stray + off * (1 - back - stray)
imitation_gap:
  mistakes:
    Weight each label by its state's probability.:
      ', weights=chances[alike]': ''
    Add the squares of all the coordinates.:
      '** 2).sum(axis=1)': '** 2).mean(axis=1)'
  variants:
  - np.unique(seen[chances > 0]): set(seen[chances > 0])
imitate:
  mistakes:
    The expert acts in round 0.:
      dagger and k: dagger
  variants:
  - return np.array(costs): return costs
