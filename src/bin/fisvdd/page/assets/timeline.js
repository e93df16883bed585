// A stack of panels on one axis of time, which can be zoomed with the mouse, the buttons or the keyboard.

import { timeText } from "./axes.js";
import { drawPanel, LEFT, RIGHT } from "./chart.js";
import { button, tag } from "./elements.js";

// The fewest buckets that a view has, and the fewest pixels of a drag that zooms.
const LEAST_BUCKETS = 12;
const LEAST_DRAG = 8;

/** Calls `zoom` with the two places between which the user has dragged, as shares of the frame. */
function listenForDrags(area, zoom) {
  const selection = tag("div", { class: "selection", hidden: true });
  let start = null;
  const placeOf = (event) => event.clientX - area.getBoundingClientRect().left;
  const stop = () => {
    start = null;
    selection.hidden = true;
  };
  area.addEventListener("pointerdown", (event) => {
    start = event.button === 0 ? placeOf(event) : null;
    area.setPointerCapture(event.pointerId);
  });
  area.addEventListener("pointermove", (event) => {
    if (start === null) return;
    selection.hidden = false;
    selection.style.left = `${Math.min(start, placeOf(event))}px`;
    selection.style.width = `${Math.abs(placeOf(event) - start)}px`;
  });
  area.addEventListener("pointercancel", stop);
  area.addEventListener("pointerup", (event) => {
    const ends = [start, placeOf(event)].sort((a, b) => a - b);
    if (start !== null && ends[1] - ends[0] >= LEAST_DRAG) {
      zoom(...ends.map((place) => (place - LEFT) / (area.clientWidth - LEFT - RIGHT)));
    }
    stop();
  });
  return selection;
}

/**
 * `state.zoom` has the times in view, or nothing for all of them. The caller keeps it, so that it outlasts a refresh.
 * The element has a method `show`, which takes two times.
 */
export function timeline({ series, panels, axis, name, end, state = {}, hasButtons = false }) {
  const first = series.times[0];
  const last = Math.max(series.times.at(-1), end ?? first, first + series.usualStep);
  const inView = () => state.zoom ?? [first, last];
  const stack = tag("div");
  const caption = tag("span", { class: "caption" });
  const area = tag("div", { class: "panels", tabindex: 0, role: "group", "data-focus": name }, stack);
  area.setAttribute("aria-label", `${name}. Plus and minus zoom, the arrows move, and 0 shows all of it.`);
  let width = 0;

  const draw = () => {
    const [from, to] = inView();
    width = area.clientWidth || width || Math.min(document.querySelector("main").clientWidth - 60, 1000);
    const view = { axis, from, to, width };
    const drawn = (panel, rank) => [
      tag(
        "figure",
        {},
        tag("figcaption", {}, panel.name),
        drawPanel(series, { ...panel, hasAxis: rank === panels.length - 1 || panel.hasAxis }, view),
      ),
    ];
    stack.replaceChildren(...panels.flatMap(drawn));
    caption.textContent = `${timeText(axis, from)} to ${timeText(axis, to)}`;
  };
  const show = (from, to) => {
    const length = Math.min(Math.max(to - from, LEAST_BUCKETS * series.usualStep), last - first);
    const start = Math.min(Math.max((from + to - length) / 2, first), last - length);
    state.zoom = length < last - first ? [start, start + length] : undefined;
    draw();
  };
  const zoom = (...shares) => {
    const [from, to] = inView();
    show(...shares.map((share) => from + share * (to - from)));
  };
  const moves = [
    ["Zoom in", ["+", "="], () => zoom(0.25, 0.75)],
    ["Zoom out", ["-"], () => zoom(-0.5, 1.5)],
    ["Earlier", ["ArrowLeft"], () => zoom(-0.4, 0.6)],
    ["Later", ["ArrowRight"], () => zoom(0.4, 1.4)],
    ["All", ["0"], () => show(first, last)],
  ];
  area.addEventListener("keydown", (event) => {
    const move = moves.find(([, keys]) => keys.includes(event.key));
    if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    move[2]();
  });
  area.addEventListener("dblclick", () => show(first, last));
  area.append(listenForDrags(area, zoom));
  new ResizeObserver(() => area.clientWidth && area.clientWidth !== width && requestAnimationFrame(draw)).observe(area);
  draw();

  const buttons = hasButtons && moves.map(([text, , move]) => button(text, move, { "data-focus": `${name} ${text}` }));
  const whole = tag("div", { class: "timeline" }, tag("div", { class: "controls" }, buttons, caption), area);
  whole.show = (from, to) => {
    show(from, to);
    area.focus();
    whole.scrollIntoView();
  };
  return whole;
}
