"use strict";
// Text from the model only ever goes into the page as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const find = (selector) => document.querySelector(selector);
// However long a run is, only this many rows and nodes exist at a time.
const ROWS = 11, NODES = 9;
let run = null, current = 0;

function make(tag, attributes, ...children) {
  const isDrawn = ["g", "path", "circle", "text", "title"].includes(tag);
  const element = isDrawn ? document.createElementNS(find("svg").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "onclick") element.onclick = value; else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const isInLoop = (step) => run.loop !== null && step >= run.loop;
const classes = (step) => `${step === current ? "current" : ""} ${isInLoop(step) ? "loop" : ""}`;
// A finite run ends in a state from which no step is shown.
const lastPosition = () => run.steps.length - (run.loop === null ? 0 : 1);
const actionOf = (step) => run.steps[step].action ?? "(deadlock)";

function go(step) {
  current = Math.max(0, Math.min(step, lastPosition()));
  const place = current < run.steps.length ? `Step ${current + 1} of ${run.steps.length}` : "The last state";
  find("#position").textContent = place + (isInLoop(current) ? ", in the loop" : "");
  drawLasso();
  drawSteps();
  drawState();
}

const forward = () => go(current === lastPosition() && run.loop !== null ? run.loop : current + 1);

// The ends of the run and of its loop, and as many states around the current one as there is room for.
function shownPositions() {
  const shown = new Set([0, run.loop ?? 0, lastPosition(), current]);
  for (let distance = 1; distance <= NODES; distance++) {
    for (const step of [current + distance, current - distance]) {
      if (step >= 0 && step <= lastPosition() && shown.size < NODES) shown.add(step);
    }
  }
  return [...shown].sort((a, b) => a - b);
}

function drawLasso() {
  const shown = shownPositions(), y = 70, radius = 19;
  const x = (index) => 45 + index * Math.min(190, 870 / Math.max(1, shown.length - 1));
  const label = (text, x, y) => make("text", { x, y }, text.length > 26 ? text.slice(0, 25) + "…" : text, make("title", {}, text));
  const parts = shown.map((step, index) => {
    const node = make("g", { class: `node ${classes(step)}`, onclick: () => go(step) },
      make("circle", { cx: x(index), cy: y, r: radius }), label(step < run.steps.length ? `${step + 1}` : "end", x(index), y + 4));
    if (index + 1 < shown.length) {
      const count = shown[index + 1] - step, tip = x(index + 1) - radius - 2;
      node.append(
        make("path", { d: `M${x(index) + radius} ${y}H${tip}`, class: count > 1 ? "gap" : "" }),
        make("path", { d: `M${tip - 7} ${y - 4}l7 4l-7 4` }),
        label(count > 1 ? `${count} steps` : actionOf(step), (x(index) + x(index + 1)) / 2, y - (index % 2 ? 46 : 28)));
    }
    return node;
  });
  if (run.loop !== null) {
    const from = x(shown.length - 1) + 7, to = x(shown.indexOf(run.loop)) - 7, top = y + radius;
    parts.push(make("g", { class: "loop" },
      make("path", { d: `M${from} ${top}C${from + 25} ${top + 85} ${to - 25} ${top + 85} ${to} ${top + 1}m-6 6l6 -6l2 8` }),
      label(actionOf(lastPosition()), (from + to) / 2, top + 82)));
  }
  find("#lasso").replaceChildren(...parts);
}

function drawSteps() {
  const first = Math.max(0, Math.min(current - Math.floor(ROWS / 2), run.steps.length - ROWS));
  const rows = run.steps.slice(first, first + ROWS).map(({ changes, atoms }, offset) => {
    const step = first + offset;
    return make("tr", { class: classes(step), onclick: () => go(step) },
      make("td", {}, `${step + 1}`),
      make("td", {}, actionOf(step)),
      make("td", {}, ...changes.flatMap(([parameter, value]) => [make("mark", {}, `${data.parameters[parameter]} = ${value}`), " "])),
      ...(run.atoms.length ? [make("td", {}, atoms.map((atom) => run.atoms[atom]).join(", "))] : []));
  });
  const more = (count, step, word) => count <= 0 ? [] :
    [make("tr", { onclick: () => go(step) }, make("td", { colspan: 4, class: "faint" }, `${count} ${word} steps`))];
  find("#steps tbody").replaceChildren(
    ...more(first, current - ROWS, "earlier"), ...rows, ...more(run.steps.length - first - ROWS, first + ROWS * 1.5 | 0, "later"));
}

function drawState() {
  const values = [...run.start];
  for (const step of run.steps.slice(0, current)) for (const [parameter, value] of step.changes) values[parameter] = value;
  const changed = new Set(current > 0 ? run.steps[current - 1].changes.map(([parameter]) => parameter) : []);
  find("#state tbody").replaceChildren(...values.map((value, parameter) => make("tr", {},
    make("td", {}, data.parameters[parameter]), make("td", {}, changed.has(parameter) ? make("mark", {}, value) : value))));
}

function select(index) {
  const result = data.results[index];
  [...find("#verdicts tbody").rows].forEach((row, other) => row.classList.toggle("current", other === index && data.results.length > 1));
  find("#notes").replaceChildren(...result.notes.map((note) => make("li", {}, note)));
  run = result.run;
  find("#run").hidden = !run;
  if (!run) return;
  find("#heading").textContent = `${result.verdict === "violated" ? "Counterexample" : "Witness"}: ${result.name}`;
  const columns = ["Step", "Action", "Changes", ...(run.atoms.length ? ["Atoms that hold"] : [])];
  find("#steps thead").replaceChildren(make("tr", {}, ...columns.map((name) => make("th", {}, name))));
  go(0);
}

document.title = find("#model").textContent = data.model;
find("#verdicts tbody").append(...data.results.map((result, index) =>
  make("tr", { tabindex: 0, onclick: () => select(index) },
    make("td", { class: result.verdict }, result.verdict),
    make("td", {}, result.name === result.property ? "" : `${result.name}: `, make("span", { class: "formula" }, result.property)),
    make("td", { class: "faint" }, result.figures))));
find("#back").onclick = () => go(current - 1);
find("#forward").onclick = forward;
document.onkeydown = (event) => {
  if (event.key === "Enter" && event.target.tagName === "TR") event.target.click();
  const move = run && !event.ctrlKey && !event.metaKey && !event.altKey && {
    ArrowRight: forward, ArrowDown: forward, ArrowLeft: () => go(current - 1), ArrowUp: () => go(current - 1),
    PageDown: () => go(current + 50), PageUp: () => go(current - 50),
    Home: () => go(0), End: () => go(Infinity), l: () => go(run.loop ?? current),
  }[event.key];
  if (move) { event.preventDefault(); move(); }
};
select(Math.max(0, data.results.findIndex((result) => result.run)));
