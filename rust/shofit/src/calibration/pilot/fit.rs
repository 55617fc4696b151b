//! Pilot fits: quick binned Whittle fits, against which tones are tested and bands are judged.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::task::Task;
use crate::calibration::options::Floor;
use crate::calibration::parameter::Parameter;
use crate::calibration::peaks::zones::zones;
use crate::fit::{Bins, Goodness, Layout, Method, Objective, Points, Solution};
use crate::model::{BROAD, Mode, Model, PinkNoise, Shape};
use crate::rules::rule;
use crate::solver::Effort;

/// A fit is still of the same peak if its width is within this factor, and f0 within a width.
const SAME_WIDTH: f64 = 2.5;

/// A fit is better than another if it gains this much log likelihood.
const GAIN: f64 = 1.0;

/// Bins follow the model, so from the poor start of a user's own they are laid again until a fit
/// on new bins is no better, at most this many times.
const MOST_FITS: usize = 8;

/// An estimate is precise if its relative error is under this.
pub(crate) const PRECISE: f64 = 0.1;

/// The variance of ln Q that stands for a Q that the data do not tell.
pub(crate) const UNKNOWN_Q: f64 = 4.0;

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
}

/// The Whittle fit, which is efficient at any bin size.
fn whittle(bins: &Bins, start: Model, task: Task<'_>) -> Solution {
    let constraints = task.constraints(&start);
    Objective::new(bins, Method::MaximumLikelihood, start, &constraints).fit(Effort::PILOT)
}

/// The fit from the search's peaks, or from the user's starting values if they lead somewhere better.
pub(crate) fn first(points: &Points, task: Task<'_>) -> Pilot {
    if task.plan.custom.is_some() {
        return settled(points, task);
    }
    let own = Pilot::around(points, &task.plan.start(task.options), task);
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
    let better = theirs.report.cost < ours.report.cost - GAIN;
    if better && same_peak && rule("users_start") {
        Pilot { model: theirs.model, ..own }
    } else {
        own
    }
}

fn settled(points: &Points, task: Task<'_>) -> Pilot {
    let (model, zones) = (task.plan.start(task.options), vec![task.plan.bounds.clone()]);
    let mut pilot = Pilot { zones, below: None, anchor: model.clone(), model };
    for _ in 0..MOST_FITS {
        let improvement;
        (pilot, improvement) = pilot.improved(points, task);
        if improvement < GAIN {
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
        Pilot::around(points, &first.model, task)
    }
}

impl Pilot {
    /// The fit over the user's band, or the automatic one around `anchor`.
    fn around(points: &Points, anchor: &Model, task: Task<'_>) -> Self {
        let zones = match task.options.band {
            Some(_) => vec![task.plan.bounds.clone()],
            None => zones(points, anchor, (&task.plan.band_limits, task.plan.top()), 1.0),
        };
        Self::over(points, anchor, zones, task.options.floor == Floor::Pink, task)
    }

    /// The fit over these zones, each with a flat floor of its own unless a smooth one spans them.
    /// `from_zero` adds all the points below them, and 1/f noise.
    pub fn over(
        points: &Points,
        anchor: &Model,
        mut zones: Vec<Range<usize>>,
        from_zero: bool,
        task: Task<'_>,
    ) -> Self {
        if anchor.has_smooth_floor() {
            let zones = vec![zones[0].start..zones[zones.len() - 1].end];
            return Self { zones, below: None, model: anchor.clone(), anchor: anchor.clone() }
                .refitted(points, task);
        }
        let between = |a: usize, b: usize| points.frequency((a + b) as f64 / 2.0 - 0.5);
        let floors: Vec<f64> =
            zones.iter().map(|z| anchor.floor(between(z.start, z.end))).collect();
        let steps: Vec<f64> = zones.windows(2).map(|z| between(z[0].end, z[1].start)).collect();
        let mut model = anchor.clone().with_floors(&floors, &steps);

        let is_pink = from_zero || task.options.floor == Floor::Pink;
        let below = Some(points.usable.start..zones[0].start)
            .filter(|range| from_zero && !range.is_empty());
        zones.splice(0..0, below.clone());
        if is_pink && model.pink().is_none() {
            let pink = pink_start(points, zones[0].start, &model, task);
            model = model.with_pink(pink);
        }
        Self { zones, below, model, anchor: anchor.clone() }.refitted(points, task)
    }

    pub fn with_shape(self, shape: Shape) -> Self {
        Self { model: self.model.with_shape(shape), anchor: self.anchor.with_shape(shape), ..self }
    }

    pub fn floor(&self) -> Floor {
        match self.model.pink() {
            Some(_) => Floor::Pink,
            None if self.model.has_smooth_floor() => Floor::Smooth,
            None => Floor::White,
        }
    }

    /// Whether the two have the same shape and the same kind of floor.
    pub fn is_of_the_same_model(&self, other: &Self) -> bool {
        (self.model.shape(), self.floor()) == (other.model.shape(), other.floor())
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

    /// Whether the fit is still of the anchor's peaks: a floor that is far from flat can draw it away.
    pub fn has_stayed(&self) -> bool {
        has_the_same_peaks(&self.model, &self.anchor)
    }
}

/// Whether a fit is surely no longer of the `old` peaks. A broad one is too vague to tell.
pub(crate) fn has_left(new: &Model, old: &Model) -> bool {
    old.modes().all(|mode| mode.q > BROAD) && !has_the_same_peaks(new, old)
}

fn has_the_same_peaks(new: &Model, old: &Model) -> bool {
    let same = |(new, old): (Mode, Mode)| {
        old.widths_from(new.f0) < 1.0 && (new.width() / old.width()).ln().abs() < SAME_WIDTH.ln()
    };
    new.modes().zip(old.modes()).all(same)
}

/// The spectrum of an overdamped line stops changing as Q falls, and so does its area. The curvature
/// alone would let both run on for ever. `slopes` are those of ln Q by the model's coordinates.
pub(crate) fn bound_q(covariance: &mut DMatrix<f64>, slopes: &DVector<f64>) {
    // A parameter that Q does not depend on may have no variance at all.
    let used = slopes.iter().enumerate().filter(|(_, slope)| **slope != 0.0);
    let along =
        used.clone().fold(slopes * 0.0, |sum, (i, slope)| sum + covariance.column(i) * *slope);
    let of_q: f64 = used.map(|(i, slope)| slope * along[i]).sum();
    if of_q > UNKNOWN_Q {
        covariance.ger((UNKNOWN_Q - of_q) / (of_q * of_q), &along, &along, 1.0);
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
    let seen = 0.5 * if level > 0.0 { level } else { model.psd(at) };
    // The noise lies before the detector, whose gain for a vibrometer is far from 1.
    let level =
        Some(seen / model.detector().power(at)).filter(|own| own.is_finite()).unwrap_or(seen);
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
