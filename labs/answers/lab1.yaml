# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
clip:
  mistakes:
    The edge from the last vertex back to the first is missing.:
      np.roll(corners, -1, axis=0): corners[1:]
    The fraction along the edge is measured from u, and not from v.:
      eu / (eu - ev): ev / (ev - eu)
    An edge that re-enters the half-plane crosses the line too.:
      'if (eu <= 0) != (ev <= 0):': 'if eu <= 0 < ev:'
    A vertex on the line is kept, even if no edge crosses there.:
      'if eu <= 0:': 'if eu < 0:'
      (eu <= 0) != (ev <= 0): eu * ev < 0
  variants:
  - 'if eu <= 0:': 'if eu < 0:'
    (eu <= 0) != (ev <= 0): (eu < 0) != (ev < 0)
  - return np.reshape(kept, (-1, 2)): return np.reshape(kept[::-1], (-1, 2))
cell:
  mistakes:
    The cut's b has a factor of a half.:
      0.5 * (other: 1.0 * (other
    Cut the domain that you are given, which need not be the square.:
      = domain,: = CORNERS,
    Each cut applies to what the last one left.:
      clip(corners,: clip(domain,
    Clip once for every other robot, and not just for the nearest few.:
      np.delete(positions, i, axis=0): positions[np.argsort(np.linalg.norm(positions - p, axis=1))[1:7]]
  variants:
  - 0.5 * (other @ other - p @ p): (other - p) @ (other + p) / 2
weigh:
  mistakes:
    The cost is measured from p, and not from the centroid.:
      (nodes - p): (nodes - centroid)
    The centroid weights each node by its mass.:
      masses @ nodes / mass: nodes.mean(axis=0)
    A cell with no mass has p for its centroid.:
      else p: else 0 * p
    A small mass still has a centroid.:
      mass > 0: mass > 1e-3
  variants:
  - return np.array([mass,: return list([mass,
  - mass > 0: mass > 1e-12
steer:
  mistakes:
    Do not go past a centroid that is near.:
      max(np.linalg.norm(move), max_step): max(np.linalg.norm(move), 1e-12)
    The length of a move is its Euclidean norm.:
      np.linalg.norm(move): np.abs(move).sum()
  variants:
  - move * max_step / max(np.linalg.norm(move), max_step): move * min(1, max_step / (np.hypot(*move) + 1e-300))
exact:
  mistakes:
    Keep each triangle's sign. Only the total must be positive.:
      areas * np.sign(areas.sum()): np.abs(areas)
    The vertices may run clockwise.:
      areas * np.sign(areas.sum()): areas
  variants:
  - np.roll(u, -1, axis=0): np.roll(u, 1, axis=0)
neighbours:
  mistakes:
    Both ends of an edge must be as near to j as to i.:
      .max(axis=1): .min(axis=1)
    A robot is not its own neighbour.:
      found - {i}: found
    Only lengths below 1e-9 count as zero.:
      (v - u) > 1e-9: (v - u) > 1e-3
  variants:
  - return sorted(found - {i}): return np.array(sorted(found - {i}))
  - np.abs(distances - distances[i]): np.abs(distances**2 - distances[i] ** 2)
final_costs:
  mistakes:
    Assign the pixels to robots once more after the last step.:
      range(steps + 1): range(steps)
    The team's cost is the sum over its robots.:
      rows[:, 3].sum(): rows[:, 3].mean()
    Do not change starts.:
      team = rows[:, 1:3]: team[:] = rows[:, 1:3]
  variants:
  - return np.array(costs): return costs
  - 'in starts:': 'in starts.copy():'
    team = rows[:, 1:3]: team[:] = rows[:, 1:3]
