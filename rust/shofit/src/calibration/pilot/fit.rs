//! Pilot fits: quick binned Whittle fits, against which tones are tested and bands are judged.

use std::ops::Range;

use nalgebra::DMatrix;

use super::task::Task;
use crate::calibration::options::Floor;
use crate::calibration::parameter::Parameter;
use crate::calibration::peaks::zones::zones;
use crate::fit::{Bins, Goodness, Layout, Method, Objective, Points, Solution};
use crate::model::{Mode, Model, PinkNoise};
use crate::rules::rule;
use crate::solver::Effort;

/// A band is accepted if both tests of the fit give a p-value above this.
const ACCEPTED: f64 = 1e-3;

/// A fit is still of the same peak if its width is within this factor, and f0 within a width.
const SAME_WIDTH: f64 = 2.5;

/// The user's starting values replace the search's if they gain this much log likelihood.
const BETTER_START: f64 = 1.0;

/// Bins follow the model, so from the poor start of a user's own they are laid again until a fit
/// on new bins gains less than this log likelihood, at most this many times.
const SETTLED: f64 = 1.0;
const MOST_FITS: usize = 8;

/// A choice of points, and a fit to them.
#[derive(Clone)]
pub(crate) struct Pilot {
    /// By rising frequency, with `below` first if there is one.
    pub zones: Vec<Range<usize>>,
    /// The points below the band that pin the 1/f term down.
    pub below: Option<Range<usize>>,
    pub model: Model,
    /// What the band was drawn around, and the fit started from.
    pub anchor: Model,
    pub rivals: Vec<Rival>,
}

/// A shape or a floor that was not taken, where it cannot be ruled out.
#[derive(Clone)]
pub(crate) struct Rival {
    pub is_a_floor: bool,
    pub chance: f64,
    /// For each line, the estimates of one over those of the other.
    pub ratios: Vec<Mode>,
    /// For each line, the variance that the one not taken adds to the logarithm of its mean square.
    pub variances: Vec<f64>,
}

pub(crate) fn passes(goodness: &Goodness) -> bool {
    goodness.worst() > ACCEPTED
}

/// The Whittle fit, which is efficient at any bin size.
pub(crate) fn whittle(bins: &Bins, start: Model, task: Task<'_>) -> Solution {
    let constraints = task.constraints(&start);
    Objective::new(bins, Method::MaximumLikelihood, start, &constraints).fit(Effort::PILOT)
}

/// The fit from the search's peaks, or from the user's starting values if they lead somewhere better.
pub(crate) fn first(points: &Points, task: Task<'_>) -> Pilot {
    if task.plan.custom.is_some() {
        return settled(points, task);
    }
    let own = Pilot::around(points, &task.plan.start(task.options), 1.0, task.options.floor, task);
    let given = task.translate(&task.options.start, &own.model);
    if given.is_empty() {
        return own;
    }
    let mut start = own.model.clone();
    for (key, value) in given {
        start.set(key, value);
    }
    let bins = own.bins(points, Layout::PILOT);
    let [ours, theirs] = [own.model.clone(), start].map(|start| whittle(&bins, start, task));
    let same_peak = ours.model.mode(0).widths_from(theirs.model.mode(0).f0) < 1.0;
    let better = theirs.report.cost < ours.report.cost - BETTER_START;
    if better && same_peak && rule("users_start") {
        Pilot { model: theirs.model, ..own }
    } else {
        own
    }
}

fn settled(points: &Points, task: Task<'_>) -> Pilot {
    let (model, zones) = (task.plan.start(task.options), vec![task.plan.bounds.clone()]);
    let mut pilot = Pilot { zones, below: None, anchor: model.clone(), model, rivals: Vec::new() };
    for _ in 0..MOST_FITS {
        let improvement;
        (pilot, improvement) = pilot.improved(points, task);
        if improvement < SETTLED {
            break;
        }
    }
    pilot
}

/// Draws the band around the `first` fit, which knows the peaks better than the search did unless
/// it has strayed.
pub(crate) fn centre(points: &Points, first: Pilot, task: Task<'_>) -> Pilot {
    if !first.has_stayed() {
        first
    } else if task.options.band.is_some() || task.plan.custom.is_some() {
        Pilot { anchor: first.model.clone(), ..first }
    } else {
        Pilot::around(points, &first.model, 1.0, task.options.floor, task)
    }
}

impl Pilot {
    /// The fit over the user's band, or the automatic one stretched by `extent`. If `below` is
    /// pink, everything below the band is fitted too.
    pub fn around(
        points: &Points,
        anchor: &Model,
        extent: f64,
        below: Floor,
        task: Task<'_>,
    ) -> Self {
        let zones = match task.options.band {
            Some(_) => vec![task.plan.bounds.clone()],
            None => zones(points, anchor, (&task.plan.band_limits, task.plan.top()), extent),
        };
        Self::over(points, anchor, zones, below, task)
    }

    /// The fit over these zones, each with a floor of its own.
    pub fn over(
        points: &Points,
        anchor: &Model,
        mut zones: Vec<Range<usize>>,
        below: Floor,
        task: Task<'_>,
    ) -> Self {
        let between = |a: usize, b: usize| points.frequency((a + b) as f64 / 2.0 - 0.5);
        let floors: Vec<f64> =
            zones.iter().map(|z| anchor.floor(between(z.start, z.end))).collect();
        let steps: Vec<f64> = zones.windows(2).map(|z| between(z[0].end, z[1].start)).collect();
        let mut model = anchor.clone().with_floors(&floors, &steps);

        let is_pink = below == Floor::Pink || task.options.floor == Floor::Pink;
        let below = Some(points.usable.start..zones[0].start)
            .filter(|range| below == Floor::Pink && !range.is_empty());
        zones.splice(0..0, below.clone());
        if is_pink && model.pink().is_none() {
            let pink = pink_start(points, zones[0].start, &model, task);
            model = model.with_pink(pink);
        }
        Self { zones, below, model, anchor: anchor.clone(), rivals: Vec::new() }
            .refitted(points, task)
    }

    pub fn refitted(self, points: &Points, task: Task<'_>) -> Self {
        self.improved(points, task).0
    }

    /// [`Self::refitted`], and the log likelihood that it gains.
    fn improved(self, points: &Points, task: Task<'_>) -> (Self, f64) {
        let Solution { model, report } =
            whittle(&self.bins(points, Layout::PILOT), self.model, task);
        (Self { model, ..self }, report.improvement)
    }

    /// That of the model's coordinates, from these bins.
    pub fn covariance(&self, bins: &Bins, task: Task<'_>) -> DMatrix<f64> {
        let constraints = task.constraints(&self.model);
        Objective::new(bins, Method::MaximumLikelihood, self.model.clone(), &constraints)
            .covariance()
    }

    /// The zones without what lies below the band: one for each of the model's floors.
    pub fn bands(&self) -> &[Range<usize>] {
        &self.zones[usize::from(self.below.is_some())..]
    }

    pub fn bins(&self, points: &Points, layout: Layout) -> Bins {
        Bins::new(points, &self.zones, &self.model, layout)
    }

    pub fn goodness(&self, points: &Points, task: Task<'_>) -> Goodness {
        Goodness::test(points, &self.zones, &self.model, &task.constraints(&self.model))
    }

    /// Whether the automatic band gave way to a misfit.
    pub fn is_narrowed(&self, points: &Points, task: Task<'_>) -> bool {
        let size = |zones: &[Range<usize>]| zones.iter().map(ExactSizeIterator::len).sum::<usize>();
        let due = zones(points, &self.anchor, (&task.plan.band_limits, task.plan.top()), 1.0);
        task.options.band.is_none() && size(self.bands()) < size(&due)
    }

    /// Whether the fit is still of the anchor's peaks: a floor that is far from flat can draw it away.
    pub fn has_stayed(&self) -> bool {
        let same = |(new, old): (Mode, Mode)| {
            old.widths_from(new.f0) < 1.0
                && (new.width() / old.width()).ln().abs() < SAME_WIDTH.ln()
        };
        self.model.modes().zip(self.anchor.modes()).all(same)
    }
}

/// Half of the spectrum near its low end, point `start`, and falling as 1/f from there.
pub(crate) fn pink_start(
    points: &Points,
    start: usize,
    model: &Model,
    task: Task<'_>,
) -> PinkNoise {
    let (lowest, f0) = (points.frequency(start as f64), model.mode(0).f0);
    let at = (lowest * lowest * f0).cbrt();
    let level = points.mean(points.between((at / 2.0, 2.0 * at)));
    let level = 0.5 * if level > 0.0 { level } else { model.psd(at) };
    // A held amplitude is the one at 1 Hz.
    let held = task.options.fixed.contains_key(&Parameter::PinkAmplitude);
    let pivot = if held { 1.0 } else { (lowest * f0).sqrt() };
    PinkNoise { level: level * at / pivot, exponent: 1.0, pivot }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::options::Options;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn with_pink_noise_the_fit_takes_in_everything_below_the_band() {
        let pink = PinkNoise { level: 3.0, exponent: 0.7, pivot: 1e3 };
        let options = &Options::default().with_floor(Floor::Pink);
        let (data, plan) = &chosen(&Model::single(LEVER, FLOOR).with_pink(pink), options);
        let task = Task { options, plan };
        let pilot = centre(&data.points, first(&data.points, task), task);
        assert_eq!(pilot.below, Some(1..pilot.bands()[0].start));
        testing::assert_near(pilot.model.mode(0), LEVER, 0.03);
        assert!((pilot.model.pink().unwrap().exponent - 0.7).abs() < 0.03);
    }
}
