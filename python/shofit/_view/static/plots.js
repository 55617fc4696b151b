// Fills the plots, and reads the band that was dragged on them.

const NAMES = ["whole-plot", "near-plot"];

export class Plots {
  static async made(item, onBand) {
    await Bokeh.embed.embed_item(item, "plots");
    return new Plots(Bokeh.documents.at(-1), onBand);
  }

  constructor(doc, onBand) {
    this.named = (name) => doc.get_model_by_name(name);
    // Bokeh has moved an edge by the time that the pointer's own event has been handled.
    addEventListener("pointerup", () => setTimeout(() => {
      for (const name of this.points?.band ? NAMES : []) {
        const { left, right } = this.named(`${name}-band`);
        if (left !== this.points.band[0] || right !== this.points.band[1]) {
          return onBand([left, right].sort((a, b) => a - b));
        }
      }
    }), true);
  }

  // The view is kept, unless the peak or the scale is another one.
  show(points) {
    const { whole, bins, peaks, band, f0, unit } = points;
    const near = ({ frequency, psd }, f) => psd.filter((_, i) => Math.abs(Math.log(frequency[i] / f)) < 0.04);
    peaks.psd = peaks.frequency.map((f) => 2.2 * Math.max(...near(whole, f), ...near(bins, f), 0));
    // Within the band, the fit's own bins are finer.
    whole.outside = whole.frequency.map((f, i) => (band && band[0] < f && f < band[1] ? NaN : whole.psd[i]));
    const reach = Math.max(4.5, ...bins.residual.map((score) => 1.1 * Math.abs(score)));
    this.named("residual-plot").y_range.setv({ start: -reach, end: reach });
    for (const name of ["whole", "bins", "tones", "peaks", "masked"]) this.named(name).data = points[name];
    for (const name of NAMES) {
      this.named(`${name}-band`).setv(band ? { left: band[0], right: band[1], visible: true } : { visible: false });
      this.named(name).left[0].axis_label = `PSD, ${unit}`;
    }
    const view = this.named("near-plot").x_range;
    const isSame = band && Math.abs(this.points?.f0 / f0 - 1) < 0.02 && view.start < band[0] && band[1] < view.end;
    this.points = points;
    if (isSame) this.fitHeights(); else this.unzoom();
  }

  overlay(curves) {
    const column = (name) => curves.map((curve) => curve[name]);
    this.named("others").data = { frequency: column("frequency"), psd: column("psd"), colour: column("colour") };
    if (this.points) this.fitHeights();
  }

  unzoom() {
    const all = this.points.whole.frequency;
    if (!all.length) return;
    const [lo, hi] = this.points.band ?? [all[0], all.at(-1)];
    this.named("whole-plot").x_range.setv({ start: all[0], end: all.at(-1) });
    this.named("near-plot").x_range.setv({ start: Math.max(lo - (hi - lo) / 8, 0), end: hi + (hi - lo) / 8 });
    this.fitHeights();
  }

  fitHeights() {
    const { whole, bins } = this.points;
    const near = bins.psd.length ? [...bins.psd, ...bins.model] : whole.psd;
    const everything = [...whole.psd, ...near, ...this.named("others").data.psd.flat()];
    for (const [name, values, room] of [["whole-plot", everything, 6], ["near-plot", near, 1.6]]) {
      const sorted = values.filter((value) => value > 0).sort((a, b) => a - b);
      if (!sorted.length) continue;
      this.named(name).y_range.setv({ start: sorted[Math.floor(sorted.length / 200)] / 1.6, end: room * sorted.at(-1) });
    }
  }

  // A drag then marks a range, in place of panning or moving the band.
  setSelecting(isOn) {
    for (const name of NAMES) {
      const { tools } = this.named(name).toolbar;
      (isOn ? this.named(`${name}-select`) : tools[0]).active = true;
      this.named(`${name}-band`).editable = !isOn;
    }
  }

  // The listed peak near this frequency, or else that frequency itself.
  peakNear(f) {
    const distance = (peak) => Math.abs(Math.log(peak / f));
    return this.points.peaks.frequency.filter((peak) => distance(peak) < 0.15).sort((a, b) => distance(a) - distance(b))[0] ?? f;
  }
}
