// Gaussian-process regression and greedy selection.
// A prior is {kernel, lengthscale, signal, noise, mean}; a reading is [x, y, value, count].

const CORRELATIONS = {
  "squared-exponential": (r2) => Math.exp(-0.5 * r2),
  matern32: (r2, u = Math.sqrt(3 * r2)) => (1 + u) * Math.exp(-u),
  matern52: (r2, u = Math.sqrt(5 * r2)) => (1 + u + (u * u) / 3) * Math.exp(-u),
};
const JITTER = 1e-10, TIE = 1e-13;

/**
 * The field at some points, conditioned on one reading after another.
 * Each reading adds a row of R⁻¹ k(readings, points), where R is the Cholesky factor.
 */
function conditioner(prior, points) {
  const n = points.length, rows = [], correlation = CORRELATIONS[prior.kernel];
  const xs = new Float64Array(points.map((p) => p[0])), ys = new Float64Array(points.map((p) => p[1]));
  const s2 = prior.signal ** 2, scale = prior.lengthscale ** -2;
  const mean = new Float64Array(n).fill(prior.mean), variance = new Float64Array(n).fill(s2);

  /** Take in a reading at point j, updating the points from `first` on. */
  function observe(j, value, count, first) {
    const row = new Float64Array(n), x = xs[j], y = ys[j];
    for (let g = first; g < n; g++) {
      const dx = xs[g] - x, dy = ys[g] - y;
      row[g] = s2 * correlation((dx * dx + dy * dy) * scale);
    }
    subtractExplained(row, rows, j, first);
    const noise = Math.max(prior.noise ** 2 / count, JITTER * s2);
    const gain = 1 / Math.sqrt(Math.max(variance[j], 0) + noise), surprise = gain * (value - mean[j]);
    for (let g = first; g < n; g++) {
      row[g] *= gain;
      mean[g] += surprise * row[g];
      variance[g] -= row[g] * row[g];
    }
    rows.push(row);
  }
  return { mean, variance, observe };
}

/** row −= Σ earlier[j] · earlier. Nearly all the time goes here, so rows are taken four at once. */
function subtractExplained(row, rows, j, first) {
  const n = row.length;
  let m = 0;
  for (; m + 4 <= rows.length; m += 4) {
    const a = rows[m], b = rows[m + 1], c = rows[m + 2], d = rows[m + 3];
    const aj = a[j], bj = b[j], cj = c[j], dj = d[j];
    for (let g = first; g < n; g++) row[g] -= aj * a[g] + bj * b[g] + cj * c[g] + dj * d[g];
  }
  for (; m < rows.length; m++) {
    const a = rows[m], aj = a[j];
    for (let g = first; g < n; g++) row[g] -= aj * a[g];
  }
}

/** The pixels along a side of a posterior's map that can be computed within a frame. */
export function quickPixels(readings, most) {
  const workPerPixel = (readings * readings) / 2 + 30 * readings;
  return Math.max(14, Math.min(most, Math.floor(Math.sqrt(4.5e6 / workPerPixel))));
}

/** The posterior mean and standard deviation at the query points. */
export function predict(prior, readings, query) {
  const { mean, variance, observe } = conditioner(prior, readings.concat(query));
  readings.forEach(([, , value, count = 1], j) => observe(j, value, count, j + 1));
  const std = variance.subarray(readings.length).map((v) => Math.sqrt(Math.max(v, 0)));
  return { mean: mean.subarray(readings.length), std };
}

/** The prior covariance of every pair of points. */
export function kernelMatrix({ kernel, lengthscale, signal }, points) {
  const squared = (a, b) => ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) / lengthscale ** 2;
  return points.map((a) => points.map((b) => signal ** 2 * CORRELATIONS[kernel](squared(a, b))));
}

/**
 * A sample of the posterior at the query points, from a standard normal number for each.
 * Each value is drawn given all before it, so the sample moves smoothly with the prior.
 */
export function sample(prior, readings, query, normals) {
  const { mean, variance, observe } = conditioner(prior, readings.concat(query));
  readings.forEach(([, , value, count = 1], j) => observe(j, value, count, j + 1));
  return normals.map((normal, k) => {
    const j = readings.length + k, spread = Math.sqrt(Math.max(variance[j], 0) + JITTER * prior.signal ** 2);
    const value = mean[j] + spread * normal;
    observe(j, value, Infinity, j + 1);
    return value;
  });
}

/** The indices of up to `budget` points, each in turn the most uncertain. Ties go to the lowest. */
export function greedySelect(prior, points, budget) {
  const { variance, observe } = conditioner(prior, points), picks = [];
  while (picks.length < Math.min(budget, points.length)) {
    const enough = Math.max(...variance) - TIE * prior.signal ** 2;
    const best = variance.findIndex((v) => v >= enough);
    observe(best, 0, 1, 0);
    variance[best] = -Infinity;
    picks.push(best);
  }
  return picks;
}

/** The density that a posterior stands for: its mean, unless the prior has a log link. */
export function linked({ unit, ceiling, faint, caution, background }, mean, std) {
  if (!unit) return mean;
  return mean.map((g, k) => {
    const level = Math.exp(Math.max(-50, Math.min(g, ceiling))), seen = level ** 3 / (level ** 2 + faint ** 2);
    return unit * (background + seen * Math.exp(-caution * std[k] ** 2));
  });
}
