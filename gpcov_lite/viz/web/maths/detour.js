// What a detour saves and costs, for a robot with {mass, centroid, speed, overhead}.
import { distance } from "./geometry.js";

/** The loss saved over the time left by a visit that gains so much a step, and the loss on the way. */
export function detourPrices({ mass, centroid, speed, overhead }, here, stop, gain, left) {
  const a = distance(here, centroid), b = distance(stop, centroid), trip = distance(here, stop);
  const dot = (a * a + b * b - trip * trip) / 2;
  const legs = (trip * (a * a + dot + b * b) + b ** 3 - a ** 3) / (6 * speed);
  const cost = mass * (legs + 0.5 * overhead ** 2 * (1 + trip / speed));
  return { saving: gain * (left - (trip + b) / speed), cost };
}
