// Draws one panel of a chart as SVG. However many buckets are in view, each column of pixels shows their whole range.

import { numberTicks, timeTicks } from "./axes.js";
import { shape } from "./elements.js";

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const UNKNOWN = 64 * 64 - 1;

export const LEFT = 58;
export const RIGHT = 10;
const TOP = 4;
const AXIS_HEIGHT = 20;
const TICK_WIDTH = 85;

// Buckets that are so many times further apart than is usual have a gap between them.
const GAP_STEPS = 5;

/** The lows and the highs of a line as `series.rs` has encoded it. */
function decodeLine(line) {
  if (!line) return null;
  const { least, most, ends, codes } = line;
  const value = (place) => {
    const code = 64 * DIGITS.indexOf(codes[2 * place]) + DIGITS.indexOf(codes[2 * place + 1]);
    const share = code / (UNKNOWN - 1);
    return code === UNKNOWN ? Number.NaN : least * (1 - share) + most * share;
  };
  const read = (end) => Float64Array.from({ length: codes.length / 2 / ends }, (_, at) => value(at * ends + end));
  return { lows: read(0), highs: read(ends - 1) };
}

export function decode({ steps, sensors, log_score, health }) {
  let time = 0;
  const times = steps.map((step) => {
    time += step;
    return time;
  });
  const sorted = steps.slice(1).sort((a, b) => a - b);
  const lines = ({ sensor, values, band }) => [sensor, { values: decodeLine(values), band: decodeLine(band) }];
  return {
    times,
    usualStep: sorted[Math.floor(0.75 * sorted.length)] || 1,
    sensors: new Map(sensors.map(lines)),
    score: decodeLine(log_score),
    health: decodeLine(health),
  };
}

/** The unbroken runs of a line within the view. Each has an x, a low and a high for each of its columns. */
function runs({ times, usualStep }, line, { from, to }, x) {
  const all = [];
  let run = null;
  for (let at = 0; line && at < times.length && !(times[at - 1] > to); at++) {
    const [low, high, place] = [line.lows[at], line.highs[at], x(times[at])];
    if (times[at + 1] < from) continue;
    const last = run?.at(-1);
    if (Number.isNaN(low)) {
      run = last && place - last[0] < 2 ? run : null;
    } else if (last && place - last[0] < 1) {
      run[run.length - 1] = [last[0], Math.min(low, last[1]), Math.max(high, last[2])];
    } else if (last && (times[at] - times[at - 1] <= GAP_STEPS * usualStep || place - last[0] < 3)) {
      run.push([place, low, high]);
    } else {
      run = [[place, low, high]];
      all.push(run);
    }
  }
  return all;
}

/** The outline of the area between the lows and the highs. Where those are equal, it is a line. */
function outline(all, y) {
  const point = (place, value) => `${place.toFixed(1)} ${y(value).toFixed(1)}`;
  const path = (run) => {
    const back = run.map(([place, low]) => point(place, low)).reverse();
    return `M${[...run.map(([place, , high]) => point(place, high)), ...back].join("L")}z`;
  };
  return all.map(path).join("");
}

/** The readings are all in view. A band is too, unless it is so wide that it would flatten them. */
function extent(values, band, fixed) {
  let [least, most] = fixed ?? [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const [, low, high] of values.flat()) [least, most] = [Math.min(least, low), Math.max(most, high)];
  const [lowest, highest] = [least - (most - least), most + (most - least)];
  for (const [, low, high] of band.flat()) {
    least = Math.min(least, high, Math.max(low, lowest));
    most = Math.max(most, low, Math.min(high, highest));
  }
  if (!(least <= most)) return [0, 1];
  const room = most > least ? 0.04 * (most - least) : Math.abs(most) / 100 || 1;
  return [least - room, most + room];
}

function logTicks(least, most) {
  const powers = [-2, -1, 0, 1, 2, 3, 4].filter((power) => power >= least && power <= most);
  return powers.filter((power) => powers.length < 5 || power % 2 === 0).map((value) => ({ value, text: `${10 ** value}` }));
}

/**
 * A panel has a `line`, and may have a `band`, a `limit`, a `range` that is always in view, and `marks`. A mark is a span
 * or a moment, with a class and a title. The view has the `axis`, the times `from` and `to`, and the `width`.
 */
export function drawPanel(series, panel, view) {
  const { axis, from, to, width } = view;
  const [bottom, right] = [TOP + (panel.height ?? 76), width - RIGHT];
  const x = (time) => LEFT + ((right - LEFT) * (time - from)) / (to - from);
  const [values, band] = [panel.line, panel.band].map((line) => runs(series, line, view, x));
  const [least, most] = extent(values, band, panel.range);
  const y = (value) => Math.min(Math.max(bottom - ((bottom - TOP) * (value - least)) / (most - least), -9), bottom + 9);
  const levels = panel.isLogarithmic ? logTicks(least, most) : numberTicks(least, most, 4);
  const moments = timeTicks(axis, from, to, Math.max((right - LEFT) / TICK_WIDTH, 2));
  const mark = ({ start, end, kind, title }) => {
    const [left, size] = [x(Math.max(start, from)), x(Math.min(end ?? start, to)) - x(Math.max(start, from))];
    const place = { x: left - 1, y: TOP, width: size + 2, height: bottom - TOP };
    return size >= 0 && shape("rect", { ...place, class: `mark ${kind}` }, shape("title", {}, title));
  };
  const height = bottom + (panel.hasAxis ? AXIS_HEIGHT : TOP);
  const frame = { x: LEFT, y: TOP, width: right - LEFT, height: bottom - TOP };
  const anchor = (value) => (x(value) > right - 25 ? "end" : "middle");
  return shape(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": panel.name },
    shape("path", {
      class: "grid",
      d: [...levels.map((it) => `M${LEFT} ${y(it.value)}H${right}`), ...moments.map((it) => `M${x(it.value)} ${TOP}V${bottom}`)].join(""),
    }),
    // An inner picture cuts off what lies outside the frame.
    shape(
      "svg",
      { ...frame, viewBox: Object.values(frame).join(" ") },
      (panel.marks ?? []).map(mark),
      shape("path", { class: "band", d: outline(band, y) }),
      shape("path", { class: `line ${panel.kind ?? ""}`, d: outline(values, y) }),
      Number.isFinite(panel.limit) && shape("path", { class: "limit", d: `M${LEFT} ${y(panel.limit)}H${right}` }),
    ),
    shape("rect", { ...frame, class: "frame" }),
    levels.map(({ value, text }) => shape("text", { x: LEFT - 5, y: Math.max(y(value) + 4, 9), "text-anchor": "end" }, text)),
    panel.hasAxis &&
      moments.map(({ value, text }) => shape("text", { class: "tick", x: x(value), y: bottom + 15, "text-anchor": anchor(value) }, text)),
  );
}
