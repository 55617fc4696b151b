// Warnings and notes, each as one line that opens; and the dialog with all the details.

import { $, element, fileName, redraw } from "./dom.js";
import { copy } from "./saving.js";

// So many lines have room over the plots.
const IN_VIEW = 2;

function unfold(isOn) {
  $("remarks").classList.toggle("all", isOn);
  $("more-remarks").ariaPressed = isOn;
  if (!isOn) for (const own of $("remarks").children) own.open = false;
  ontoggle();
}

function ontoggle() {
  $("remarks").classList.toggle("opened", Boolean($("remarks").querySelector("[open]")));
}

export function showRemarks(file, take) {
  const remarks = file?.remarks;
  const line = ({ text, is_warning, steps }) => element("details", { className: is_warning ? "warning" : "", ontoggle },
    element("summary", {}, element("b", {}, is_warning ? "Warning: " : "Note: "), text),
    ...steps.map((step) => element("button", { onclick: () => take(step) }, step.label)));
  redraw($("remarks"), [remarks, file?.status], () => {
    unfold(false);
    return remarks?.length ? remarks.map(line) : [file?.status === "fitted" && element("p", {}, "No warnings.")];
  });
  const rest = (remarks?.length ?? 0) - IN_VIEW;
  $("remarks").classList.toggle("many", rest > 0);
  Object.assign($("more-remarks"), { hidden: rest < 1, textContent: `${rest} more` });
}

export function showDetails(file) {
  const { name = "", details, command } = file ?? {};
  redraw($("details-name"), name, () => [fileName(name)]);
  const section = ([title, rows]) => [
    element("h3", {}, title),
    element("table", {}, ...rows.map((row) => element("tr", {}, ...row.map((text) => element("td", {}, text))))),
  ];
  redraw($("details-body"), [details, command], () => (details ? [
    ...details.flatMap(section),
    element("h3", {}, "The command that repeats it"),
    ...command.map(({ shell, text, shown }) => element("p", { className: "command" },
      element("code", {}, shown),
      element("button", { onclick: () => copy(text) }, shell ? `Copy it for ${shell}` : "Copy the command"))),
  ] : [element("p", {}, "There is no result at the moment.")]));
}

$("more-remarks").onclick = () => unfold(!$("remarks").classList.contains("all"));
addEventListener("pointerdown", ({ target }) => target.closest?.("#remarks-place") || unfold(false));
$("open-details").onclick = () => {
  // An open dialog lies over all else, and takes every click.
  $("details").append($("notices"));
  $("details").showModal();
};
$("close-details").onclick = () => $("details").close();
$("details").onclose = () => document.body.append($("notices"));
