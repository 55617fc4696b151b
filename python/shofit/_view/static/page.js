// The form, the table of files and the result. Text from the server is only ever set as text.

import { Plots } from "./plots.js";

const COLOURS = ["#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999933"];
const HINT = "Click a peak to fit it. Drag the band's edges. Scroll to zoom.";
// A k that is carried over replaces every other way to k, and brings its lever and its errors.
const REPLACED = ["sensitivity", "sensitivity_error", "lever", "length", "width", "length_error", "width_error",
  "pressure", "spot", "spot_size", "setback", "pointed", "end_mass", "tilt", "tip_height", "k_error", "correction",
  "scale"];

const $ = (id) => document.getElementById(id);
const inputs = new Map();
// For each file, the fields of its last good result.
const settled = new Map();
const overlaid = new Map();
let current, plots, start, listed = "", turn = 0;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const cells = (rows) => rows.map((row) => element("tr", {}, ...row.map((text) => element("td", {}, text))));
const hertz = (f) => (f >= 1e3 ? `${+(f / 1e3).toPrecision(6)}kHz` : `${+f.toPrecision(6)}Hz`);
const post = (name, request) => fetch(name, { method: "POST", body: JSON.stringify(request) });
const typed = () => Object.fromEntries([...inputs].map(([name, input]) => [name, input.value]));
const without = (fields, names) => ({ ...fields, ...Object.fromEntries(names.map((name) => [name, ""])) });

function fill(fields) {
  for (const [name, input] of inputs) input.value = fields[name] ?? "";
}

function field({ name, label, example, choices }) {
  const input = element("input", { type: "text", name, spellcheck: false, onchange: () => fit(name) });
  input.dataset.example = `e.g. ${example}`;
  input.setAttribute("list", `${name}-choices`);
  inputs.set(name, input);
  const list = element("datalist", { id: `${name}-choices` }, ...choices.map((value) => element("option", { value })));
  const own = element("label", {}, label, input, list, element("span", { className: "complaint" }));
  return element("div", { id: `${name}-place` }, own);
}

// Brings the fields that are needed to the top, with the reason.
function ask(text, names = [], channels = []) {
  for (const label of [...$("asked").children]) {
    const { name } = label.querySelector("input");
    if (!names.includes(name)) $(`${name}-place`).append(label);
  }
  const labels = names.map((name) => inputs.get(name).parentNode);
  $("asked").append(...labels.filter((label) => label.parentNode !== $("asked")));
  $("channels").replaceChildren(...channels.map(([number, title]) =>
    element("button", { onclick: () => change({ channel: number }) }, title)));
  $("question-text").textContent = text;
  $("question").hidden = !text;
}

function complain(name, text) {
  for (const [own, input] of inputs) {
    input.ariaInvalid = own === name;
    input.parentNode.lastChild.textContent = own === name ? text : "";
  }
  const part = inputs.get(name)?.closest("details");
  if (part) part.open = true;
}

function show(answer) {
  const { estimates, times, rival } = answer;
  for (const name of ["k", "f0", "Q", "sensitivity"]) $(name).value = estimates[name] ?? "unknown";
  $("sensitivity").parentNode.hidden = !estimates.sensitivity;
  const warnings = answer.warnings.map((text) => element("li", { className: "warning" }, text));
  if (rival) warnings.find((item) => /could be the lever/.test(item.textContent))
    ?.append(element("button", { onclick: () => window.page.pick(rival) }, "Fit that peak"));
  $("remarks").replaceChildren(...warnings, ...answer.notes.map((text) => element("li", {}, `Note: ${text}`)));
  $("remarks").hidden = !$("remarks").children.length;
  $("budget").replaceChildren(...cells(answer.budget));
  $("details").replaceChildren(...cells(answer.details));
  $("command").textContent = answer.command;
  for (const [name, input] of inputs) {
    input.placeholder = answer.used[name] ?? input.dataset.example;
    input.classList.toggle("stated", name in answer.used);
  }
  $("times").hidden = !(times.duration && times.left_out.length);
  $("times-text").textContent = `times left out, of ${+times.duration?.toPrecision(3)} s`;
  $("timeline").replaceChildren(...times.left_out.map(([from, to]) => {
    const mark = element("i", { title: `${+from.toPrecision(4)} to ${+to.toPrecision(4)} s` });
    Object.assign(mark.style, { left: `${100 * from / times.duration}%`, width: `${100 * (to - from) / times.duration}%` });
    return mark;
  }));
  $("automatic").disabled = !start.picks.some((name) => inputs.get(name).value);
  document.body.classList.remove("blank");
  plots.show(answer.points);
}

async function waitedFor(work) {
  const begun = performance.now();
  const timer = setInterval(() => {
    $("busy").hidden = false;
    $("seconds").textContent = `working, ${((performance.now() - begun) / 1e3).toFixed(0)} s`;
  }, 300);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    $("busy").hidden = true;
  }
}

// After a bad entry in the field that was `changed`, the last good result stays.
async function fit(changed) {
  if (!current) return;
  const [own, id, fields] = [++turn, current.id, typed()];
  const answer = await waitedFor(post("fit", { id, fields }).then((reply) => reply.json()))
    .catch(() => ({ error: "There is no answer: is shofit still running?", asks: [] }));
  if (own !== turn) return;
  if (!answer.error) {
    settled.set(id, fields);
    complain();
    ask(answer.needs, answer.asks);
    show(answer);
  } else if (changed && settled.has(id)) {
    const named = answer.asks.find((name) => fields[name]);
    complain(answer.asks.includes(changed) || !named ? changed : named, answer.error);
    if (plots.points) plots.show(plots.points);
  } else {
    complain();
    ask(answer.error, answer.asks, answer.channels);
    document.body.classList.add("blank");
  }
  document.body.dataset.answers = own;
}

function change(fields) {
  fill({ ...(settled.get(current.id) ?? typed()), ...fields });
  return fit(Object.keys(fields)[0]);
}

// A file starts from the settings of the last one, without what belongs to that one alone.
function open(row) {
  const isCarried = current && inputs.get("k").value !== (start.fields.k ?? "");
  const own = [...start.picks, "exclude_times", ...(isCarried ? ["k"] : [])];
  fill(settled.get(row.id) ?? (current ? without(typed(), own) : start.fields));
  current = row;
  plots.points = undefined;
  $("name").textContent = row.name;
  listed = "";
  return fit();
}

async function overlay(row, isOn) {
  const free = COLOURS.find((colour) => ![...overlaid.values()].some((curve) => curve.colour === colour));
  if (isOn) overlaid.set(row.id, { ...await (await post("overview", { id: row.id })).json(), colour: free ?? "#888888" });
  else overlaid.delete(row.id);
  plots.overlay([...overlaid.values()]);
  listed = "";
}

function tableRow(row) {
  const box = element("input", { type: "checkbox", checked: overlaid.has(row.id), ariaLabel: `Overlay ${row.name}` });
  box.style.accentColor = overlaid.get(row.id)?.colour;
  box.onclick = (event) => { event.stopPropagation(); overlay(row, box.checked); };
  const carry = element("button", { title: "Gives the sensitivity of the file that is shown" }, "Use its k");
  carry.hidden = !row.carried || row.id === current?.id;
  carry.onclick = (event) => { event.stopPropagation(); change(without(row.carried, REPLACED)); };
  const numbers = row.f0 ? ["k", "f0", "Q"].map((name) => element("td", {}, row[name] ?? "")) : [];
  return element("tr", { className: row.status, ariaCurrent: row.id === current?.id, onclick: () => open(row).then(list) },
    element("td", {}, box),
    element("td", { className: "name", title: row.name }, row.name),
    ...numbers,
    element("td", { className: "remark", title: row.remark, colSpan: 4 - numbers.length }, row.remark),
    element("td", {}, carry));
}

async function list() {
  const { rows, is_a_table } = await (await fetch("files")).json();
  const own = rows.find((row) => row.id === current?.id);
  const first = rows.find((row) => row.status !== "failed") ?? rows[0];
  if (!current && first && (rows.length === 1 || first.status !== "waiting")) open(first);
  else if (own && own.version !== current.version) { current = own; fit(); }
  $("folder").hidden = $("all").hidden = !is_a_table;
  $("empty").hidden = rows.length > 0;
  if (listed !== (listed = JSON.stringify(rows))) $("rows").replaceChildren(...rows.map(tableRow));
}

function setSelecting(isOn) {
  $("leave-out").ariaPressed = isOn;
  $("hint").textContent = isOn ? "Drag over the frequencies that are to be left out." : HINT;
  plots.setSelecting(isOn);
}

async function download(kind) {
  const reply = await waitedFor(post(kind, { id: current.id, fields: settled.get(current.id) }));
  if (reply.headers.get("Content-Type") === "application/json") return ask((await reply.json()).error);
  const href = URL.createObjectURL(await reply.blob());
  element("a", { href, download: `${current.name.replace(/\.[^.]*$/, "")}-fit.${kind}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

// What the plots call.
window.page = {
  pick(f) {
    const [lo, hi] = plots.points?.band ?? [];
    const peak = f > 0 && plots.peakNear(f);
    const isFitted = Math.abs(peak / plots.points.f0 - 1) < 0.02 || (peak === f && lo < f && f < hi);
    if (peak && !isFitted) change({ p0: `f0=${hertz(peak)}`, band: "" });
  },
  leaveOut({ x0, x1 }, isFinal) {
    if (!isFinal || !(x1 > x0)) return;
    setSelecting(false);
    change({ exclude: `${settled.get(current.id).exclude} ${hertz(Math.max(x0, 0))} ${hertz(x1)}`.trim() });
  },
};

document.body.classList.add("blank");
start = await (await fetch("start")).json();
for (const [title, part] of Object.entries(start.form)) {
  const fields = part.map(field);
  $("form").append(...(title ? [element("details", {}, element("summary", {}, title), ...fields)] : fields));
}
fill(start.fields);
plots = await Plots.made(start.plots, ([lo, hi]) => change({ band: `${hertz(Math.max(lo, 0))} ${hertz(hi)}` }));
setSelecting(false);
$("form").onsubmit = (event) => event.preventDefault();
$("automatic").onclick = () => change(without({}, start.picks));
$("leave-out").onclick = () => setSelecting($("leave-out").ariaPressed !== "true");
$("unzoom").onclick = () => plots.unzoom();
$("copy").onclick = () => navigator.clipboard.writeText($("command").textContent);
$("all").onclick = async () => {
  const fields = without(settled.get(current.id) ?? typed(), start.picks);
  settled.clear();
  await post("all", { id: current.id, fields });
  fit();
};
for (const button of $("downloads").children) button.onclick = () => download(button.dataset.kind);
for (;;) {
  await list().catch(() => {});
  await new Promise((resume) => setTimeout(resume, current ? 500 : 100));
}
