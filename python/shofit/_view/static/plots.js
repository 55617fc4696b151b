// Fills the plots, and reads what is clicked and dragged on them.

import { logTicks } from "./ticks.js";

const SPECTRA = ["whole-plot", "near-plot"];

// In pixels: the room for a tick's label on each axis, that for a letter of a peak's, and how near a click must be.
const X_GAP = 56, Y_GAP = 20, LETTER = 5.8, NEAR = 14;

// The whole spectrum starts no further than this factor under its end, unless a peak lies there.
const WIDEST = 3000;

// JSON has null for NaN, which Bokeh would draw as zero.
const numbers = (values) => values.map((value) => value ?? NaN);
const columns = (rows, names) => Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

export class Plots {
  static async made(item, events) {
    await Bokeh.embed.embed_item(item, "plots");
    return new Plots(Bokeh.documents.at(-1), events);
  }

  // The events are a click at a frequency or on a peak, a band's edge that was moved, and a range that was marked.
  constructor(doc, { onClick, onBand, onRange }) {
    this.named = (name) => doc.get_model_by_name(name);
    window.plotEvents = {
      tapped: (name, f) => this.points && f > 0 && onClick(f, this.#peakNear(name, f)),
      selected: ({ x0, x1 }, isFinal) => this.points && isFinal && x1 > x0 && onRange([Math.max(x0, 0), x1]),
    };
    // Bokeh has moved an edge by the time that the pointer's own event has been handled.
    addEventListener("pointerup", () => setTimeout(() => {
      const edges = SPECTRA.map((name) => this.named(`${name}-band`)).map(({ left, right }) => [left, right]);
      const moved = this.points && this.band && edges.find((own) => own.some((edge, n) => edge !== this.band[n]));
      if (moved) onBand(moved.map((edge) => Math.max(edge, 0)).sort((a, b) => a - b));
    }), true);
    for (const plot of SPECTRA.map(this.named)) {
      const watched = [plot.x_range, plot.y_range].flatMap(({ properties }) => [properties.start, properties.end]);
      for (const own of [...watched, plot.properties.inner_width, plot.properties.inner_height]) {
        own.change.connect(() => this.#label(plot));
      }
    }
  }

  // How many pixels from the left of a plot a frequency lies.
  #across(name, f) {
    const { x_range: { start, end }, inner_width } = this.named(name);
    return inner_width * (name === "whole-plot" ? Math.log(f / start) / Math.log(end / start) : (f - start) / (end - start));
  }

  #peakNear(name, f) {
    const distance = (peak) => Math.abs(this.#across(name, peak.frequency) - this.#across(name, f));
    return this.points.peaks.filter((peak) => distance(peak) < NEAR).sort((a, b) => distance(a) - distance(b))[0];
  }

  #label(plot) {
    const ticks = ({ start, end }, pixels, gap) => logTicks(start, end, pixels, gap);
    plot.left[0].ticker.ticks = ticks(plot.y_range, plot.inner_height, Y_GAP);
    if (plot.name !== "whole-plot") return;
    plot.below[0].ticker.ticks = ticks(plot.x_range, plot.inner_width, X_GAP);
    // Peaks come by their importance, and one whose label has no room beside the others' has only its mark.
    const placed = [], { start, end } = plot.y_range;
    for (const peak of this.marks ?? []) {
      const x = this.#across(plot.name, peak.frequency), half = (LETTER * peak.label.length) / 2;
      const y = (plot.inner_height * Math.log(peak.psd / start)) / Math.log(end / start);
      const isClear = (middle) => placed.every((own) => Math.abs(own.middle - middle) > own.half + half + 4 || Math.abs(own.y - y) > 24);
      const middle = [x, x - half, x + half].map((own) => Math.min(Math.max(own, half), plot.inner_width - half)).find(isClear);
      if (x >= 0 && x <= plot.inner_width && middle !== undefined) placed.push({ ...peak, middle, half, y, shift: middle - x });
    }
    this.named("labels").data = columns(placed, ["frequency", "psd", "label", "shift"]);
  }

  clear() {
    this.points = undefined;
  }

  // Draws the fit in this `place` of those that the file has. The view is kept while the `file` and the peak are the same.
  show(file, points, place, curves) {
    const fit = points.fits[place], { whole, peaks, unit } = points;
    const bins = Object.fromEntries(Object.entries(fit.bins).map(([name, values]) => [name, numbers(values)]));
    const fitted = points.fits.filter((own) => own.is_fitted).map(({ bins: { frequency, model } }) => ({ frequency, psd: numbers(model) }));
    this.band = fit.band;
    const top = ({ frequency, psd }, f) => {
      const next = frequency.findIndex((own) => own >= f), at = next < 0 ? frequency.length - 1 : next;
      return Math.max(0, ...psd.slice(Math.max(at - 2, 0), at + 2).filter(Boolean));
    };
    const curvesOf = (peak) => [whole, ...fitted.filter(({ frequency }) => frequency[0] < peak.frequency && peak.frequency < frequency.at(-1))];
    this.marks = peaks.map((peak) => ({ ...peak, psd: 1.9 * Math.max(...curvesOf(peak).map((own) => top(own, peak.frequency))) }));
    // Where the fit has its own bins, those are finer.
    const outside = whole.frequency.map((f, n) => (bins.frequency[0] < f && f < bins.frequency.at(-1) ? NaN : whole.psd[n]));
    const data = {
      whole: { frequency: whole.frequency, psd: numbers(whole.psd), outside: numbers(outside) },
      bins,
      curves: columns(fitted, ["frequency", "psd"]),
      others: columns(curves, ["frequency", "psd", "colour"]),
      tones: { frequency: fit.tones },
      peaks: columns(this.marks, ["frequency", "psd", "label"]),
      "left-out": { left: fit.left_out.map(([lo]) => lo || whole.frequency[0]), right: fit.left_out.map(([, hi]) => hi ?? whole.frequency.at(-1)) },
    };
    for (const [name, own] of Object.entries(data)) this.named(name).data = own;
    const reach = Math.max(4.5, ...bins.residuals.filter(Number.isFinite).map((score) => 1.1 * Math.abs(score)));
    this.named("residual-plot").y_range.setv({ start: -reach, end: reach });
    this.named("residual-plot").left[0].ticker.ticks = [-1, 0, 1].map((sign) => sign * Math.floor(0.7 * reach));
    for (const name of SPECTRA) {
      this.named(`${name}-band`).setv(this.band ? { left: this.band[0], right: this.band[1], visible: true } : { visible: false });
      this.named(name).left[0].axis_label = `PSD, ${unit}`;
    }
    const view = this.named("near-plot").x_range, { band, last } = this;
    const isInView = band && (`${band}` === `${last?.band}` || (view.start < band[0] && band[1] < view.end));
    const isSame = last?.file === file && Math.abs(last.f0 / fit.f0 - 1) < 0.02 && isInView;
    Object.assign(this, { points, last: { file, f0: fit.f0, band } });
    if (isSame) this.#fitHeights(); else this.unzoom();
  }

  unzoom() {
    const all = this.points.whole.frequency, [lo, hi] = this.band ?? [all[0], all.at(-1)];
    const end = Math.max(all.at(-1), hi), lowest = Math.min(end / WIDEST, ...this.marks.map((peak) => peak.frequency / 3));
    this.named("whole-plot").x_range.setv({ start: Math.max(all[0], lowest), end });
    const margin = this.band ? (hi - lo) / 8 : 0;
    this.named("near-plot").x_range.setv({ start: Math.max(lo - margin, 0), end: hi + margin });
    this.#fitHeights();
  }

  #fitHeights() {
    const data = (name) => this.named(name).data, { start } = this.named("whole-plot").x_range;
    const inView = (frequency, psd) => psd.filter((_, n) => frequency[n] >= start);
    const whole = inView(data("whole").frequency, data("whole").psd);
    const others = data("others").psd.flatMap((psd, n) => inView(data("others").frequency[n], psd));
    const near = data("bins").psd.length ? [...data("bins").psd, ...data("bins").model] : whole;
    const all = [...whole, ...others, ...data("curves").psd.flat(), ...data("peaks").psd];
    // The peaks' labels need some pixels over them.
    for (const [name, values, room] of [["whole-plot", all, 23], ["near-plot", near, 8]]) {
      const share = room / Math.max(this.named(name).inner_height - room, 50);
      const sorted = values.filter((value) => value > 0).sort((a, b) => a - b);
      if (!sorted.length) continue;
      const lo = sorted[Math.floor(sorted.length / 200)] / 1.4, hi = sorted.at(-1);
      this.named(name).y_range.setv({ start: lo, end: hi * (hi / lo) ** share });
    }
    for (const name of SPECTRA) this.#label(this.named(name));
  }

  // A drag marks a range, or else it moves the view or, if that `isMovable`, an edge of the band.
  setDragging(isMarking, isMovable) {
    for (const name of SPECTRA) {
      this.named(`${name}-${isMarking ? "select" : "pan"}`).active = true;
      this.named(`${name}-band`).editable = isMovable && !isMarking;
    }
  }
}
