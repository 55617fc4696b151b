// The verdict, the numbers to write down, what they rest on, and the next step.

import { $, element, link, redraw } from "./dom.js";

const VERDICTS = { good: "✓ Good", doubtful: "? Doubtful", bad: "✕ Bad" };

function number(id, { label, text, note, instead = "unknown" }) {
  const value = element("output", { id, className: text ? "" : "none" }, text || instead);
  return element("div", { className: "number" },
    element("span", { className: "label" }, label), value, element("span", { className: "note" }, note));
}

// All share one logarithmic scale, with the answer's own interval behind them.
function bars({ rows, interval }) {
  const values = [...interval, ...rows.flatMap((row) => row.interval ?? [row.k])].filter((value) => value > 0).map(Math.log);
  const lo = Math.min(...values), span = Math.max(...values) - lo;
  const place = (k) => (span > 0 ? 5 + (90 * (Math.log(k) - lo)) / span : 50);
  const mark = (className, [from, to]) => {
    const own = element("i", { className });
    Object.assign(own.style, { left: `${place(from)}%` }, to && { width: `${place(to) - place(from)}%` });
    return own;
  };
  return (row) => [interval[0] && mark("answer", interval), row.interval && mark("interval", row.interval), mark("point", [row.k])];
}

export class Answer {
  #tab = "modes";

  // `take` carries a step out, and `showMode` draws the fit in this place.
  constructor({ take, showMode }) {
    Object.assign(this, { take, showMode });
    for (const tab of ["modes", "estimates"]) $(`tab-${tab}`).onclick = () => { this.#tab = tab; this.#showTab(); };
  }

  #showTab() {
    const isOfModes = this.hasModes && this.#tab === "modes";
    $("weight-title").hidden = isOfModes;
    $("tab-modes").hidden = !this.hasModes;
    $("modes").hidden = !($("estimates").hidden = $("line-numbers").hidden = isOfModes);
    $("tab-estimates").ariaCurrent = !isOfModes;
    $("tab-modes").ariaCurrent = isOfModes;
  }

  #estimates({ comparison, friction }) {
    const marks = bars(comparison);
    const line = (row) => {
      const className = row.weight ? "" : "unused", name = element("span", {}, row.name);
      if (row.fields?.length) return [name, element("span", { className: "wide" }, link(row.text, () => this.take(row)))];
      if (!row.k) return [name, element("span", { className: `wide ${"weight" in row ? className : ""}` }, row.text)];
      return [
        name,
        element("div", { className: `bar ${className}`, title: "The answer's own interval is shaded." }, ...marks(row)),
        element("span", { className }, row.text),
        element("span", { className: "weight" }, row.weight ? `${(100 * row.weight).toFixed(0)} %` : "none"),
      ];
    };
    const correction = link(comparison.correction, () => this.take({ fields: ["correction"] }), "The factor on the thermal k. Click to change it.");
    return [
      ...comparison.rows.flatMap(line),
      element("span", {}, "Correction"), element("span", { className: "wide", id: "correction" }, correction),
      ...friction.flatMap(line),
    ];
  }

  #modes(modes, shown) {
    const titles = ["Mode", "f₀", "Q", "Its own k", "Amplitude sensitivity"].map((title) => element("th", {}, title));
    const rows = modes.map((cells, place) => element("tr", { ariaCurrent: place === shown, onclick: () => this.showMode(place) },
      ...cells.map((text) => element("td", {}, text))));
    return [element("thead", {}, element("tr", {}, ...titles)), element("tbody", {}, ...rows)];
  }

  #headline(verdict, heading, reason, advice = "", steps = [], isUrged = false) {
    $("answer").className = verdict;
    for (const [id, text] of Object.entries({ verdict: heading, reason, advice })) redraw($(id), text, () => [text]);
    $("verdict").hidden = !heading;
    $("next").hidden = !(advice || steps.length);
    redraw($("steps"), [steps, isUrged], () => steps.map((step, n) =>
      element("button", { className: isUrged && !n ? "first" : "", title: step.label, onclick: () => this.take(step) }, step.label)));
  }

  #numbers(file, shownMode) {
    const { numbers, comparison, friction, modes } = file ?? {};
    $("answer").classList.toggle("has-numbers", Boolean(file));
    const some = (names) => (numbers ? names.map((name) => number(name, numbers[name])) : []);
    redraw($("main-numbers"), numbers, () => some(["k", "sensitivity"]));
    redraw($("line-numbers"), numbers, () => some(["f0", "Q"]));
    redraw($("estimates"), [comparison, friction], () => (comparison ? this.#estimates(file) : []));
    redraw($("modes"), [modes, shownMode], () => (modes ? this.#modes(modes, shownMode) : []));
    this.hasModes = Boolean(modes);
    this.#showTab();
  }

  // In place of a result.
  say(text, heading = "") {
    this.#headline("", heading, text);
    this.#numbers();
  }

  show(file, shownMode) {
    const { status, verdict, reason, advice, steps } = file;
    if (status === "refused") {
      const isAQuestion = file.asks.length > 0;
      this.#headline(isAQuestion ? "doubtful" : "bad", "Not fitted", reason, advice, steps);
    } else {
      const heading = status === "failed" ? "✕ No fit" : file.numbers.k.text ? VERDICTS[verdict] : "✕ No k";
      this.#headline(verdict, heading, reason, advice, steps, verdict !== "good" || Boolean(steps[0]?.lenders));
    }
    this.#numbers(status === "fitted" ? file : undefined, shownMode);
  }
}
