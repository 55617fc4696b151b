//! How a spectrum was made, as far as a fit must know: its noise, its window and its level.
//!
//! What is stated of it is checked against the scatter of the points, and the rest is estimated.

use std::ops::Range;

use super::points::Points;
use super::scatter::Scatter;
use crate::median::median;
use crate::model::Model;
use crate::spectrum::{Averaging, Statistic, Window};

/// The points from which the scatter is measured before there is a model, to about 2 %; with one,
/// twice as many.
const MEASURED: usize = 1 << 13;

/// What is stated is overruled if the points scatter this many times more than it allows. Where
/// there are fewer points than this, that is under 4 standard errors, and more is asked.
const EXCESS_TO_OVERRULE: f64 = 1.5;
const POINTS_TO_OVERRULE: f64 = 256.0;

/// Among fewer points than this, a peak that is as smooth as the noise would pass for noise. It is
/// left out, to this many times as far as it keeps half its height in decibels.
const FEW_POINTS: usize = 2048;
const PEAK_WIDTHS: usize = 2;

/// An unnamed window is taken for Hann's, which most programs use, if its correlation is within
/// this share of that, and this many times one over the root of the points: 3 standard errors.
const LIKE_HANN: (f64, f64) = (0.04, 6.0);

/// `points`, with what their scatter around `centre` says. A `model` is divided out first.
pub(crate) fn with_scatter(mut points: Points, centre: usize, model: Option<&Model>) -> Points {
    let statistic = points.provenance.statistic;
    let (count, is_firm) = match points.averaging {
        Averaging::Unknown => (1.0, false),
        Averaging::Nominal(count) => (count, false),
        Averaging::Independent(count) => (count, true),
    };
    let stated = statistic.averages(count);
    (points.scatter, points.window) = if points.record.is_some() {
        (
            Scatter { averages: stated, correlation: points.provenance.gaps.correlation },
            points.provenance.window.clone(),
        )
    } else {
        let mut logs = points.logs(centre, MEASURED << u8::from(model.is_some()), model);
        if logs.len() < FEW_POINTS && Scatter::measure(&logs, stated).is_windowed() {
            logs.drain(peak(&points.logs(centre, FEW_POINTS, None)).unwrap_or(0..0));
        }
        match points.provenance.window.clone() {
            Some(window) => under(window, &logs, stated, is_firm),
            None => unnamed(&logs, stated, is_firm, statistic),
        }
    };
    let found = points.scatter.averages;
    let is_as_stated = is_firm && EXCESS_TO_OVERRULE * found > stated;
    points.averaging_factor =
        statistic.level(if is_as_stated { count } else { statistic.count(found) });
    points
}

/// The points of the tallest peak, unless they are much of the spectrum.
fn peak(logs: &[f64]) -> Option<Range<usize>> {
    let top = (0..logs.len()).max_by(|&a, &b| logs[a].total_cmp(&logs[b]))?;
    let bar = median(&mut logs.to_vec()).midpoint(logs[top]);
    let run = |side: &mut dyn Iterator<Item = &f64>| {
        PEAK_WIDTHS * side.take_while(|&&log| log > bar).count()
    };
    let reach = run(&mut logs[top..].iter()).max(run(&mut logs[..top].iter().rev()));
    Some(top.saturating_sub(reach)..logs.len().min(top + reach))
        .filter(|peak| 2 * peak.len() < logs.len())
}

fn excess_to_overrule(logs: &[f64]) -> f64 {
    EXCESS_TO_OVERRULE.powf((POINTS_TO_OVERRULE / logs.len() as f64).sqrt().max(1.0))
}

fn under(window: Window, logs: &[f64], stated: f64, is_firm: bool) -> (Scatter, Option<Window>) {
    let measured = Scatter::measure(logs, stated);
    if measured.correlation > excess_to_overrule(logs) * window.correlation() {
        return (measured, Some(window.with_correlation(measured.correlation)));
    }
    // Overlap makes segments count for less than their number.
    let known = Scatter::measure_under(logs, stated, window.correlation());
    let averages = if is_firm { known.averages.min(stated) } else { known.averages };
    (Scatter { averages, ..known }, Some(window))
}

fn unnamed(
    logs: &[f64],
    stated: f64,
    is_firm: bool,
    statistic: Statistic,
) -> (Scatter, Option<Window>) {
    let measured = Scatter::measure(logs, stated);
    let refuted = excess_to_overrule(logs) * measured.independent(1.0) < stated;
    if is_firm && !refuted {
        return (Scatter { averages: stated, correlation: 1.0 }, None);
    }
    let Some(hann) = Window::named("hann").filter(|_| measured.is_windowed()) else {
        return (measured, None);
    };
    let off = (measured.correlation / hann.correlation()).ln();
    // Other ways of averaging leave less correlation than the window's own.
    let slack = LIKE_HANN.0 + LIKE_HANN.1 / (logs.len() as f64).sqrt();
    if off.abs() < slack {
        (Scatter::measure_under(logs, stated, hann.correlation()), Some(hann))
    } else if off < 0.0 && statistic != Statistic::Power {
        (measured, Some(hann))
    } else {
        // Every wider kernel, and an analyser's filter, is close to a Gaussian.
        let like = if off < 0.0 { Some(hann) } else { Window::named("gaussian") };
        (measured, like.map(|window| window.with_correlation(measured.correlation)))
    }
}
