// The page shows `state`, and its address spells `state`: #FINGERPRINT?step=2&filter=…&rule=…&severity=…&confidence=…
// Every change goes through `go`, so links, reloading and Back all give the same page.
"use strict";

const find = (selector) => document.querySelector(selector);
const data = JSON.parse(find("#data").textContent);
const MENUS = ["rule", "severity", "confidence"];
const FILTERS = ["filter", ...MENUS];
const byFingerprint = new Map(data.findings.map((finding) => [finding.fingerprint, finding]));

let state = { fingerprint: "", step: 0, filter: "", rule: "", severity: "", confidence: "" };
/** The findings that pass the filters, and the one that is open. */
let [listed, opened] = [[], undefined];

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

const whereIs = (finding) =>
  placeOf(finding.steps[finding.reported]) + (finding.function && ` in ${finding.function}`);
const kindOf = ({ severity, rule, confidence }) =>
  element("b", severity, `${severity} · ${rule}${confidence === "low" ? " · low confidence" : ""}`);

function listEntry(finding) {
  const entry = element("button", "",
    kindOf(finding), element("span", "", ...withCode(finding.message)), element("span", "place", whereIs(finding)));
  entry.title = `${finding.message}\n${whereIs(finding)}`;
  entry.tabIndex = -1; // Tab stops only at the open finding.
  entry.onclick = () => openFinding(finding);
  return entry;
}

// The address

function address() {
  const given = [["step", state.step && state.step + 1], ...FILTERS.map((name) => [name, state[name]])];
  const query = new URLSearchParams(given.filter(([, value]) => value)).toString();
  return `#${state.fingerprint}${query && `?${query}`}`;
}

function readAddress() {
  const [, fingerprint, query] = location.hash.match(/^#?([^?]*)(.*)/);
  const given = new URLSearchParams(query);
  const wanted = { fingerprint, step: Math.max(0, parseInt(given.get("step")) - 1 || 0) };
  for (const name of FILTERS) {
    // A menu turns a value that it does not offer into "all".
    find(`#${name}`).value = given.get(name) ?? "";
    find(`#${name}`).value = wanted[name] = find(`#${name}`).value;
  }
  const wasInFinding = document.activeElement.closest("#findings, #steps");
  go(wanted);
  if (wasInFinding) opened?.entry.focus();
}

/** Changes the state, and shows it. `isNewEntry` lets Back return to the state before. */
function go(change, isNewEntry = false) {
  state = { ...state, ...change };
  if (FILTERS.some((name) => name in change)) showList();
  const named = byFingerprint.get(state.fingerprint);
  const isUnknown = state.fingerprint && !named;
  const finding = isUnknown ? undefined : named && !named.entry.hidden ? named : listed[0];
  if (!isUnknown) {
    state.step = finding && finding === named ? Math.min(state.step, finding.steps.length - 1) : 0;
    state.fingerprint = finding?.fingerprint ?? "";
  }
  find("#empty").textContent = finding ? ""
    : isUnknown ? "The finding at this address is not in this report. It may have been fixed or suppressed."
    : data.findings.length ? "No finding matches the filters." : "No findings.";
  showFinding(finding);
  if (finding) showStep(finding.steps, state.step);
  if (address() !== (location.hash || "#")) history[isNewEntry ? "pushState" : "replaceState"](null, "", address());
}

// Drawing

function showList() {
  const words = state.filter.toLowerCase().split(/\s+/);
  for (const finding of data.findings) {
    finding.entry.hidden = !(
      MENUS.every((name) => !state[name] || finding[name] === state[name]) &&
      words.every((word) => finding.searchText.includes(word)));
  }
  listed = data.findings.filter((finding) => !finding.entry.hidden);
  const total = data.findings.length;
  const notShown = data.notShown ? `, and ${data.notShown} of low confidence left out` : "";
  find("#count").textContent = `${listed.length} of ${total} finding${total === 1 ? "" : "s"}${notShown}`;
}

function showFinding(finding) {
  find("main").hidden = !finding;
  find("#empty").hidden = Boolean(finding);
  find("#findings [tabindex='0']")?.setAttribute("tabindex", -1);
  (finding ?? listed[0])?.entry.setAttribute("tabindex", 0);
  if (finding === opened) return;
  opened?.entry.removeAttribute("aria-current");
  opened = finding;
  if (!finding) return;
  finding.entry.setAttribute("aria-current", "true");
  find("#message").replaceChildren(...withCode(finding.message));
  find("#facts").replaceChildren(kindOf(finding), " ", element("span", "place", whereIs(finding)));
  find("#reasons").hidden = finding.reasons.length === 0;
  find("#reasons").replaceChildren(...withCode(`Low confidence: ${finding.reasons.join("; ")}.`));
  find("#help summary").textContent = `About ${finding.rule}`;
  find("#help div").replaceChildren(...helpBlocks(data.help[finding.rule] ?? ""));
  find("#steps").replaceChildren(...finding.steps.map((step, index) => {
    const button = element("button", "", ...numbered(step, index), element("span", "place", placeOf(step)));
    button.style.paddingLeft = `${0.6 + 1.4 * Math.min(step.depth, 6)}rem`;
    button.onclick = () => openStep(index);
    return element("li", "", button);
  }));
}

function showStep(steps, index) {
  document.querySelectorAll("#steps button").forEach((button, at) => {
    button.setAttribute("aria-current", String(at === index));
    button.tabIndex = at === index ? 0 : -1;
  });
  find("#file").textContent = find("#file").title = steps[index].path;
  find("#position").textContent = `Step ${index + 1} of ${steps.length}`;
  find("#previous").disabled = index === 0;
  find("#next").disabled = index === steps.length - 1;
  showSource(steps, steps[index]);
  revealCurrent();
}

function sourceLine(number, ...parts) {
  const line = element("div", "line", element("span", "", ...parts));
  line.dataset.line = number;
  return line;
}

function showSource(steps, current) {
  const here = steps.filter((step) => step.path === current.path);
  const [before, marked, after] = current.parts;
  const source = find("#source");
  source.replaceChildren();
  let previous = 0;
  for (const [key, text] of Object.entries(data.files[current.path] ?? {})) {
    const number = Number(key);
    if (!here.some((step) => Math.abs(step.line - number) <= data.context)) continue;
    if (number > previous + 1) source.append(sourceLine("⋮"));
    previous = number;
    const parts = number === current.line ? [before, element("mark", "", marked), after] : [text];
    source.append(sourceLine(number, ...parts));
    // The current step stands right under its mark, however many share the line.
    const events = here.filter((step) => step.line === number);
    for (const step of events.sort((a, b) => (b === current) - (a === current))) {
      const className = step === current ? "event current" : "event";
      source.append(element("div", className, ...numbered(step, steps.indexOf(step))));
    }
  }
}

/** Scrolls `pane` alone, so that all from `first` to `last` shows, or else its start. */
function reveal(pane, first, last, isCentred = false) {
  if (!first) return;
  const edge = pane.getBoundingClientRect().top + pane.clientTop;
  const above = first.getBoundingClientRect().top - edge;
  const below = last.getBoundingClientRect().bottom - edge - pane.clientHeight;
  const wanted = isCentred ? (above + below) / 2 : Math.max(Math.ceil(below), 0);
  pane.scrollTop += Math.min(wanted, Math.floor(above));
}

function revealCurrent() {
  if (!opened) return;
  const step = find("#steps [aria-current='true']");
  reveal(find("#findings"), opened.entry, opened.entry);
  reveal(find("#steps"), step, step);
  reveal(find("#source"), find("#source mark"), find(".event.current"), true);
}

// What the user does

function openFinding(finding) {
  if (finding && finding !== opened) go({ fingerprint: finding.fingerprint, step: 0 }, true);
  opened?.entry.focus({ preventScroll: true });
}

const moveFinding = (offset) => openFinding(opened ? listed[listed.indexOf(opened) + offset] : listed[0]);

/** Focus stays on `button` for as long as that can be pressed again, and else goes to the step. */
function openStep(index, button) {
  if (!opened) return;
  if (opened.steps[index]) go({ step: index });
  const step = find("#steps [aria-current='true']");
  (button?.disabled === false ? button : step.offsetParent ? step : find("#source")).focus({ preventScroll: true });
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing || event.target.matches("select")) return;
  const keys = { j: () => moveFinding(1), k: () => moveFinding(-1), n: () => openStep(state.step + 1), p: () => openStep(state.step - 1) };
  const actions = event.target.matches("input") ? { Enter: () => moveFinding(0) } : {
    ...keys,
    ...(event.target.closest("#findings") && { ArrowDown: keys.j, ArrowUp: keys.k }),
    ...(event.target.closest("#steps") && { ArrowDown: keys.n, ArrowUp: keys.p }),
    "/": () => find("#filter").focus(),
  };
  if (!actions[event.key]) return;
  event.preventDefault();
  actions[event.key]();
}

document.title += `: ${data.project}`;
find("#project").textContent = data.project;
const warnings = data.warnings ? `${data.warnings} warning${data.warnings === 1 ? "" : "s"} about the run.` : "";
find("#notices").hidden = data.notices.length === 0;
find("#notices summary").textContent = [data.coverage, warnings].filter(Boolean).join(" ");
for (const notice of data.notices) find("#notices ul").append(element("li", "", ...withCode(notice)));
for (const finding of data.findings) {
  finding.entry = listEntry(finding);
  finding.searchText = `${finding.rule} ${finding.message} ${whereIs(finding)}`.toLowerCase();
  find("#findings").append(finding.entry);
}
for (const name of MENUS) {
  const values = new Set(data.findings.map((finding) => finding[name]));
  for (const value of [...values].sort()) find(`#${name}`).append(new Option(value, value));
}
find("#confidence").hidden = data.findings.every((finding) => finding.confidence === "high");
for (const name of FILTERS) {
  // Typing is not a visit for each letter. A filter also ends the word about an unknown address.
  find(`#${name}`).oninput = ({ target }) =>
    go({ [name]: target.value, fingerprint: opened?.fingerprint ?? "" }, name !== "filter");
}
find("#previous").onclick = ({ currentTarget }) => openStep(state.step - 1, currentTarget);
find("#next").onclick = ({ currentTarget }) => openStep(state.step + 1, currentTarget);
document.addEventListener("keydown", onKey);
window.addEventListener("hashchange", readAddress);
window.addEventListener("pageshow", readAddress);
const resizing = new ResizeObserver(revealCurrent);
for (const pane of ["#findings", "#steps", "#source"]) resizing.observe(find(pane));
readAddress();
