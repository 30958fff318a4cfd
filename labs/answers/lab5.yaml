# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
laplacian:
  mistakes:
    The diagonal holds each robot's degree.:
      float(len(mine)): '1.0'
    A link is −1, and not +1.:
      = -1: = 1
  variants:
  - float(len(mine)): len(mine)
mixing:
  mistakes:
    Use the larger of the two degrees.:
      max(len(mine), len(neighbors[j])): len(mine)
    The rate is a cap, and not a factor.:
      min(rate, 1 /: (rate /
    A robot with no neighbours keeps its value.:
      1 - W.sum(axis=1): W.any(axis=1) - W.sum(axis=1)
  variants:
  - W.sum(axis=1): W.sum(axis=0)
factor:
  mistakes:
    A negative eigenvalue counts by its absolute value.:
      np.abs(np.linalg.eigvalsh(W - 1 / len(W))).max(): np.linalg.eigvalsh(W)[-2]
    A disconnected graph has a second eigenvalue of 1, and that one counts.:
      np.abs(np.linalg.eigvalsh(W - 1 / len(W))).max(): max(abs(v) for v in np.linalg.eigvalsh(W) if v < 1 - 1e-9)
  variants:
  - np.abs(np.linalg.eigvalsh(W - 1 / len(W))).max(): np.sort(np.abs(np.linalg.eigvalsh(W)))[-2]
weighted_consensus:
  mistakes:
    Average the counts too.:
      held = W @ held: held = np.column_stack([W @ held[:, 0], counts])
    A robot with no information from any measurement estimates 0.:
      out=np.zeros(len(W)): out=estimates.copy()
    An averaged count may be far below 1.:
      held[:, 1] > 0: held[:, 1] > 0.01
    An estimate may be negative.:
      where=held[:, 1] > 0: where=held[:, 0] > 0
  variants:
  - held = W @ held: held = W.dot(held)
  - held[:, 1] > 0: held[:, 1] > 1e-12
best_link:
  mistakes:
    The best link has the smallest factor.:
      return min(pairs: return max(pairs
    Use the rate that you are given.:
      mixing(graph, rate): mixing(graph, 1.0)
    Do not add the link to the lists that you were given.:
      return min(pairs, key=with_link): i, j = min(pairs, key=with_link); neighbors[i].append(j); neighbors[j].append(i); return [i, j]
  variants:
  - return min(pairs, key=with_link): return tuple(min(pairs, key=with_link))
  - '[list(mine) for mine in neighbors]': neighbors
    return factor(mixing(graph, rate)): return factor(mixing(graph, rate)), graph[pair[0]].pop(), graph[pair[1]].pop()
lossy_round:
  mistakes:
    A link may work one way only.:
      W * heard: W * (heard & heard.T)
  variants:
  - np.sum(W * heard * (values - values[:, None]), axis=1): (W * heard) @ values - (W * heard).sum(axis=1) * values
bias:
  mistakes:
    A handshake needs both messages.:
      heard & heard: heard | heard
    Take the root of the mean square.:
      np.sqrt(np.mean(np.square(ends), axis=0)): np.mean(np.abs(ends), axis=0)
    Use np.std as it is, which divides by n.:
      held.std(): held.std(ddof=1)
  variants:
  - return np.array(table): return table
