// The page that `watch` serves. It asks its server every few seconds, and sends the user's answers there.

import { numberText } from "./axes.js";
import { decode } from "./chart.js";
import { button, counted, link, table, tag } from "./elements.js";
import { scorePanel, sensorPanel } from "./incident.js";
import { timeline } from "./timeline.js";
import { fleetTable, machineView, memory, verdictOnFleet } from "./views.js";

const REFRESH_MILLISECONDS = 3000;
const LISTED_MACHINES = 100;

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function ask(path, body) {
  const token = sessionStorage.getItem("token");
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { "Content-Type": "application/json" }) };
  const options = { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body) };
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(20000) });
  const reply = await response.json();
  if (!response.ok) throw new Refusal(response.status, reply.error);
  return reply;
}

/** A token in the address is kept for this tab, and taken out of the address. */
function takeToken() {
  const given = location.search.match(/[?&]token=([^&]*)/);
  if (!given) return;
  sessionStorage.setItem("token", decodeURIComponent(given[1]));
  history.replaceState(null, "", location.pathname + location.hash);
}

function form(label, input, text, send) {
  const submit = (event) => {
    event.preventDefault();
    send(input.value);
  };
  return tag("form", { submit }, tag("label", {}, `${label} `, input), tag("button", { type: "submit" }, text));
}

function lastReading({ last_time: time, quiet_seconds: seconds }) {
  const ago = seconds < 120 ? `${seconds} s` : seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
  return time ? `${time}, ${ago} ago` : `${ago} ago or more`;
}

const LIVE_COLUMNS = [
  ["last reading", lastReading],
  ["readiness", (it) => (it.not_ready ? tag("strong", {}, it.not_ready) : "ready")],
];

function latestRows(machine, state) {
  const series = decode(machine.latest_rows);
  if (!series.times.length) return tag("p", {}, "No reading has come since watch was started.");
  const row = (label, sensor) => [label, numberText(machine.last_reading[sensor]), numberText(machine.sensors[sensor].health, 1)];
  const panels = [...series.sensors.keys()].slice(0, 8).map((sensor) => ({ ...sensorPanel(machine, series, sensor), height: 48 }));
  return [
    timeline({ series, panels: [...panels, scorePanel(series)], axis: machine.axis, name: "The latest rows", state }),
    table(["sensor", "last reading", "health"], machine.labels.map(row)),
  ];
}

export function startLive(main) {
  takeToken();
  const stateOf = memory();
  const [status, content] = [tag("p", { role: "status" }), tag("div")];
  const search = tag("input", { type: "search", input: () => refresh() });
  const filter = tag("label", { class: "filter" }, "Find a machine ", search);
  main.append(tag("h1", {}, "fisvdd watch"), status, filter, content);
  let [timer, latestRequest, lastAnswered] = [0, 0, null];

  const answers = (machine, { id, acknowledged, answered }) => {
    const state = stateOf(`answer-${machine.key}-${id}`);
    const send = async (answer, label) => {
      try {
        await ask("api/answer", { asset: machine.asset, id, answer, label });
        Object.assign(state, { outcome: "The answer is saved.", draft: "" });
      } catch (error) {
        state.outcome = `The answer is not confirmed: ${error.message}`;
      }
      await refresh();
    };
    const action = (text, answer) => button(text, () => send(answer), { "data-focus": `${answer} ${id}` });
    const keep = (event) => {
      state.draft = event.target.value;
    };
    const name = tag("input", { required: true, maxlength: 63, value: state.draft ?? "", input: keep, "data-focus": `name ${id}` });
    return tag(
      "div",
      { class: "answers" },
      action("Acknowledge", "acknowledge"),
      action("Dismiss", "dismiss"),
      form("Name the fault", name, "Label", (label) => send("label", label)),
      (acknowledged || answered) && action("Take back", "clear"),
      tag("span", { role: "status" }, state.outcome),
    );
  };

  const goTo = (name) => () => {
    location.hash = encodeURIComponent(name);
  };

  const fleet = async () => {
    const { machines } = await ask("api/machines");
    const found = machines.filter((it) => it.asset.toLowerCase().includes(search.value.toLowerCase()));
    const nameOf = ({ asset }) => tag("a", { href: `#${encodeURIComponent(asset)}`, "data-focus": `machine ${asset}` }, asset);
    filter.hidden = machines.length <= 10;
    return [
      tag("h2", {}, "What needs attention"),
      tag("p", { class: "evidence" }, machines.length ? verdictOnFleet(machines) : "No machine has sent a reading yet."),
      fleetTable(found.slice(0, LISTED_MACHINES), nameOf, LIVE_COLUMNS),
      found.length > LISTED_MACHINES &&
        tag("p", {}, `${counted(found.length - LISTED_MACHINES, "more machine")} need less attention. Find them by name.`),
    ];
  };

  const machine = async (name) => {
    const it = { ...(await ask(`api/machine?asset=${encodeURIComponent(name)}`)), key: encodeURIComponent(name) };
    filter.hidden = true;
    return [
      tag("h2", {}, it.asset),
      fleetTable([it], ({ asset }) => asset, LIVE_COLUMNS),
      machineView(it, { stateOf, answers }),
      tag("h3", {}, "The latest rows"),
      latestRows(it, stateOf(`latest-${it.key}`)),
    ];
  };

  /** The keyboard's focus, and the caret in a name that is being typed, stay where they were. */
  const replace = (parts) => {
    const { dataset, selectionStart, selectionEnd } = document.activeElement;
    content.replaceChildren(tag("div", {}, parts));
    const same = [...content.querySelectorAll("[data-focus]")].find((it) => it.dataset.focus === dataset?.focus);
    same?.focus({ preventScroll: true });
    same?.setSelectionRange?.(selectionStart, selectionEnd);
  };

  async function refresh() {
    clearTimeout(timer);
    const request = ++latestRequest;
    const back = location.hash.length > 1 && tag("p", {}, link("All machines", goTo("")));
    try {
      const parts = await (back ? machine(decodeURIComponent(location.hash.slice(1))) : fleet());
      if (request !== latestRequest) return;
      // A click or a drag that has begun would be lost.
      if (!content.matches(":active")) replace([back, ...parts]);
      [status.textContent, status.className, lastAnswered] = ["", "", new Date()];
    } catch (error) {
      if (request !== latestRequest) return;
      const since = lastAnswered ? ` What is shown is from ${lastAnswered.toLocaleTimeString()}.` : "";
      status.className = "trouble";
      status.textContent =
        error instanceof Refusal ? `The server says: ${error.message}.` : `watch does not answer, and may have stopped.${since}`;
      if (error.status === 404) replace([back]);
      if (error.status === 401) return askForToken();
    }
    timer = setTimeout(
      () => (document.hidden ? document.addEventListener("visibilitychange", refresh, { once: true }) : refresh()),
      REFRESH_MILLISECONDS,
    );
  }

  function askForToken() {
    const use = (token) => {
      sessionStorage.setItem("token", token.trim());
      refresh();
    };
    status.textContent = sessionStorage.getItem("token")
      ? "That token is wrong."
      : "This page needs the token that watch was started with.";
    filter.hidden = true;
    replace([form("Token", tag("input", { type: "password", required: true, autocomplete: "off" }), "Open", use)]);
  }

  filter.hidden = true;
  addEventListener("hashchange", refresh);
  refresh();
}
