// One incident: its evidence, what moved first, the earlier one that it resembles, and a close view of its sensors.

import { numberText, timeText } from "./axes.js";
import { decode } from "./chart.js";
import { button, counted, folded, link, reveal, severityBadge, table, tag } from "./elements.js";
import { timeline } from "./timeline.js";

export const SEVERITIES = ["low", "medium", "high"];

export function incidentId(machine, id) {
  return `incident-${machine.key}-${id}`;
}

export function incidentMark(machine, incident) {
  const isOpen = incident.closed_row === null;
  return {
    start: incident.from ?? Number.NaN,
    end: isOpen ? machine.end : (incident.to ?? incident.from),
    kind: incident.reason === "wear" ? "wear" : incident.absorbed ? "absorbed" : "fault",
    title: `Incident ${incident.id}: ${incident.evidence}`,
  };
}

export function sensorPanel(machine, series, sensor, marks) {
  const { values, band } = series.sensors.get(sensor);
  const { health, limit } = machine.sensors[sensor];
  const remarks = [health !== null && `health ${Math.round(health)}`, limit !== null && `limit ${numberText(limit)}`].filter(Boolean);
  const name = machine.labels[sensor] + (remarks.length ? ` (${remarks.join(", ")})` : "");
  return { name, line: values, band, limit, marks };
}

export function scorePanel(series, marks) {
  return { name: "score, whose limit is 1", line: series.score, kind: "score", limit: 0, range: [-0.5, 0.3], isLogarithmic: true, marks };
}

/** The times around an incident. Wear is shown from well before it was announced. */
export function surroundings(machine, incident) {
  const { start, end } = incidentMark(machine, incident);
  const { times, usualStep } = machine.series;
  const before = incident.reason === "wear" ? (start - times[0]) / 2 : 0;
  const room = Math.max((end - start) / 2, 20 * usualStep);
  return [Math.max(start - Math.max(room, before), times[0]), Math.min(end + room, machine.end)];
}

/** An incident that has no close view of its own is shown from the timeline's buckets. */
function closeView(machine, incident, state) {
  const series = incident.close_view ? decode(incident.close_view) : machine.series;
  if (!series.times.length || incident.from === null || incident.from < machine.series.times[0]) return null;
  const blamed = incident.sensors.map(({ sensor }) => machine.labels.indexOf(sensor));
  const sensors = incident.close_view || !blamed.length ? [...series.sensors.keys()].slice(0, 4) : blamed;
  const marks = [incidentMark(machine, incident)];
  const panels = sensors.map((sensor) => ({ ...sensorPanel(machine, series, sensor, marks), name: machine.labels[sensor] }));
  if (!incident.close_view) state.zoom ??= surroundings(machine, incident);
  const name = `Close view of incident ${incident.id} of ${machine.asset}`;
  return timeline({ series, panels: [...panels, scorePanel(series, marks)], axis: machine.axis, name, state });
}

function whatMovedFirst({ sensors, reason }) {
  const order = [...sensors].sort((a, b) => a.moved_row - b.moved_row);
  if (order.length < 2 || reason === "wear") return order.length === 1 && `Only ${order[0].sensor} moved. `;
  const firsts = order.filter((it) => it.moved_row === order[0].moved_row).map((it) => it.sensor);
  const next = order[firsts.length];
  return next
    ? `${firsts.join(" and ")} moved first, ${counted(next.moved_row - order[0].moved_row, "row")} before ${next.sensor}. `
    : "Its sensors all moved at once. ";
}

function resemblance(machine, { repeat_of: id, repeats }) {
  if (id === null) return "It resembles no earlier incident.";
  const earlier = machine.incidents.find((it) => it.id === id);
  const name = earlier ? link(`incident ${id}`, () => reveal(incidentId(machine, id))) : `incident ${id}`;
  const when = earlier && earlier.from !== null ? ` of ${timeText(machine.axis, earlier.from)}` : "";
  return ["It resembles ", name, `${when}, and has been seen ${counted(repeats, "time")} before.`];
}

/** Wear has no moment at which a sensor moved. */
function sensorTable({ sensors, reason }) {
  const row = ({ sensor, share, direction, moved, moved_row, value, expected }) => {
    const step = Math.min(Math.abs(value - expected) / 10, Math.abs(value) / 100) || undefined;
    const numbers = [value, expected].map((own) => numberText(own, step));
    return [
      sensor,
      `${Math.round(100 * share)} %`,
      direction === "both" ? "either way" : direction,
      reason === "wear" ? "gradually" : (moved ?? `row ${moved_row}`),
      ...numbers,
    ];
  };
  return sensors.length > 0 && table(["sensor", "blame", "side", "moved at", "read", "expected"], sensors.map(row));
}

function headline(machine, incident) {
  const when = incident.from === null ? (incident.opened ?? "") : timeText(machine.axis, incident.from);
  const remarks = [
    incident.closed_row === null && (incident.absorbed ? "open, but no longer alarming" : "open"),
    incident.label !== null && `named “${incident.label}”`,
    incident.acknowledged && "acknowledged",
    incident.dismissed && "dismissed",
  ];
  return [
    severityBadge(SEVERITIES[incident.severity - 1]),
    ` #${incident.id} `,
    tag("strong", {}, `${incident.sensor ?? "every sensor"}, ${incident.reason}`),
    ` ${[when, ...remarks].filter(Boolean).join(" · ")}`,
  ];
}

/** `context.stateOf` gives what is remembered of a part of the page. `context.answers` makes the buttons of a live one. */
export function incidentView(machine, incident, isOpen, context) {
  const id = incidentId(machine, incident.id);
  const state = context.stateOf(id);
  const ending = incident.to === null ? "" : `It closed at ${timeText(machine.axis, incident.to)}. `;
  const body = () => [
    tag("p", { class: "evidence" }, incident.evidence),
    tag("p", {}, whatMovedFirst(incident), ending, resemblance(machine, incident)),
    context.answers?.(machine, incident),
    closeView(machine, incident, state),
    incident.from !== null && button("Show on the timeline", () => machine.chart?.show(...surroundings(machine, incident))),
    sensorTable(incident),
  ];
  const toggle = (event) => {
    state.isOpen = event.target.open;
  };
  const view = folded(headline(machine, incident), body, { id, class: "incident", open: state.isOpen ?? isOpen, toggle });
  view.firstChild.dataset.focus = id;
  return view;
}
