//! Whether a peak is two that overlap.

use super::peak::{Peak, vicinity};
use super::peaks::Peaks;
use crate::fit::{Bins, Layout, Objective, Points};
use crate::model::{IN_A_GAS, Mode, Model, Shape};

/// Twice the log likelihood that three more parameters must gain. Noise gives that about once in
/// 10,000 peaks.
const EVIDENCE: f64 = 26.0;

/// Two lines together look at most this many times as wide as each.
const BLURRED: f64 = 3.0;

/// The second line starts this many widths from the peak, with this share of its area and width.
const STARTS: [f64; 6] = [-2.5, -1.0, -0.3, 0.3, 1.0, 2.5];
const SHARE: f64 = 0.4;

/// Two lines that are closer than this share of their mean width are one of another shape.
const LEAST_DISTANCE_IN_WIDTHS: f64 = 0.5;

/// The list with its peak number `n` as two, and the evidence, if two fit clearly better.
pub(super) fn with_split(peaks: &Peaks, points: &Points, n: usize) -> Option<(f64, Peaks)> {
    let mut others = peaks.clone();
    let whole = others.all.remove(n);
    // In a liquid, a second line would as well make up for the shape.
    let mode =
        Some(whole.mode).filter(|mode| whole.is_prominent() && BLURRED * mode.q > IN_A_GAS)?;
    let rest = Model::default().with_floor(whole.floor).with_neighbours(&others.modes());
    let one = rest.clone().with_lines(Shape::Sho, &[mode]);
    let range = vicinity(points, &peaks.bounds, &mode, 0.0);
    let bins = Bins::new(points, &[range], &one, Layout::FINE);
    let single = Objective::rough(&bins, one).report.cost;

    let fit = |widths: f64| {
        let part = |share: f64, widths: f64, q: f64| Mode {
            mean_square: share * mode.mean_square,
            f0: mode.f0 + widths * mode.width(),
            q,
        };
        let main = part(1.0 - SHARE, -0.3 * widths.signum(), mode.q / (1.0 - SHARE));
        Objective::rough(
            &bins,
            rest.clone().with_lines(Shape::Sho, &[main, part(SHARE, widths, mode.q / SHARE)]),
        )
    };
    let is_a_pair = |model: &Model| {
        let [a, b] = [0, 1].map(|n| model.mode(n));
        let is_a_line = |line: &Mode| {
            line.q > IN_A_GAS && points.resolves(line.width()) && mode.widths_from(line.f0) < 5.0
        };
        (a.f0 - b.f0).abs() > LEAST_DISTANCE_IN_WIDTHS * a.width().midpoint(b.width())
            && is_a_line(&a)
            && is_a_line(&b)
    };
    let fits = STARTS.into_iter().map(fit).filter(|fit| is_a_pair(&fit.model));
    let best = fits.min_by(|a, b| a.report.cost.total_cmp(&b.report.cost))?;
    let evidence = 2.0 * (single - best.report.cost);
    others.all.extend(best.model.modes().map(|mode| Peak::known(mode, best.model.floor(mode.f0))));
    others.all.sort_by(|a, b| b.mode.mean_square.total_cmp(&a.mode.mean_square));
    (evidence > EVIDENCE).then_some((evidence, others))
}
