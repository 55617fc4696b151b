//! The peaks that one fit is of, and what it does about the others.

use std::ops::Range;

use super::band::valley;
use super::options::Options;
use super::ranking::PeakRanking;
use crate::model::{Mode, Model, Shape};
use crate::search::{Kind, Peak, Peaks};

#[derive(Debug, Default)]
pub(super) struct FitPlan {
    /// By rising frequency.
    pub peaks: Vec<Peak>,
    /// The lines that lie behind them, and the rank of each by its true frequency among all the
    /// modes that are reported.
    pub lines: Vec<Mode>,
    pub ranks: Vec<usize>,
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
    /// Another peak that could be the lever.
    pub rival: Option<Mode>,
    /// Features that were passed over because they are no clear peaks.
    pub passed_over: Vec<Mode>,
}

impl FitPlan {
    /// `chosen` are some of the peaks that are `reported`.
    pub fn new(chosen: &[Peak], reported: &[Peak], seen: &Peaks, options: &Options) -> Self {
        let detector = options.detector();
        let line = |peak: &Peak| {
            let points_here =
                |&f0: &f64| seen.nearest(detector.fold(f0)).is_some_and(|p| p.mode == peak.mode);
            detector.behind(peak.mode, options.frequencies().find(points_here))
        };
        let rank =
            |peak: &Peak| reported.iter().filter(|other| line(other).f0 < line(peak).f0).count();
        let ranking = PeakRanking::new(seen.all.clone(), options);
        let is_foreign =
            |mode: &Mode| reported.iter().all(|peak| ranking.is_foreign(mode, &peak.mode));
        let bumps =
            seen.all.iter().filter(|peak| peak.kind != Kind::Leakage && !peak.is_prominent());
        let mut this = Self {
            peaks: chosen.to_vec(),
            lines: chosen.iter().map(line).collect(),
            ranks: chosen.iter().map(rank).collect(),
            bounds: seen.bounds.clone(),
            passed_over: seen
                .overdamped
                .into_iter()
                .chain(bumps.map(|peak| peak.mode))
                .filter(|mode| !is_foreign(mode))
                .collect(),
            ..Self::default()
        };
        let automatic = options.band.is_none();
        for other in
            seen.all.iter().filter(|other| chosen.iter().all(|peak| peak.mode != other.mode))
        {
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
            (if is_foreign(&mode) { &mut this.foreign } else { &mut this.neighbours })
                .push(line(other));
        }
        this
    }

    /// The model as the search saw it, with a floor for each peak.
    pub fn start(&self, options: &Options) -> Model {
        let detector = options.detector();
        // The floor starts half on each side of a response.
        let share = if detector.response.is_some() { 0.5 } else { 1.0 };
        let floors: Vec<f64> =
            self.peaks.iter().map(|p| share * p.floor / detector.power(p.mode.f0)).collect();
        let steps: Vec<f64> =
            self.peaks.windows(2).map(|p| p[0].mode.f0.midpoint(p[1].mode.f0)).collect();
        let mut model =
            Model::default().with_lines(Shape::Sho, &self.lines).with_floors(&floors, &steps);
        if detector.response.is_some() {
            model = model.with_white_after(
                share * self.peaks.iter().map(|p| p.floor).fold(f64::MAX, f64::min),
            );
        }
        let shape = options.shape().unwrap_or(Shape::Sho);
        model
            .with_neighbours(&self.neighbours)
            .with_foreign(&self.foreign)
            .with_shape(shape)
            .with_detector(detector)
    }
}
