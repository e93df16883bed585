// Makes the page's elements. Text only ever goes into text nodes and attributes, so no name can become markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(2).filter((child) => child || child === 0));
  return node;
}

/** An attribute whose value is a function is a listener. Children that are empty or false are left out. */
export function tag(name, attributes = {}, ...children) {
  return fill(document.createElement(name), attributes, children);
}

/** The same for a part of a chart. */
export function shape(name, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

export function button(text, click, attributes = {}) {
  return tag("button", { type: "button", click, ...attributes }, text);
}

/** On a narrow screen, each cell is shown after the heading of its column. */
export function table(headings, rows) {
  const cell = (content, column) =>
    column === 0 ? tag("th", { scope: "row" }, content) : tag("td", { "data-heading": headings[column] }, content);
  const head = headings.map((text) => tag("th", { scope: "col" }, text));
  const body = rows.map((row) => tag("tr", {}, row.map(cell)));
  return tag("table", {}, tag("thead", {}, tag("tr", {}, head)), tag("tbody", {}, body));
}

/** A part that is made only once it is opened, since a fleet has far too many charts to draw them all. */
export function folded(summary, make, attributes = {}) {
  const details = tag("details", attributes, tag("summary", {}, summary));
  details.unfold = () => {
    details.open = true;
    if (details.children.length === 1) details.append(tag("div", { class: "unfolded" }, make()));
    return details;
  };
  details.addEventListener("toggle", () => details.open && details.unfold());
  return attributes.open ? details.unfold() : details;
}

/** Opens a folded part, and moves the keyboard's focus there. */
export function reveal(id) {
  const details = document.getElementById(id)?.unfold();
  details?.firstChild.focus();
  details?.scrollIntoView();
}

export function link(text, follow) {
  const click = (event) => {
    event.preventDefault();
    follow();
  };
  return tag("a", { href: "#", click }, text);
}

export function counted(count, thing) {
  return `${count} ${thing}${count === 1 ? "" : "s"}`;
}

export function severityBadge(name) {
  return tag("span", { class: `badge ${name}` }, name);
}
