// Lays out a report, or starts the live page if the page holds none.

import { folded, link, reveal, table, tag } from "./elements.js";
import { incidentId } from "./incident.js";
import { startLive } from "./live.js";
import { fleetTable, machineView, memory, needsAttention, verdictOnFleet } from "./views.js";

// So many machines are open at first, and so many are opened for printing if they need attention.
const FIRST_MACHINES = 1;
const PRINTED_MACHINES = 10;

// A longer table is folded, so that it does not push all else out of sight.
const FIRST_ROWS = 15;

function longTable(rows, thing, make) {
  const rest =
    rows.length > FIRST_ROWS &&
    folded(`The other ${rows.length - FIRST_ROWS} ${thing}`, () => make(rows.slice(FIRST_ROWS)), { class: "rest" });
  return [make(rows.slice(0, FIRST_ROWS)), rest];
}

function backtestView({ headline, table: [headings, ...rows], failures }, machines) {
  const line = (it) => {
    const machine = machines.find((own) => own.asset === it.asset);
    const show = () => {
      reveal(`machine-${machine.key}`);
      reveal(incidentId(machine, it.incident));
    };
    const incident = it.incident ? link(`#${it.incident}: ${it.sensor}, ${it.reason}`, show) : "";
    return [it.asset, it.time, it.name, it.judged ? (it.warning_text ?? tag("strong", {}, "none")) : "no readings then", incident];
  };
  const missedFirst = [...failures].sort((a, b) => b.judged - a.judged || (a.warning ?? -1) - (b.warning ?? -1));
  return [
    tag("h2", {}, "Backtest"),
    tag("p", { class: "evidence" }, headline),
    table(headings, rows),
    tag("h3", {}, "Each failure, from the shortest warning"),
    longTable(missedFirst, "failures", (own) => table(["machine", "failed at", "name", "warning", "incident"], own.map(line))),
  ];
}

function showReport(main, { title, machines, backtest }) {
  document.title = `${title}: report`;
  const context = { stateOf: memory() };
  for (const [rank, machine] of machines.entries()) machine.key = rank;
  const judged = machines.filter((it) => !it.not_judged);
  const nameOf = (it) => (it.not_judged ? it.asset : link(it.asset, () => reveal(`machine-${it.key}`)));
  const columns = [
    ["all incidents", (it) => `${it.incident_count}`],
    ["last reading", (it) => [it.last_time, it.not_ready && tag("strong", {}, " (detector not ready)")]],
  ];
  const section = (it, rank) =>
    folded(tag("h2", {}, it.asset), () => machineView(it, context), {
      id: `machine-${it.key}`,
      class: "machine",
      open: rank < FIRST_MACHINES,
    });
  main.append(
    tag(
      "div",
      {},
      tag("h1", {}, title),
      tag("h2", {}, "What needs attention"),
      tag("p", { class: "evidence" }, verdictOnFleet(machines)),
      longTable(machines, "machines", (own) => fleetTable(own, nameOf, columns)),
      tag(
        "p",
        { class: "caption" },
        "Health goes from 100, as trained, down to 0. The range of a remaining life is meant to hold nine times in ten.",
      ),
      backtest && backtestView(backtest, machines),
      judged.map(section),
    ),
  );
  addEventListener("beforeprint", () => {
    for (const rest of document.querySelectorAll(".rest")) rest.unfold();
    for (const it of judged.filter(needsAttention).slice(0, PRINTED_MACHINES)) document.getElementById(`machine-${it.key}`).unfold();
  });
}

const report = JSON.parse(document.getElementById("data").textContent);
if (report) showReport(document.querySelector("main"), report);
else startLive(document.querySelector("main"));
