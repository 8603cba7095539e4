// Draws the report's figures, and ties the slider, the 3D view and the plots to one another.
"use strict";

const UNKNOWN_INT16 = -32768;
const byId = (id) => document.getElementById(id);

// The counterpart of embedding.py.
function unpack({ type, step, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, k) => text.charCodeAt(k));
  const isUnknown = (x) => type === "Int16Array" && x === UNKNOWN_INT16;
  return new Float64Array(new window[type](bytes.buffer)).map((x) => (isUnknown(x) ? NaN : x * step));
}
const arrays = JSON.parse(byId("arrays").textContent).map(unpack);
const { figures, scene, duration } = JSON.parse(byId("content").textContent, (_, value) =>
  Number.isInteger(value?.array) ? arrays[value.array] : value,
);
const [view, slider, button] = ["scene", "slider", "play"].map(byId);
const timePlots = [...document.querySelectorAll(".over-time")];
let shownTimes = [0, duration];
let playing = null;
let glScene; // plotly's own object behind the 3D view; there is none without WebGL

// A trace's points at one frame: given outright, or fixed in bodies whose poses are given.
function pointsOf({ path, bodies, points }, frame) {
  if (path) {
    const size = path.length / scene.times.length;
    return path.subarray(frame * size, (frame + 1) * size);
  }
  const moved = new Float64Array(points.length);
  const bodyCount = scene.positions.length / scene.times.length / 3;
  bodies.forEach((body, k) => {
    const pose = frame * bodyCount + body;
    const [x, y, z, w] = scene.orientations.subarray(4 * pose, 4 * pose + 4);
    const cross = ([a, b, c]) => [y * c - z * b, z * a - x * c, x * b - y * a];
    const once = cross(points.subarray(3 * k, 3 * k + 3));
    cross(once).forEach((twice, i) => {
      moved[3 * k + i] = scene.positions[3 * pose + i] + points[3 * k + i] + 2 * (w * once[i] + twice);
    });
  });
  return moved;
}

function coordinates(frame) {
  const all = scene.motions.map((motion) => pointsOf(motion, frame));
  const along = (axis) => all.map((points) => points.filter((_, k) => k % 3 === axis));
  return { x: along(0), y: along(1), z: along(2) };
}

function moveCursor() {
  const time = scene.times[slider.value];
  const share = (time - shownTimes[0]) / (shownTimes[1] - shownTimes[0]);
  byId("time").textContent = `${time.toFixed(2)} s`;
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.style.left = `${100 * share}%`;
  }
}

function show(frame) {
  slider.value = frame;
  moveCursor();
  // A redraw puts the camera where the layout has it, which lags behind a drag or the wheel.
  if (glScene) view.layout.scene.camera = glScene.getCamera();
  Plotly.restyle(view, coordinates(frame));
}

function frameAt(time) {
  const away = (frame) => Math.abs(scene.times[frame] - time);
  return scene.times.reduce((best, _, frame) => (away(frame) < away(best) ? frame : best), 0);
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  button.textContent = "Play";
}

function play() {
  let time = slider.value === slider.max ? 0 : scene.times[slider.value];
  let before = performance.now();
  const step = () => {
    const now = performance.now();
    time += ((now - before) / 1000) * byId("speed").value;
    before = now;
    const frame = frameAt(time);
    if (frame !== slider.valueAsNumber) show(frame);
    if (slider.value === slider.max) pause();
    else playing = requestAnimationFrame(step);
  };
  button.textContent = "Pause";
  step();
}

function seek(frame) {
  pause();
  show(frame);
}

// The y range that takes in the shown times. The layout's `meta` bounds it, and keeps it open.
function fittedRange({ data, layout: { meta } }) {
  let [low, high] = [Infinity, -Infinity];
  for (const { x, y } of data) {
    y.forEach((value, k) => {
      const isShown = (x[k + 1] ?? x[k]) >= shownTimes[0] && (x[k - 1] ?? x[k]) <= shownTimes[1];
      if (isShown && value < low) low = value;
      if (isShown && value > high) high = value;
    });
  }
  [low, high] = [Math.max(low, meta.lowest ?? low), Math.min(high, meta.highest ?? high)];
  if (!(low <= high)) [low, high] = [0, 0];
  const half = 0.55 * Math.max(high - low, meta.leastSpan);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

function shareZoom(source, change) {
  const isReset = change["xaxis.autorange"];
  if (!isReset && !Object.keys(change).some((key) => key.startsWith("xaxis.range"))) return;
  shownTimes = isReset ? [0, duration] : [...source.layout.xaxis.range];
  for (const plot of timePlots) {
    const ranges = { "xaxis.range": [...shownTimes] };
    const isBoxZoomed = plot === source && "yaxis.range[0]" in change;
    if (plot.layout.meta && !isBoxZoomed) ranges["yaxis.range"] = fittedRange(plot);
    Plotly.update(plot, {}, ranges); // unlike relayout, it does not call this function again
  }
  moveCursor();
}

async function drawScene() {
  const { x, y, z } = coordinates(0);
  scene.figure.data.forEach((trace, k) => Object.assign(trace, { x: x[k], y: y[k], z: z[k] }));
  scene.figure.config.plotGlPixelRatio = devicePixelRatio; // its default is slow without a GPU
  await Plotly.newPlot(view, scene.figure);
  glScene = view._fullLayout.scene._scene;
  // Each redraw would set the drag mode anew, which locks the camera for half a second.
  if (glScene) glScene.updateFx = () => {};
  slider.value = 0;
  moveCursor();
  slider.oninput = () => seek(slider.valueAsNumber);
  button.onclick = () => (playing ? pause() : play());
  for (const link of document.querySelectorAll("[data-time]")) {
    link.onclick = () => seek(frameAt(link.dataset.time));
  }
}

async function drawPlots() {
  for (const [id, figure] of Object.entries(figures)) {
    await new Promise((resolve) => setTimeout(resolve)); // so that the page can be used meanwhile
    if (figure.layout.meta) figure.layout.yaxis.range = fittedRange(figure);
    await Plotly.newPlot(id, figure);
  }
  for (const plot of timePlots) {
    plot.on("plotly_relayout", (change) => shareZoom(plot, change));
    plot.on("plotly_click", ({ points }) => seek(frameAt(points[0].x)));
  }
  byId("above")?.on("plotly_click", ({ points }) => seek(frameAt(points[0].customdata)));
  document.body.removeAttribute("aria-busy");
}

drawScene().finally(drawPlots);
