"use strict";

const find = (selector) => document.querySelector(selector);
const data = JSON.parse(find("#data").textContent);
const state = { shown: [], finding: undefined, step: 0 };

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function withCode(text) {
  return text.split("`").map((part, index) => (index % 2 ? element("code", "", part) : part));
}

function helpBlocks(help) {
  const paragraph = (text) =>
    text.startsWith("#")
      ? element("h4", "", text.replace(/^#+/, ""))
      : element("p", "", ...withCode(text));
  return help.split(/^```.*$/m).flatMap((part, index) =>
    index % 2
      ? element("pre", "", part.trim())
      : part.trim().split(/\n\s*\n/).filter(Boolean).map(paragraph));
}

const placeOf = (step) => `${step.path}:${step.line}`;
const numbered = (step, index) => [element("span", "number", `${index + 1}`), ...withCode(step.message)];

function listEntry(finding) {
  const place = placeOf(finding.steps[finding.reported]) + (finding.function && ` in ${finding.function}`);
  const entry = element("button", "",
    element("b", finding.severity, `${finding.severity} · ${finding.rule}`),
    element("span", "", ...withCode(finding.message)),
    element("span", "place", place));
  entry.onclick = () => showFinding(finding);
  finding.searchText = `${finding.rule} ${finding.message} ${place}`.toLowerCase();
  return entry;
}

function applyFilters() {
  const words = find("#filter").value.toLowerCase().split(/\s+/);
  const [rule, severity] = [find("#rule").value, find("#severity").value];
  for (const finding of data.findings) {
    finding.entry.hidden = !(
      (!rule || finding.rule === rule) &&
      (!severity || finding.severity === severity) &&
      words.every((word) => finding.searchText.includes(word)));
  }
  state.shown = data.findings.filter((finding) => !finding.entry.hidden);
  const total = data.findings.length;
  find("#count").textContent = `${state.shown.length} of ${total} finding${total === 1 ? "" : "s"}`;
  find("#empty").textContent = total ? "No finding matches the filters." : "No findings.";
  showFinding(state.shown.includes(state.finding) ? state.finding : state.shown[0]);
}

function showFinding(finding) {
  state.finding?.entry.removeAttribute("aria-current");
  state.finding = finding;
  find("main").hidden = !finding;
  find("#empty").hidden = Boolean(finding);
  if (!finding) return;
  finding.entry.setAttribute("aria-current", "true");
  finding.entry.scrollIntoView({ block: "nearest" });
  history.replaceState(null, "", `#${finding.fingerprint}`);
  find("#message").replaceChildren(...withCode(finding.message));
  find("#help summary").textContent = `About ${finding.rule}`;
  find("#help div").replaceChildren(...helpBlocks(data.help[finding.rule] ?? ""));
  find("#steps").replaceChildren(...finding.steps.map((step, index) => {
    const button = element("button", "", ...numbered(step, index), element("span", "place", placeOf(step)));
    button.style.paddingLeft = `${0.6 + 1.4 * step.depth}rem`;
    button.onclick = () => showStep(index);
    return element("li", "", button);
  }));
  showStep(0);
}

function showStep(index) {
  const steps = state.finding?.steps ?? [];
  if (!steps[index]) return;
  state.step = index;
  const buttons = document.querySelectorAll("#steps button");
  buttons.forEach((button, i) => button.setAttribute("aria-current", String(i === index)));
  buttons[index].scrollIntoView({ block: "nearest" });
  find("#file").textContent = steps[index].path;
  find("#position").textContent = `Step ${index + 1} of ${steps.length}`;
  find("#previous").disabled = index === 0;
  find("#next").disabled = index === steps.length - 1;
  showSource(steps, steps[index]);
}

function sourceLine(number, ...parts) {
  const line = element("div", "line", element("span", "", ...parts));
  line.dataset.line = number;
  return line;
}

function marked(text, step) {
  const characters = Array.from(text); // Columns count code points.
  const [start, end] = [step.column - 1, step.endColumn ? step.endColumn - 1 : characters.length];
  const part = (from, to) => characters.slice(from, to).join("");
  return [part(0, start), element("mark", "", part(start, end)), part(end)];
}

function showSource(steps, current) {
  const here = steps.filter((step) => step.path === current.path);
  const source = find("#source");
  source.replaceChildren();
  let previous = 0;
  for (const [key, text] of Object.entries(data.files[current.path])) {
    const number = Number(key);
    if (!here.some((step) => Math.abs(step.line - number) <= data.context)) continue;
    if (number > previous + 1) source.append(sourceLine("⋮"));
    previous = number;
    source.append(sourceLine(number, ...(number === current.line ? marked(text, current) : [text])));
    for (const step of here.filter((step) => step.line === number)) {
      const className = step === current ? "event current" : "event";
      source.append(element("div", className, ...numbered(step, steps.indexOf(step))));
    }
  }
  find(".event.current")?.scrollIntoView({ block: "center" });
}

function moveFinding(offset) {
  const next = state.shown[state.shown.indexOf(state.finding) + offset];
  if (next) showFinding(next);
}

function onKey(event) {
  if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  const action = {
    j: () => moveFinding(1),
    k: () => moveFinding(-1),
    n: () => showStep(state.step + 1),
    p: () => showStep(state.step - 1),
    "/": () => find("#filter").focus(),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

for (const finding of data.findings) {
  finding.entry = listEntry(finding);
  find("#findings").append(finding.entry);
}
for (const field of ["rule", "severity"]) {
  const values = new Set(data.findings.map((finding) => finding[field]));
  for (const value of [...values].sort()) find(`#${field}`).append(new Option(value, value));
  find(`#${field}`).onchange = applyFilters;
}
find("#notices").hidden = data.notices.length === 0;
find("#notices summary").textContent = `Warnings about the run (${data.notices.length})`;
for (const notice of data.notices) find("#notices ul").append(element("li", "", notice));
find("#filter").oninput = applyFilters;
find("#previous").onclick = () => showStep(state.step - 1);
find("#next").onclick = () => showStep(state.step + 1);
document.addEventListener("keydown", onKey);
state.finding = data.findings.find((finding) => `#${finding.fingerprint}` === location.hash);
applyFilters();
