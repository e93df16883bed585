// The views that the report and the live page share: the machines by their condition, and one machine in full.

import { decode } from "./chart.js";
import { button, counted, severityBadge, table, tag } from "./elements.js";
import { incidentMark, incidentView, scorePanel, sensorPanel } from "./incident.js";
import { timeline } from "./timeline.js";

// A machine needs attention from this priority on, which any open incident has.
const ATTENTION = 25;

// Where finished lives give the priority, it is this high when a sixth of a usual life is left.
const NEAR_END = 75;

// How many sensors, incidents and close views are shown at first.
const FIRST_SENSORS = 8;
const FIRST_INCIDENTS = 20;
const FIRST_CLOSE_VIEWS = 3;

const NO_ESTIMATE = {
  "no decline": "no decline",
  abrupt: "too abrupt to tell",
  unfamiliar: "unlike any earlier failure",
};

export function needsAttention(machine) {
  return (
    machine.open > 0 ||
    (machine.health ?? 100) < 75 ||
    (machine.priority >= ATTENTION && machine.basis !== "lives") ||
    machine.priority >= NEAR_END
  );
}

export function verdictOnFleet(machines) {
  const judged = machines.filter((it) => !it.not_judged);
  const urgent = judged.filter(needsAttention).length;
  const doubtful = machines.filter((it) => it.not_judged || it.not_ready).length;
  if (machines.length === 1) {
    return `${urgent ? "It needs attention." : "It needs no attention now."}${doubtful ? " But its detector is not ready." : ""}`;
  }
  const first = `${urgent || "None"} of ${counted(judged.length, "machine")} ${urgent < 2 ? "needs" : "need"} attention.`;
  return doubtful ? `${first} For ${doubtful}, the detector is missing or not ready.` : first;
}

function healthMeter({ health }) {
  if (health === null || health === undefined) return "not known";
  const level = health < 25 ? "high" : health < 50 ? "medium" : health < 75 ? "low" : "well";
  const bar = tag("span", { class: level });
  bar.style.width = `${health}%`;
  return tag("span", { class: "health" }, tag("span", { class: "meter", "aria-hidden": "true" }, bar), ` ${Math.round(health)}`);
}

/** `nameOf` makes a machine's link. `more` has a heading and a function for each further column. */
export function fleetTable(machines, nameOf, more) {
  const row = (it) => [
    nameOf(it),
    healthMeter(it),
    it.not_judged ? "not known" : [`${it.open} `, it.severity && severityBadge(it.severity)],
    it.remaining_text ?? NO_ESTIMATE[it.basis] ?? "no estimate",
    it.not_judged ? tag("strong", {}, `Not judged: ${it.not_judged}`) : (it.worst ?? ""),
    ...more.map(([, cell]) => !it.not_judged && cell(it)),
  ];
  const headings = ["machine", "health", "open incidents", "remaining life", "what is wrong", ...more.map(([heading]) => heading)];
  return table(headings, machines.map(row));
}

/** The sensors of the incidents come first, and then the least healthy. */
function sensorsByInterest(machine) {
  const blame = (sensor) => machine.incidents.filter((it) => it.sensor === machine.labels[sensor]).length;
  const health = (sensor) => Math.round((machine.sensors[sensor].health ?? 200) / 10);
  return machine.labels.map((_, sensor) => sensor).sort((a, b) => blame(b) - blame(a) || health(a) - health(b));
}

function mainTimeline(machine, state) {
  const { series, labels, trained, failures = [] } = machine;
  const common = [
    ...(trained ? [{ start: trained[0], end: trained[1], kind: "trained", title: "The detector was trained on this period." }] : []),
    ...failures.map((time) => ({ start: Math.min(time, machine.end), kind: "failure", title: "A failure in the log." })),
  ];
  const marksOf = (isOwn) => [...machine.incidents.filter(isOwn).map((it) => incidentMark(machine, it)), ...common];
  const sensors = sensorsByInterest(machine).slice(0, state.showsAll ? undefined : FIRST_SENSORS);
  const ofSensor = (sensor, rank) => {
    const marks = marksOf((it) => it.sensor === null || it.sensors.some((own) => own.sensor === labels[sensor]));
    return { ...sensorPanel(machine, series, sensor, marks), hasAxis: rank % 4 === 3 };
  };
  const health = { name: "health", line: series.health, kind: "score", range: [0, 100], marks: marksOf((it) => it.reason === "wear") };
  const panels = [
    ...(series.health ? [health] : []),
    {
      ...scorePanel(
        series,
        marksOf((it) => it.reason !== "wear"),
      ),
      hasAxis: true,
    },
    ...sensors.sort((a, b) => a - b).map(ofSensor),
  ];
  const name = `Timeline of ${machine.asset}`;
  machine.chart = timeline({ series, panels, axis: machine.axis, name, end: machine.end, state, hasButtons: true });
  return machine.chart;
}

function key({ trained, failures }) {
  const items = [
    ["reading", "readings"],
    ["band", "expected"],
    ["fault", "incident"],
    ["absorbed", "incident that became normal"],
    ["wear", "wear"],
    ...(trained ? [["trained", "trained on"]] : []),
    ...(failures?.length ? [["failure", "failure"]] : []),
  ];
  const swatches = items.map(([kind, text]) => tag("span", {}, tag("i", { class: kind }), text));
  return tag("p", { class: "key" }, swatches, tag("span", { class: "hint" }, "Drag across a chart to zoom in."));
}

/** A part with a button that shows all of it. `make` is called again after that. */
function withMore(state, count, first, thing, make) {
  const part = tag("div");
  const fill = () => {
    const toggle = () => {
      state.showsAll = !state.showsAll;
      fill();
      part.lastChild.focus();
    };
    const text = state.showsAll ? `Show only ${counted(first, thing)}` : `Show all ${counted(count, thing)}`;
    const note = !state.showsAll && tag("p", { class: "printed" }, `This shows ${first} of ${counted(count, thing)}.`);
    part.replaceChildren(...make(), ...(count > first ? [note || "", button(text, toggle, { "data-focus": thing })] : []));
  };
  fill();
  return part;
}

function incidentList(machine, context) {
  const { incidents, incident_count: count = incidents.length } = machine;
  const state = context.stateOf(`incidents-${machine.key}`);
  const views = incidents.map((it, rank) =>
    incidentView(machine, it, rank < FIRST_CLOSE_VIEWS && (it.closed_row === null || !context.answers), context),
  );
  // The others are hidden and not left out, so that a link can lead to them.
  const shown = () => views.map((view, rank) => tag("div", { class: !state.showsAll && rank >= FIRST_INCIDENTS && "later" }, view));
  return [
    tag("h3", {}, count ? counted(count, "incident") : "No incidents"),
    count > incidents.length &&
      tag("p", {}, `The page has room for the ${incidents.length} that are open or most severe. fisvdd score --incidents lists them all.`),
    withMore(state, incidents.length, FIRST_INCIDENTS, "incident", shown),
  ];
}

export function machineView(machine, context) {
  machine.series = decode(machine.timeline);
  const state = context.stateOf(`timeline-${machine.key}`);
  const limitations = [...machine.limitations, "A fault that lasts only a few readings, or that no sensor feels, may open no incident."];
  return [
    machine.condition && tag("p", { class: "evidence" }, machine.condition),
    machine.origin && tag("p", {}, machine.origin),
    machine.series.times.length > 0 && [
      tag("h3", {}, "Timeline"),
      key(machine),
      withMore(state, machine.labels.length, FIRST_SENSORS, "sensor", () => [mainTimeline(machine, state)]),
    ],
    incidentList(machine, context),
    tag("h3", {}, "What the detector cannot see"),
    tag(
      "ul",
      {},
      limitations.map((text) => tag("li", {}, text)),
    ),
  ].flat();
}

/** Gives each part of the page an object of its own to keep its state in. */
export function memory() {
  const states = new Map();
  return (name) => {
    if (!states.has(name)) states.set(name, {});
    return states.get(name);
  };
}
