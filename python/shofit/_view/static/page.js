// Puts the page together. It holds no setting and no result of its own, but only which file is open.

import { Answer } from "./answer.js";
import { $, counted, element, fileName, redraw } from "./dom.js";
import { acceptFiles } from "./dropping.js";
import { offerToQuit } from "./ending.js";
import { Form } from "./form.js";
import { complain, tell } from "./notices.js";
import { showDetails, showRemarks } from "./remarks.js";
import { save } from "./saving.js";
import { Server } from "./server.js";
import { Spectrum } from "./spectrum.js";
import { Table } from "./table.js";

const NO_RESULT = {
  waiting: "Fitting…",
  writing: "A file that this rests on is being written. The fit follows once it is complete.",
  gone: "This file is no longer there. Choose another on the left.",
  empty: "There is no recording yet. Drop one on this page, press “Open files…”, or save one in the folder.",
};

const start = await (await fetch("start")).json();

// The file that the user has chosen. It stands in the address, so that a reload keeps it.
let chosen = /^#\d{1,9}$/.test(location.hash) ? Number(location.hash.slice(1)) : undefined;
// The last that shofit has said, and whether an edit or a lost connection may have outdated that.
let news = { levers: [] }, isStale = true;

const rows = () => news.levers.flatMap((lever) => lever.rows);
const isAwaited = ({ status }) => status === "waiting" || status === "writing";

function choose(id) {
  chosen = id;
  history.replaceState(null, "", id === undefined ? location.pathname : `#${id}`);
}

// `text` stands in place of a result, if there is none.
function showResult(file, text) {
  const hasResult = Boolean(file?.reason);
  spectrum.show(file, (id) => table.colour(id), hasResult ? "The spectrum is drawn once the file can be fitted." : "");
  if (hasResult) answer.show(file, spectrum.place); else answer.say(text);
  showRemarks(file, take);
  showDetails(file);
}

// Takes the result off the screen until there is news.
function outdate(text = NO_RESULT.waiting) {
  isStale = true;
  document.body.classList.add("stale");
  document.body.dataset.status = "waiting";
  showResult(undefined, text);
}

function showName() {
  const { file, is_demo } = news, name = file?.name ?? "", source = file?.loan?.source;
  const remark = is_demo ? "a simulated lever" : source ? `with the k of ${source}` : "";
  redraw($("name"), [name, remark], () => [fileName(name), element("span", { className: "quiet" }, remark)]);
  $("name").title = name;
  document.title = name ? `${name} · shofit` : "shofit";
}

function show() {
  const { file, levers, troubles } = news, all = rows(), status = file?.status ?? "empty";
  const isOneOfMany = news.is_a_folder || all.length > 1, awaited = all.filter(isAwaited).length;
  table.show(levers, file?.id);
  form.show(file, levers, isOneOfMany);
  showName();
  showResult(file, NO_RESULT[status]);
  const isShareable = ([name, { origin }]) => origin === "own" && !start.of_one_file.includes(name);
  $("share").hidden = !(isOneOfMany && Object.entries(file?.form ?? {}).some(isShareable));
  $("of-all").hidden = !all.length;
  for (const button of $("of-one").children) button.disabled = !file?.form || status === "refused";
  $("progress").textContent = awaited && all.length > 1 ? `${all.length - awaited} of ${all.length} files are fitted.` : "";
  Object.assign($("troubles"), { hidden: !troubles.length, textContent: troubles.join(" ") });
  document.body.classList.remove("stale");
  document.body.dataset.status = status;
}

const server = new Server({
  view: () => ({ id: chosen, overlaid: table.overlaid }),
  onNews(latest) {
    [news, isStale] = [latest, false];
    // Until the first file has its result, shofit may still find a better one to start with.
    if (chosen === undefined && news.file?.reason) choose(news.file.id);
    show();
  },
  onLost: outdate,
});

function edit(name, request) {
  outdate();
  return server.edit(name, request).catch(complain);
}

function open(id) {
  if (id !== undefined && id === news.file?.id && id === chosen) return widen(false);
  choose(id);
  widen(false);
  outdate();
  // The form and the buttons are still those of the file before.
  $("form").inert = $("share").hidden = true;
  redraw($("name"), null, () => []);
  server.refresh();
}

function widen(isOn) {
  document.body.classList.toggle("widened", isOn);
  Object.assign($("widen"), { ariaPressed: isOn, textContent: isOn ? "Back to the file" : "Full table" });
}

// Changes the settings of the file whose form is shown.
function set(change) {
  if (chosen === undefined) choose(news.file.id);
  return edit("set", { ids: [news.file.id], ...change });
}

async function share(names) {
  const { keep_their_own: others } = await edit("share", { id: news.file.id, names }) ?? {};
  if (others) tell(`${counted(others, "file")} with a setting of ${others > 1 ? "their" : "its"} own kept that.`);
}

function take({ texts, lenders, fields }) {
  return fields?.length ? form.ask(fields) : set({ texts, lenders });
}

function showMode(place) {
  spectrum.place = place;
  if (!isStale) show();
}

// What a file that is to be saved is waiting for, in words.
function awaitedBy(isOfAll, id) {
  const own = rows().filter((row) => isAwaited(row) && (isOfAll || row.id === id));
  if (!own.length) return "in a moment";
  const unfinished = own.every((row) => row.status === "writing") ? "completely written" : "fitted";
  return `once ${own.length > 1 ? `${own.length} more files are` : `${own[0].name} is`} ${unfinished}`;
}

const form = new Form(start.form, { set, share });
const answer = new Answer({ take, showMode });
const spectrum = await Spectrum.made(start, { set, showMode });
const table = new Table({
  open,
  ticked: () => server.refresh(),
  label: (ids, label) => edit("set", { ids, texts: { label } }),
  copySettings: (to) => edit("share", { id: news.file.id, to }),
  tellApart: (ids) => edit("tell-apart", { ids }),
  remove(id) {
    if (id === chosen) choose(undefined);
    edit("remove", { id });
  },
});

acceptFiles(open);
offerToQuit(server);
$("drop-note").textContent = `Drop files anywhere on this page, up to ${start.most_dropped / 1e6} MB in all. They stay on this computer.`;
$("widen").onclick = () => widen(!document.body.classList.contains("widened"));
$("share").onclick = () => share();
$("form").addEventListener("focusin", () => chosen ?? choose(news.file?.id));
addEventListener("keydown", ({ key }) => key === "Escape" && widen(false));
for (const button of document.querySelectorAll("[data-save]")) {
  button.onclick = () => {
    const id = chosen ?? news.file?.id;
    save(server, button.dataset.save, id, () => awaitedBy(button.parentNode === $("of-all"), id));
  };
}
outdate();
server.listen();
