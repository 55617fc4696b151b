//! The way round the fit, for a line that the user points at and the resolution does not resolve.

use super::diagnose::in_sight;
use super::options::Options;
use super::peaks::select::{Aim, Selection, select_peaks};
use super::peaks::survey::Survey;
use super::pilot::task::Task;
use super::report::area;
use super::report::assemble::Scene;
use super::report::result::Fit;
use crate::error::Result;
use crate::model::Mode;
use crate::search::{NEAR, Peak, VISIBLE, Visible};

pub(super) struct Unresolved {
    by_area: Fit,
    /// Whether a clear resonance lies there too.
    has_a_resonance_beside_it: bool,
}

impl Unresolved {
    /// The result from its area, unless the `fitted` one is of that resonance, or of this very line.
    pub fn unless(self, fitted: &Fit) -> Option<Fit> {
        let Fit { f0, q, mean_square, .. } = self.by_area;
        let is_of_this_line = (fitted.f0 - f0).abs() < f0 / q
            && fitted.q > 1.0
            && fitted.mean_square > mean_square / 2.0;
        let stands = fitted.success && (self.has_a_resonance_beside_it || is_of_this_line);
        (!stands).then_some(self.by_area)
    }
}

/// Such a line, unless it is a tone on a far wider resonance.
pub(super) fn at_the_hint(survey: &Survey, options: &Options) -> Result<Option<Unresolved>> {
    let Some(hint) = options.hint().filter(|_| options.fixed.is_empty()) else { return Ok(None) };
    let (data, points) = (&survey.data, &survey.data.points);
    let is_near = |f: f64| (f / hint).ln().abs() < NEAR.ln();
    let is_there = |peak: &Peak| is_near(peak.mode.f0) || peak.mode.widths_from(hint) < 0.5;
    let is_clear =
        |peak: &&Peak| is_there(peak) && peak.has_a_resolved_top(points) && peak.rise > VISIBLE;
    let resonances = || survey.peaks.all.iter().filter(is_clear);
    let has_a_resonance_beside_it = resonances().next().is_some();
    let narrow = Mode::from_peak(hint, points.lobe() * points.spacing, 1.0);
    if resonances().any(|peak| narrow.is_much_narrower_than(&peak.mode)) {
        return Ok(None);
    }

    let (octaves, bounds) = (points.between((hint / 2.0, 2.0 * hint)), &survey.peaks.bounds);
    let around =
        octaves.start.clamp(bounds.start, bounds.end)..octaves.end.clamp(bounds.start, bounds.end);
    let is_it = |seen: &Visible| is_near(seen.frequency) && !points.resolves(seen.width);
    let lines = in_sight(data, &around, options).into_iter().filter(is_it);
    // Of those that the hint falls on, the tallest; otherwise the nearest.
    let distance = |seen: &Visible| ((seen.frequency - hint).abs() - seen.width).max(0.0);
    let Some(seen) = lines.min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
        return Ok(None);
    };

    // As a peak among the others, it gets its mode number and its factor.
    let mut peaks = survey.peaks.clone();
    peaks.all.retain(|peak| !is_there(peak));
    peaks.all.push(Peak::known(seen.mode(), seen.floor));
    let survey = survey.clone().with(peaks, survey.overview.clone(), options);
    let Selection { plans, listed, .. } = select_peaks(&survey, Aim::One, options)?;
    let scene = Scene { overview: &survey.overview, listed: &listed };
    let by_area =
        plans.first().map(|plan| area::result(&seen, data, scene, Task { options, plan }));
    Ok(by_area.map(|by_area| Unresolved { by_area, has_a_resonance_beside_it }))
}
