//! The peaks that one fit is of, and what it does about the others.

use std::ops::Range;
use std::sync::Arc;

use super::ranking::Leak;
use super::survey::Survey;
use super::zones::valley;
use crate::calibration::corrections::Factor;
use crate::calibration::options::Options;
use crate::error::{Error, Result};
use crate::fit::{Bins, Layout};
use crate::model::{CustomModel, Mode, Model, Scope, Shape};
use crate::search::{Kind, Peak, Peaks, RollOff};

/// A resonance that is fitted and reported.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub peak: Peak,
    /// What lies behind that peak.
    pub start: Mode,
    /// By its true frequency among all the modes that are reported, from 0.
    pub rank: usize,
    /// Among the lever's flexural modes, from 1.
    pub number: Option<usize>,
    pub correction: Factor,
}

/// The line that appears as `peak`: of its aliases, the one that the user points at.
pub(crate) fn unfolded_mode(peak: &Peak, seen: &Peaks, options: &Options) -> Mode {
    let detector = options.detector();
    let points_here = |&f0: &f64| seen.nearest(detector.fold(f0)) == Some(*peak);
    detector.unfolded(peak.mode, options.frequencies().find(points_here))
}

#[derive(Debug, Default)]
pub(crate) struct FitPlan {
    /// By the rising frequency of their peaks.
    pub lines: Vec<Line>,
    /// In their place, the user's own model at its start, and the peaks that it is to account for.
    pub custom: Option<(Model, Vec<Peak>)>,
    /// The points that were searched.
    pub bounds: Range<usize>,
    /// Much narrower peaks, which the fit steps over.
    pub narrow_peaks: Vec<Mode>,
    /// Peaks beyond a valley, at which the automatic band stops.
    pub band_limits: Vec<Mode>,
    /// Peaks whose tails are part of the model. A shoulder is not among them: it is a misfit.
    pub neighbours: Vec<Mode>,
    /// The same, for peaks that are no part of the lever.
    pub foreign: Vec<Mode>,
    /// Another peak that could be the lever's first mode, and its chance.
    pub runner_up: Option<(Peak, f64)>,
    /// If the peak of a lateral channel is likelier to be a flexural mode.
    pub leak: Option<Leak>,
    pub roll_off: Option<RollOff>,
    /// Every peak that was seen, with its number if it is a flexural mode.
    pub listed: Vec<(Peak, Option<usize>)>,
}

impl FitPlan {
    /// `listed` holds the numbers of the peaks that are the lever's.
    pub fn new(
        lines: &[Line],
        listed: &[(Peak, Option<usize>)],
        seen: &Peaks,
        options: &Options,
    ) -> Self {
        let chosen: Vec<Peak> = lines.iter().map(|line| line.peak).collect();
        let is_foreign = |peak: &Peak| !listed.iter().any(|own| own.0 == *peak && own.1.is_some());
        let mut this = Self {
            lines: lines.to_vec(),
            bounds: seen.bounds.clone(),
            listed: listed.to_vec(),
            ..Self::default()
        };
        let automatic = options.band.is_none();
        for other in seen.all.iter().filter(|other| !chosen.contains(other)) {
            let mode = other.mode;
            if other.kind == Kind::Leakage {
                // Its middle is gone already.
            } else if chosen.iter().all(|peak| other.is_much_narrower_than(peak)) {
                this.narrow_peaks.push(mode);
            } else if !automatic {
                continue;
            } else if chosen.iter().all(|peak| valley(&peak.mode, &mode, peak.floor).is_some()) {
                this.band_limits.push(mode);
            } else if !chosen.iter().all(|peak| peak.is_much_narrower_than(other)) {
                continue;
            }
            (if is_foreign(other) { &mut this.foreign } else { &mut this.neighbours })
                .push(unfolded_mode(other, seen, options));
        }
        this
    }

    pub fn of_custom(
        model: &Arc<dyn CustomModel>,
        survey: &Survey,
        options: &Options,
    ) -> Result<Self> {
        let (points, bounds) = (&survey.data.points, survey.peaks.bounds.clone());
        let mut peaks = survey.peaks.all.clone();
        peaks.retain(|peak| peak.kind != Kind::Leakage);
        let modes = peaks.iter().map(|peak| peak.mode).collect();
        let scope =
            Scope { band: points.band(&bounds), finest: points.spacing / 4.0, peaks: modes };
        let model = Model::custom(model.clone(), scope)?.with_detector(options.detector());

        let bins = Bins::new(points, std::slice::from_ref(&bounds), &model, Layout::PILOT);
        let mut expected = bins.bins.iter().zip(bins.expected(&model));
        if let Some((bin, value)) = expected.find(|(_, s)| !(s.is_finite() && *s > 0.0)) {
            let got = format!("{value:?} near {:.6e} Hz", bin.frequency);
            let accepted = "finite and above zero across the band";
            return Err(Error::invalid("the model at p0", accepted, got));
        }
        Ok(Self { custom: Some((model, peaks)), bounds, ..Self::default() })
    }

    /// The frequency at which an automatic band ends for a filter: under it, but not in a peak.
    pub fn top(&self) -> f64 {
        let clear_of = |line: &Line| {
            line.peak.mode.corner()
                + (3.0 * line.peak.mode.width()).min(line.peak.mode.corner() / 2.0)
        };
        self.roll_off.map_or(f64::INFINITY, |filter| {
            self.lines.iter().map(clear_of).fold(filter.top(), f64::max)
        })
    }

    /// The model as the search saw it, with a floor for each peak.
    pub fn start(&self, options: &Options) -> Model {
        if let Some((model, _)) = &self.custom {
            return model.clone();
        }
        let detector = options.detector();
        let (peaks, lines): (Vec<Peak>, Vec<Mode>) =
            self.lines.iter().map(|l| (l.peak, l.start)).unzip();
        // The floor starts half on each side of a response.
        let share = if detector.response.is_some() { 0.5 } else { 1.0 };
        let floors: Vec<f64> =
            peaks.iter().map(|p| share * p.floor / detector.power(p.mode.f0)).collect();
        let steps: Vec<f64> =
            peaks.windows(2).map(|p| p[0].mode.f0.midpoint(p[1].mode.f0)).collect();
        let mut model =
            Model::default().with_lines(Shape::Sho, &lines).with_floors(&floors, &steps);
        if detector.response.is_some() {
            model = model
                .with_white_after(share * peaks.iter().map(|p| p.floor).fold(f64::MAX, f64::min));
        }
        let shape = options.shape().unwrap_or(Shape::Sho);
        model
            .with_neighbours(&self.neighbours)
            .with_foreign(&self.foreign)
            .with_shape(shape)
            .with_detector(detector)
    }
}

#[cfg(test)]
mod tests {
    use crate::calibration::fixtures::chosen;
    use crate::calibration::options::Options;
    use crate::model::{Mode, Model};
    use crate::testing::{FLOOR, LEVER};

    #[test]
    fn a_narrow_peak_is_stepped_over_and_the_band_stops_before_a_wide_one() {
        let others = [Mode::from_peak(2300.0, 5.0, 300.0), Mode::from_peak(3000.0, 100.0, 50.0)];
        let truth = Model::single(LEVER, FLOOR).with_neighbours(&others);
        let (_, plan) = chosen(&truth, &Options::default());
        let khz = |modes: &[Mode]| {
            format!("{:.1?}", modes.iter().map(|m| m.f0 / 1e3).collect::<Vec<_>>())
        };
        assert_eq!([khz(&plan.narrow_peaks), khz(&plan.band_limits)], ["[2.3]", "[3.0]"]);
        assert_eq!(plan.foreign.len(), 2);
    }
}
