// The open file's settings, each with whose it is.

import { $, element, link, redraw } from "./dom.js";

const WHOSE = { own: "For this file", sheet: "From the sheet", folder: "For all files" };

export class Form {
  #fields = new Map();
  #asked = "";

  // `set` changes the open file's settings, and `share` makes some of them every file's.
  constructor(parts, { set, share }) {
    Object.assign(this, { set, share });
    for (const [title, fields] of parts) {
      const fold = title && link(title, () => { fold.ariaExpanded = fold.ariaExpanded !== "true"; });
      if (fold) fold.ariaExpanded = false;
      const own = fields.map((field) => this.#field(field));
      $("form").append(element("div", { className: "part" }, fold, ...own, !title && this.#loan()));
    }
    $("form").onsubmit = (event) => event.preventDefault();
  }

  #place(name, label, control, help, ...more) {
    const lines = Object.fromEntries(["origin", "note", "problem"].map((className) => [className, element("p", { className })]));
    control.setAttribute("aria-describedby", `${name}-help`);
    const place = element("div", { className: "field", id: `${name}-field` },
      element("label", {}, label, control), ...more,
      element("p", { className: "help", id: `${name}-help` }, help), ...Object.values(lines));
    this.#fields.set(name, { place, control, ...lines });
    return place;
  }

  #field({ name, label, example, help, choices }) {
    const input = element("input", { type: "text", name, spellcheck: false });
    const list = element("datalist", { id: `${name}-choices` }, ...choices.map((value) => element("option", { value })));
    if (choices.length || name === "channel") input.setAttribute("list", list.id);
    const place = this.#place(name, label, input, help, list), field = this.#fields.get(name);
    Object.assign(field, { list, example: `e.g. ${example}`, text: "", found: {} });
    input.oninput = () => {
      field.isTyping = input.value !== field.text;
      field.note.textContent = field.isTyping ? "Press Enter to use it." : "";
    };
    const commit = () => {
      if (!field.isTyping) return;
      Object.assign(field, { isTyping: false, text: input.value });
      this.set({ texts: { [name]: input.value } });
    };
    input.onchange = input.onblur = commit;
    input.onkeydown = ({ key }) => {
      if (key === "Enter") commit();
      if (key === "Escape") { input.value = field.text; input.oninput(); }
    };
    return place;
  }

  #loan() {
    const select = element("select", { name: "loan", onchange: () => this.set({ lenders: JSON.parse(select.value) }) });
    return this.#place("loan", "Take k from", select, "This lever in air. Gives the new sensitivity.");
  }

  // Marks these fields, and goes to the first.
  ask(names, hasFocus = true) {
    for (const [name, { place }] of this.#fields) place.classList.toggle("asked", names.includes(name));
    const first = this.#fields.get(names[0]);
    first?.place.scrollIntoView({ block: "nearest" });
    if (hasFocus) first?.control.focus();
  }

  #origin(name, { text, origin, inherited, in_file, how, assumed }, isOneOfMany) {
    const whose = (words) => element("span", { className: "whose" }, words);
    const back = (words, to) => link(words, () => this.set({ texts: { [name]: to } }));
    const isOwn = origin === "own";
    return [
      (isOwn || text) && isOneOfMany && whose(`${WHOSE[origin]}${text ? "" : ": none"}`),
      !text && in_file && whose(`From the file${how ? `, ${how}` : ""}`),
      !text && !in_file && assumed && whose(`Assumed: ${assumed}`),
      isOwn && isOneOfMany && link("Use for all", () => this.share([name])),
      isOwn && inherited && back(`Back to ${inherited}`, null),
      text && in_file && back(`Use the file's ${in_file}`, ""),
    ];
  }

  #showField(name, own, isKnown, isOneOfMany) {
    const field = this.#fields.get(name), { place, control } = field;
    // What the file states is known once it has been read.
    if (isKnown) field.found = { in_file: own.in_file, how: own.how, assumed: own.assumed };
    const { in_file } = field.found;
    if (!field.isTyping) {
      if (control.value !== own.text) control.value = own.text;
      field.text = own.text;
      field.note.textContent = own.note;
    }
    control.placeholder = in_file ?? field.example;
    control.ariaInvalid = Boolean(own.problem);
    field.problem.textContent = own.problem;
    place.classList.toggle("set", Boolean(own.text || own.origin === "own"));
    place.classList.toggle("in-file", Boolean(in_file && !own.text));
    redraw(field.origin, [own, field.found, isOneOfMany], () => this.#origin(name, { ...own, ...field.found }, isOneOfMany));
  }

  #showLoan({ id, loan }, levers) {
    const { place, control } = this.#fields.get("loan"), value = JSON.stringify(loan.lenders);
    const offers = new Map([["[]", "no other file"]]);
    for (const { label, pool, rows } of levers) {
      if (label && pool?.lenders.length && !pool.lenders.includes(id)) {
        offers.set(JSON.stringify(pool.lenders), `Lever ${label}, ${pool.lenders.length} files in air`);
      }
      for (const row of rows) if (row.lends && row.id !== id) offers.set(`[${row.id}]`, row.name);
    }
    if (loan.source) offers.set(value, loan.source);
    redraw(control, [...offers], () => [...offers].map(([own, text]) => element("option", { value: own }, text)));
    control.value = value;
    place.hidden = offers.size < 2;
  }

  show(file, levers, isOneOfMany) {
    $("form").inert = !file?.form;
    const isAnother = this.id !== (this.id = file?.id);
    for (const [name, field] of this.#fields) {
      if (isAnother) field.isTyping = false;
      if (name === "loan") continue;
      const own = file?.form?.[name] ?? { text: "", note: "", problem: "" };
      this.#showField(name, own, isAnother || "channels" in (file ?? {}), isOneOfMany);
    }
    if (!file?.form) return;
    this.#showLoan(file, levers);
    if (!file.channels && !isAnother) return;
    const channels = file.channels ?? [], asks = file.asks ?? [];
    redraw(this.#fields.get("channel").list, channels, () => channels.map(([value, name]) => element("option", { value }, name)));
    // A mark that the user asked for stays until the result has changed.
    if (this.#asked !== (this.#asked = JSON.stringify([file.id, asks, file.reason]))) this.ask(asks, false);
  }
}
