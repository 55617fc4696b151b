// The table of files, with each lever's pooled answer over its own.

import { $, counted, element, fileName, link, redraw } from "./dom.js";

const COLOURS = ["#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999933"];
const TITLES = { verdict: "Verdict", file: "File", k: "k", sensitivity: "Sensitivity", f0: "f₀", Q: "Q", reason: "Why" };
const STATUS = { waiting: "fitting…", writing: "being written…", refused: "not fitted", failed: "fit failed" };
const RANKS = ["good", "doubtful", "bad"];

const verdictOf = (own) => own.verdict ?? (["refused", "failed"].includes(own.status) ? "bad" : "");
const isMissing = (value) => value === undefined || value === null;

function sortKey(own, column) {
  if (column === "verdict") return verdictOf(own) ? RANKS.indexOf(verdictOf(own)) : null;
  return column === "file" ? own.name : column === "reason" ? own.reason : own[column]?.[1];
}

export class Table {
  // In the order in which they were ticked.
  ticked = new Set();
  #rows = new Map();
  #sort = { column: null, sign: 1 };
  #body = element("tbody");

  constructor(actions) {
    this.actions = actions;
    const titles = Object.entries(TITLES).map(([column, title]) =>
      element("th", { className: column, scope: "col" }, link(title, () => this.#sortBy(column), "Sort by this")));
    $("table").append(element("thead", {}, element("tr", {}, element("th"), ...titles, element("th"))), this.#body);
    $("untick").onclick = () => this.#tick([...this.ticked], false);
    $("ticked-label").onchange = ({ target }) => {
      actions.label([...this.ticked], target.value);
      target.value = "";
      $("untick").click();
    };
    $("copy-settings").onclick = () => actions.copySettings([...this.ticked]);
  }

  // That of a ticked file's spectrum, if it is laid over the open one's.
  colour(id) {
    return COLOURS[this.overlaid.indexOf(id)];
  }

  get overlaid() {
    return [...this.ticked].filter((id) => id !== this.open).slice(0, COLOURS.length);
  }

  #sortBy(column) {
    this.#sort = { column, sign: this.#sort.column === column ? -this.#sort.sign : 1 };
    for (const title of $("table").querySelectorAll("thead th")) {
      title.ariaSort = title.className !== column ? null : this.#sort.sign > 0 ? "ascending" : "descending";
    }
    this.show(this.levers, this.open);
  }

  // Those with no value come last.
  #sorted(items, valuesOf) {
    const { column, sign } = this.#sort;
    if (!column) return items;
    return [...items].sort((...pair) => {
      const [a, b] = pair.map((item) => sortKey(valuesOf(item), column));
      if (isMissing(a) || isMissing(b)) return isMissing(a) - isMissing(b);
      return sign * (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
    });
  }

  #tick(ids, isOn) {
    for (const id of ids) isOn ? this.ticked.add(id) : this.ticked.delete(id);
    this.show(this.levers, this.open);
    this.actions.ticked();
  }

  // With Shift, all from the one that was ticked last.
  #range(id, event) {
    const ends = [event.shiftKey ? this.lastTicked : id, id].map((own) => this.order.indexOf(own));
    this.lastTicked = id;
    return ends[0] < 0 ? [id] : this.order.slice(Math.min(...ends), Math.max(...ends) + 1);
  }

  // A row and its cells are made once, and only their contents change.
  #row(key) {
    if (!this.#rows.has(key)) {
      const box = element("input", { type: "checkbox" });
      const cells = Object.fromEntries([...Object.keys(TITLES), "remove"].map((className) => [className, element("td", { className })]));
      this.#rows.set(key, { row: element("tr", {}, element("td", {}, box), ...Object.values(cells)), box, cells });
    }
    return this.#rows.get(key);
  }

  #fill({ cells }, own, texts = {}) {
    const verdict = verdictOf(own);
    Object.assign(cells.verdict, { className: `verdict ${verdict}`, title: verdict });
    redraw(cells.verdict, verdict, () => [element("span", {}, verdict)]);
    for (const column of ["k", "sensitivity", "f0", "Q", "reason"]) {
      const text = texts[column] ?? own[column]?.[0] ?? "";
      if (cells[column].textContent !== text) cells[column].textContent = text;
    }
  }

  #file(own, isOneOfMany) {
    const made = this.#row(own.id), { row, box, cells } = made, { id, name } = own;
    row.className = `row ${own.status}${own.is_outlier ? " is-outlier" : ""}`;
    Object.assign(row, { ariaCurrent: id === this.open, tabIndex: 0, title: [name, own.reason, ...own.own].filter(Boolean).join("\n") });
    row.onclick = ({ target }) => target.closest("input, button") || this.actions.open(id);
    row.onkeydown = ({ key, target }) => key === "Enter" && target === row && this.actions.open(id);
    Object.assign(box, { checked: this.ticked.has(id), ariaLabel: `Tick ${name}`, title: "Tick it to compare its spectrum, or to label it" });
    box.style.accentColor = this.colour(id) ?? "";
    box.onclick = (event) => this.#tick(this.#range(id, event), box.checked);
    const marks = [own.source && `k from ${own.source}`, isOneOfMany && own.own.length && "own settings"].filter(Boolean).join(" · ");
    redraw(cells.file, [name, marks, own.is_outlier], () => [
      fileName(name),
      element("div", { className: "marks" }, own.is_outlier && element("span", { className: "outlier" }, "outlier "), marks),
    ]);
    redraw(cells.remove, own.is_dropped, () => [own.is_dropped && link("×", () => this.actions.remove(id), "Take it off the page")]);
    this.#fill(made, own, { k: STATUS[own.status] ?? (own.k[0] || "no k"), reason: own.reason ?? "" });
    return row;
  }

  #lever({ label, pool, rows }) {
    const made = this.#row(JSON.stringify([label, pool?.is_torsional ?? false])), { row, box, cells } = made;
    const ids = rows.map((own) => own.id), name = (label ? `Lever ${label}` : "No label") + (pool?.is_torsional ? ", lateral" : "");
    const reason = pool ? `${pool.reason} ${pool.verdict === "good" ? "" : pool.advice}` : "";
    Object.assign(row, { className: "lever", title: reason });
    Object.assign(box, { checked: ids.every((id) => this.ticked.has(id)), ariaLabel: `Tick the files of ${name}` });
    box.onclick = () => this.#tick(ids, box.checked);
    const count = pool?.count && ids.length > 1 ? `${pool.count} of ${counted(ids.length, "file")} pooled` : counted(ids.length, "file");
    redraw(cells.file, [name, count, pool?.are_several, ids], () => [
      element("div", { className: "name" }, element("span", {}, name)),
      element("div", { className: "marks" }, count,
        pool?.are_several && link("Label them by f₀", () => this.actions.tellApart(ids), "Gives the files of each resonance a label of their own")),
    ]);
    const several = pool?.are_several && !pool.k[0] && "several levers";
    this.#fill(made, several ? {} : pool ?? {}, { k: pool ? several || pool.k[0] || "no k" : "waits…", reason });
    return row;
  }

  show(levers, open) {
    const isAnother = open !== this.open;
    Object.assign(this, { levers, open });
    const ids = new Set(levers.flatMap(({ rows }) => rows.map((row) => row.id)));
    for (const id of this.ticked) if (!ids.has(id)) this.ticked.delete(id);
    const byLabel = [...levers].sort((a, b) => !a.label - !b.label || a.label.localeCompare(b.label, "en", { numeric: true }));
    // A lever is sorted by its pooled value, or else by that of its first file.
    const groups = this.#sorted(byLabel.map((lever) => ({ ...lever, rows: this.#sorted(lever.rows, (row) => row) })),
      ({ pool, rows }) => (pool && !isMissing(sortKey(pool, this.#sort.column)) ? pool : rows[0]));
    this.order = groups.flatMap(({ rows }) => rows.map((row) => row.id));
    const shown = groups.flatMap((lever) => [
      ...(lever.label || ids.size > 1 ? [this.#lever(lever)] : []),
      ...lever.rows.map((row) => this.#file(row, ids.size > 1)),
    ]);
    const kept = new Set(shown);
    for (const [key, { row }] of this.#rows) {
      if (!kept.has(row)) { row.remove(); this.#rows.delete(key); }
    }
    let next = this.#body.firstChild;
    for (const row of shown) row === next ? (next = next.nextSibling) : this.#body.insertBefore(row, next);
    if (isAnother) this.#rows.get(open)?.row.scrollIntoView({ block: "nearest" });
    $("ticked").hidden = !this.ticked.size;
    $("ticked-count").textContent = `${this.ticked.size} ticked`;
  }
}
