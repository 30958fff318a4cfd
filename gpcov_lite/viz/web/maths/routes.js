// Shortest ways on ground with obstacles. Its rings each have the free ground on their left.
import { between, distance, sides, turn } from "./geometry.js";

/** Whether a point is on free ground: a ray from it crosses the walls an odd number of times. */
export const isFree = (walls, [x, y]) =>
  walls.filter(([a, b]) => a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1])).length % 2 === 1;

/** Whether the line from p to q crosses no wall. */
export const isClear = (walls, p, q) =>
  !walls.some(([a, b]) => turn(p, q, a) > 0 !== turn(p, q, b) > 0 && turn(a, b, p) > 0 !== turn(a, b, q) > 0);

/** The nearest point of free ground, a hair away from the wall. */
export function nearestFree(walls, p) {
  if (isFree(walls, p)) return p;
  const feet = walls.map(([a, b]) => {
    const dx = b[0] - a[0], dy = b[1] - a[1], along = ((p[0] - a[0]) * dx + (p[1] - a[1]) * dy) / (dx * dx + dy * dy);
    const foot = between(a, b, Math.min(1 - 1e-4, Math.max(1e-4, along)));
    return [foot[0] - 1e-5 * dy, foot[1] + 1e-5 * dx];
  });
  return feet.reduce((best, foot) => (distance(foot, p) < distance(best, p) ? foot : best));
}

/** The shortest way from a start to each of some corners, as {length, way}, by Bellman and Ford. */
export function waysFrom(walls, corners, start) {
  const nodes = [start, ...corners].map((point, k) => ({ point, length: k ? Infinity : 0, way: [start] }));
  for (let changed = true; changed; ) {
    changed = false;
    for (const from of nodes) {
      for (const to of nodes) {
        const length = from.length + distance(from.point, to.point);
        if (length >= to.length || !isClear(walls, from.point, to.point)) continue;
        [to.length, to.way, changed] = [length, [...from.way, to.point], true];
      }
    }
  }
  return nodes;
}

/** The shortest way from a start to a goal, which is on free ground. */
export function route(rings, corners, start, goal) {
  return waysFrom(rings.flatMap(sides), [...corners, goal], start).at(-1).way;
}
