// Mass, centroid and locational cost of a cell, by Gaussian quadrature on a fan of triangles.
import { between, distance, turn } from "./geometry.js";

// The three-point Gauss–Legendre rule on [0, 1].
const GAUSS = [[0.5 - Math.sqrt(0.15), 5 / 18], [0.5, 8 / 18], [0.5 + Math.sqrt(0.15), 5 / 18]];

/** Nodes and weights on [0, 1]: that rule on each of some equal pieces. */
function lineRule(pieces) {
  const piece = (_, k) => GAUSS.map(([node, weight]) => [(k + node) / pieces, weight / pieces]);
  return Array.from({ length: pieces }, piece).flat();
}

/** Nodes [x, y, weight] on rays from a triangle's first corner. `detail` is the length to resolve. */
function triangleRule(a, b, c, detail) {
  const longest = Math.max(distance(a, b), distance(b, c), distance(c, a)), twiceArea = turn(a, b, c);
  const rule = lineRule(Math.min(24, 1 + Math.ceil(longest / detail))), nodes = [];
  for (const [v, wv] of rule) {
    const [ex, ey] = between(b, c, v);
    for (const [u, wu] of rule) nodes.push([a[0] + u * (ex - a[0]), a[1] + u * (ey - a[1]), twiceArea * u * wu * wv]);
  }
  return nodes;
}

/** ∫φ, ∫qφ / ∫φ and ∫½‖q − p‖²φ over a cell. */
export function cellCoverage(cell, p, density, detail) {
  let mass = 0, mx = 0, my = 0, cost = 0;
  for (let k = 1; k + 1 < cell.length; k++) {
    for (const [x, y, weight] of triangleRule(cell[0], cell[k], cell[k + 1], detail)) {
      const m = weight * density(x, y), dx = x - p[0], dy = y - p[1];
      mass += m; mx += m * dx; my += m * dy; cost += 0.5 * m * (dx * dx + dy * dy);
    }
  }
  return { mass, cost, centroid: mass > 0 ? [p[0] + mx / mass, p[1] + my / mass] : null };
}

/** A function that reads linearly between values at equal steps from 0 to `longest`. */
function table(values, longest) {
  return (d) => {
    const t = Math.min(d / longest, 1) * (values.length - 1), k = Math.min(Math.floor(t), values.length - 2);
    return values[k] + (t - k) * (values[k + 1] - values[k]);
  };
}

/** The same for a sensor with tables of f and f′: ∫f φ, and the centroid under φ f′(d) / d. */
function sensedCoverage(cell, p, density, detail, sensor) {
  const f = table(sensor.costs, sensor.longest), slope = table(sensor.slopes, sensor.longest);
  let pull = 0, mx = 0, my = 0, cost = 0;
  cell.forEach((b, k) => { // the triangles meet at the robot, where the distance has its kink
    for (const [x, y, weight] of triangleRule(p, b, cell[(k + 1) % cell.length], Math.min(detail, sensor.detail))) {
      const m = weight * density(x, y), dx = x - p[0], dy = y - p[1], d = Math.hypot(dx, dy);
      const w = d > 0 ? (m * slope(d)) / d : 0;
      pull += w; mx += w * dx; my += w * dy; cost += m * f(d);
    }
  });
  return { cost, centroid: pull > 0 ? [p[0] + mx / pull, p[1] + my / pull] : p };
}

/** The total cost, and every centroid. A cell with no mass gives its centre of area. */
export function coverage(cells, positions, density, detail, sensor = null) {
  const integrate = sensor ? sensedCoverage : cellCoverage;
  const parts = cells.map((cell, i) => integrate(cell, positions[i], density, detail, sensor));
  const centre = (i) => cellCoverage(cells[i], positions[i], () => 1, Infinity).centroid;
  return {
    cost: parts.reduce((sum, part) => sum + part.cost, 0),
    centroids: parts.map((part, i) => part.centroid ?? centre(i) ?? positions[i]),
  };
}
