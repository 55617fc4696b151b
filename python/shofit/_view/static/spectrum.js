// The plots with their buttons: what to calibrate, and which peak, band and ranges.

import { $, element, redraw } from "./dom.js";
import { Plots } from "./plots.js";

const HINTS = {
  "choose-band": "Drag across the peak, from the floor on one side to that on the other.",
  "leave-out": "Drag across the frequencies that are to be left out.",
  modes: "Click a mode to see its fit. Scroll to zoom.",
  fitted: "Click a peak to fit it. Drag the band's edges. Scroll to zoom.",
};

const hertz = (f) => (f >= 1e3 ? `${+(f / 1e3).toPrecision(7)} kHz` : `${+f.toPrecision(7)} Hz`);
const range = (edges) => edges.map(hertz).join(" ");

export class Spectrum {
  // Which of several modes has its fit drawn.
  place = 0;
  // "choose-band" or "leave-out", while that button is down.
  #tool;

  static async made(start, actions) {
    const own = new Spectrum(start.picks, actions);
    own.plots = await Plots.made(start.plots, {
      onClick: (f, peak) => own.#clicked(f, peak),
      onBand: (edges) => actions.set({ texts: { band: range(edges) } }),
      onRange: (edges) => own.#marked(edges),
    });
    return own;
  }

  constructor(picks, actions) {
    Object.assign(this, { picks, actions });
    const { set } = actions, unpicked = { p0: "", band: "" };
    const isLateral = () => this.file.calibrates === "lateral";
    // A borrowed k is of one channel.
    const vertical = (texts) => set(isLateral() ? { texts: { ...texts, detector: "" }, lenders: [] } : { texts });
    $("one-mode").onclick = () => vertical({ modes: "" });
    $("all-modes").onclick = () => vertical({ modes: "all", ...unpicked });
    $("lateral").onclick = () => isLateral() || set({ texts: { detector: "lateral", ...unpicked }, lenders: [] });
    for (const tool of ["choose-band", "leave-out"]) $(tool).onclick = () => this.#use(this.#tool === tool ? undefined : tool);
    $("automatic").onclick = () => set({ texts: Object.fromEntries(picks.map((name) => [name, ""])) });
    $("unzoom").onclick = () => this.plots.unzoom();
  }

  get #hasModes() {
    return this.file?.status === "fitted" && Boolean(this.file.modes);
  }

  // Where there is no fit, a drag chooses a band unasked.
  #use(tool) {
    this.#tool = tool;
    const active = tool ?? (this.file?.status === "fitted" ? undefined : "choose-band");
    for (const own of ["choose-band", "leave-out"]) $(own).ariaPressed = Boolean(this.plots.points) && own === active;
    $("hint").textContent = this.plots.points ? HINTS[active ?? (this.#hasModes ? "modes" : "fitted")] : "";
    this.plots.setDragging(Boolean(active), !this.#hasModes);
  }

  #marked(edges) {
    const { exclude } = this.file.form, kept = exclude.problem || exclude.note ? "" : exclude.text;
    const texts = this.#tool === "leave-out" ? { exclude: `${kept} ${range(edges)}` } : { band: range(edges), p0: "", modes: "" };
    this.#tool = undefined;
    this.actions.set({ texts });
  }

  #clicked(f, peak) {
    if (peak && "place" in peak) return this.actions.showMode(peak.place);
    const { is_fitted, band } = this.file.points.fits[this.place];
    if (!peak && (this.#hasModes || (is_fitted && band[0] < f && f < band[1]))) return;
    this.actions.set({ texts: { p0: hertz(peak?.frequency ?? f), band: "", modes: "" } });
  }

  #showTimes({ duration, times_left_out: times = [] } = {}) {
    $("times").hidden = !(duration && times.length);
    $("times-text").textContent = `times left out, of ${+duration?.toPrecision(3)} s`;
    redraw($("timeline"), [duration, times], () => times.map(([from, to]) => {
      const mark = element("i", { title: `${+from.toPrecision(4)} to ${+to.toPrecision(4)} s` });
      Object.assign(mark.style, { left: `${(100 * from) / duration}%`, width: `${(100 * (to - from)) / duration}%` });
      return mark;
    }));
  }

  // Without points, `text` stands in their place.
  show(file, colour, text = "") {
    const points = file?.points, form = file?.form;
    if (file?.id !== this.id && file) Object.assign(this, { id: file.id, place: 0 });
    if (points && this.place >= points.fits.length) this.place = 0;
    this.file = file;
    Object.assign($("veil"), { hidden: Boolean(points), textContent: text });
    const key = JSON.stringify([file?.id, points, file?.overlaid?.map(({ id, psd }) => [colour(id), psd]), this.place]);
    if (key !== this.drawn) {
      const curves = file?.overlaid?.map((curve) => ({ ...curve, colour: colour(curve.id) ?? "#888888" }));
      if (points) this.plots.show(file.id, points, this.place, curves); else this.plots.clear();
    }
    this.drawn = key;
    for (const id of ["choose-band", "leave-out", "unzoom"]) $(id).disabled = !points;
    for (const button of $("calibrate").children) button.disabled = !form;
    $("automatic").disabled = !this.picks.some((name) => form?.[name].text);
    if (form) for (const button of $("calibrate").children) button.ariaPressed = button.id === file.calibrates;
    this.#showTimes(points ?? undefined);
    this.#use(this.#tool);
  }
}
