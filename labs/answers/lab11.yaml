# Changes to the master's solutions, each as `text: its replacement`. See docs/grading.md.
blocked:
  mistakes:
    Touching a wall is not crossing it.:
      side(a, b, q) < 0: side(a, b, q) <= 0
    Grazing the end of a wall is not crossing it.:
      side(p, q, b) < 0: side(p, q, b) <= 0
    A wall is a segment, and not a whole line.:
      side(p, q, a) * side(p, q, b) < 0 and: True and
    A segment that starts on a wall does not cross it.:
      side(a, b, p) * side(a, b, q) < 0: side(a, b, p) * side(a, b, q) <= 0 and side(a, b, q) != 0
    A cross product of zero is on neither side.:
      side(a, b, p) * side(a, b, q) < 0: (side(a, b, p) < 0) != (side(a, b, q) < 0)
    Either end of a wall may be grazed.:
      side(p, q, a) * side(p, q, b) < 0: side(p, q, a) * side(p, q, b) <= 0 and side(p, q, b) != 0
  variants:
  - return any(: return 1 * any(
  - side(p, q, a) * side(p, q, b) < 0: side(p, q, a) * side(p, q, b) < -1e-12
    side(a, b, p) * side(a, b, q) < 0: np.sign(side(a, b, p)) * np.sign(side(a, b, q)) == -1
distance_round:
  mistakes:
    Settle the nearest node. Breadth-first search finds the fewest segments, not the shortest path.:
      lengths[j] = min(lengths[j], lengths[i] + np.linalg.norm(nodes[j] - nodes[i])): lengths[j] = min(lengths[j], lengths[i] + 100 + np.linalg.norm(nodes[j] - nodes[i]))
      return lengths[1] if: return lengths[1] % 100 if
    A later path to a node may be shorter than the first that was found.:
      if not blocked(: if lengths[j] == np.inf and not blocked(
    Return −1 if there is no path.:
      else -1: else 0
  variants:
  - 'while waiting:': 'while 1 in waiting:'
drive:
  mistakes:
    np.sinc(x) is sin(πx)/(πx).:
      / (2 * np.pi): / 2
    Do not wrap the heading.:
      return pose + [: return pose * [1, 1, 0] + [
      turn * time]: (pose[2] + turn * time) % (2 * np.pi)]
    A slow turn is still an arc.:
      middle, chord =: turn = turn * (abs(turn) > 1e-3); middle, chord =
  variants:
  - return pose + [: return pose + np.r_[
  - speed * time * np.sinc(turn * time / (2 * np.pi)): speed * time if abs(turn) < 1e-6 else 2 * speed / turn * np.sin(turn * time / 2)
limits:
  mistakes:
    Share the gap between the bodies, and not the distance between the centres.:
      distances - np.delete(radii, i) - radii[i]: distances - 2 * radii[i]
    If two bodies overlap, b is zero.:
      gaps.clip(min=0): gaps
  variants:
  - '[offsets / distances[:, None], gaps.clip(min=0) / 2]': '[offsets, distances * gaps.clip(min=0) / 2]'
nearest_safe:
  mistakes:
    The answer may be where two lines meet.:
      options.append(np.linalg.solve(normals[[i, j]], bounds[[i, j]])): options.append(0 * wish)
    Take the option that is nearest to the nominal input.:
      norm(s - wish): norm(s)
    Allow only 1e-12 for rounding.:
      bounds + 1e-12: bounds + 1e-3
  variants:
  - '> 1e-9': '> 1e-12'
  - bounds + 1e-12: bounds + 1e-9
least_gap:
  mistakes:
    The minimum gap may occur in the middle of the step.:
      when.clip(0, 1): (when > 0.5)
    The step ends. Look only between its start and its end.:
      when.clip(0, 1): when
    The nearest centres need not have the smallest gap.:
      np.min(np.linalg.norm(nearest, axis=1) - radii[i] - radii[j]): (np.linalg.norm(nearest, axis=1) - radii[i] - radii[j])[np.linalg.norm(nearest, axis=1).argmin()]
    The gap is negative if two bodies overlap.:
      '- radii[i] - radii[j])': '- radii[i] - radii[j]).clip(min=0)'
  variants:
  - 1e-300: 1e-30
crossing:
  mistakes:
    A robot that is nearer than 0.02 goes only as far as its goal.:
      .clip(min=0.02): .clip(min=1e-12)
    The minimum gap may occur in the middle of a step.:
      least_gap(here, moves, radii): least_gap(here + moves, 0 * moves, radii)
    A negative veer rotates the input anticlockwise.:
      here, least = start, np.inf: here, least, veer = start, np.inf, abs(veer)
  variants:
  - return np.array([least,: return tuple([least,
