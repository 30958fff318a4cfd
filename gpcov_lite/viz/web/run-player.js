// Play one run, or several in step.
import { distance } from "./maths/geometry.js";
import { Chart } from "./parts/chart.js";
import { choice, menu, playButton, slider, toggle } from "./parts/controls.js";
import { afterPause, box, oncePerFrame, stillPreferred, ticker } from "./parts/dom.js";
import { colourBar, markKey } from "./parts/marks.js";
import { follow, mount } from "./parts/mount.js";
import { Replay } from "./parts/replay.js";

const VIEWS = { truth: "True field", mean: "Mean", uncertainty: "Uncertainty" };
const LAYERS = { trails: "Trajectories", cells: "Cells", graph: "Graph", inducing: "Inducing points" };

function runPlayer(root, data, model) {
  const { runs, colors, ramps } = data, steps = Math.max(...runs.map((run) => run.loss.length - 1));
  const pace = Math.min(Math.max(8, steps / 12), steps / 2); // steps a second
  const [lowest, highest] = [Math.min, Math.max].map((pick) => runs.flatMap((run) => run.loss).reduce((a, b) => pick(a, b)));
  const log = lowest > 0, range = log ? [lowest / 1.15, 1.1 * highest] : [0, 1.04 * highest || 1];
  const believers = Math.max(...runs.map((run) => (run.beliefs.length ? run.paths.length : 0)));
  const layers = { trails: true, cells: true, graph: false, inducing: data.view !== "truth" };
  const state = { time: steps, view: data.view, robot: data.robot, layers, moving: false };

  const redraw = oncePerFrame(draw), clock = ticker(root, tick), bar = colourBar();
  const rest = afterPause(() => ((state.moving = false), redraw()));
  const replays = runs.map((run) => new Replay(run, data, redraw));
  const chart = new Chart("step", `L${data.label.slice(1)}${log ? " (log axis)" : ""}`, redraw);
  const play = playButton("Play", () => (clock.running() ? pause() : start()));
  const texts = Array.from({ length: steps + 1 }, (_, step) => String(step));
  const scrubber = slider("step", texts, steps, (step) => (moveTo(step), pause()));
  const switches = {};
  for (const [layer, label] of Object.entries(LAYERS)) {
    const useful = { inducing: believers > 0, graph: runs.some((run) => run.paths.length > 1) };
    if (useful[layer === "cells" ? "graph" : layer] === false) continue;
    switches[layer] = toggle(label, layers[layer], (on) => ((layers[layer] = on), redraw()));
  }
  const names = Object.keys(VIEWS);
  const views = choice("Map shows", Object.values(VIEWS), names.indexOf(state.view), (k) => setView(names[k]));
  const robots = menu("robot", Array.from({ length: believers }, (_, i) => String(i)), state.robot, choose);

  const panels = replays.map((replay) => replay.node);
  const maps = box("maps", panels);
  maps.style.setProperty("--columns", runs.length === 2 || runs.length === 4 ? 2 : 3);
  const failed = runs.some((run) => run.failures.some((step) => step < run.loss.length));
  const inducingKey = markKey(colors, "inducing", "inducing point");
  root.append(
    ...(runs.length > 1 ? [maps] : [box("split", panels[0], box("side", chart.node))]),
    box("row.legend", bar, markKey(colors, "robot", "robot"), markKey(colors, "start", "initial position"),
      failed && markKey(colors, "failed", "failed"),
      believers > 0 && inducingKey),
    box("controls",
      box("row.transport", play, scrubber),
      box("row", runs.some((run) => run.beliefs.some((belief) => belief.prior)) && views,
        believers > 1 && robots, box("row", Object.values(switches)))),
  );
  if (runs.length > 1) root.querySelector(".gpcov-legend").after(chart.node);
  if (believers > 1) replays.forEach(chooseByClick);
  setView(state.view);
  const tellStep = follow(model, "step", (step) => (moveTo(Math.max(0, Math.min(steps, step))), pause()));
  const tellLayers = Object.keys(switches).map((layer) => {
    const tell = follow(model, layer, (on) => (switches[layer].set((layers[layer] = on)), redraw()));
    return () => tell(layers[layer]);
  });
  if (data.autoplay && !stillPreferred()) startWhenSeen();

  function setView(view) {
    if (state.view === "truth" && view !== "truth") showInducing();
    state.view = view;
    if (view === "uncertainty") bar.set("std σ", ramps.uncertainty, 0, "s");
    else bar.set(view === "mean" ? "mean μ" : "density φ", ramps.field, 0, data.top);
    redraw();
  }

  function showInducing() {
    switches.inducing.set((layers.inducing = true));
  }

  function choose(robot) {
    robots.set((state.robot = robot));
    if (state.view === "truth") showInducing();
    redraw();
  }

  function chooseByClick(replay) {
    if (!replay.run.beliefs.length) return;
    replay.map.canvas.addEventListener("click", (event) => {
      const point = replay.map.pointAt(event);
      const gaps = replay.positions(state.time).map((p) => distance(p, point));
      const nearest = Math.min(...gaps);
      if (nearest < 0.08 * replay.run.domain.size) choose(gaps.indexOf(nearest));
    });
  }

  function startWhenSeen() {
    const watcher = new IntersectionObserver((entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      watcher.disconnect();
      start();
    }, { threshold: 0.4 });
    watcher.observe(panels[0]);
  }

  /** While time is moving, large beliefs are drawn coarsely. */
  function moveTo(time) {
    Object.assign(state, { time, moving: true });
    rest();
  }

  function start() {
    if (state.time >= steps) state.time = 0;
    clock.start();
  }

  function pause() {
    clock.stop();
    state.time = Math.floor(state.time);
    redraw();
  }

  function tick(seconds) {
    moveTo(Math.min(steps, state.time + pace * seconds));
    state.time < steps ? draw() : pause();
  }

  function draw() {
    const step = Math.floor(state.time);
    replays.forEach((replay) => replay.draw(state));
    const curve = ({ loss, color, dash }) => ({ values: loss, color, dash, upto: Math.min(step, loss.length - 1) });
    chart.draw(runs.map(curve), steps, range, log);
    inducingKey.style.visibility = layers.inducing ? "" : "hidden";
    scrubber.set(step);
    tellStep(step);
    tellLayers.forEach((tell) => tell());
    play.show(clock.running());
  }
}

export default mount(runPlayer);
