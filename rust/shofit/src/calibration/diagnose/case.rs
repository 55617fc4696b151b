//! Everything that a check may look at.

use std::f64::consts::PI;

use super::force::Force;
use super::steadiness::Disturbance;
use crate::calibration::choice::Alternative;
use crate::calibration::estimate::final_fit::Estimate;
use crate::calibration::estimate::quantities::Quantities;
use crate::calibration::pilot::task::Task;
use crate::fit::Points;
use crate::tones::{Cleaned, Removed};

/// A peak is hollow if more than this share of the points above its half height are left out.
pub(super) const HOLLOW: f64 = 0.5;

/// What lies around a tone with this many times its motion may be that tone's own.
pub(super) const DWARFED: f64 = 100.0;

/// With a relative error over this, the 95 % interval spans a factor of 10.
pub(super) const UNDETERMINED: f64 = 0.6;

/// An effect matters if it could move an estimate by this many standard errors.
pub(super) const NOTABLE_IN_ERRORS: f64 = 2.0;

pub(super) struct Case<'a> {
    pub data: &'a Cleaned,
    pub points: &'a Points,
    pub tones: Vec<Removed>,
    pub estimate: &'a Estimate,
    pub mode: &'a Quantities,
    pub task: Task<'a>,
    pub force: Option<Force>,
    pub disturbance: Option<Disturbance>,
}

impl Case<'_> {
    /// The line's width in Hz.
    pub fn width(&self) -> f64 {
        self.mode.seen.width()
    }

    /// Where the search saw the peak that was to be fitted; NaN for a model of the user's own.
    pub fn peak_frequency(&self) -> f64 {
        self.task.plan.lines.get(self.mode.line).map_or(f64::NAN, |line| line.peak.mode.f0)
    }

    /// The share of the line's area between two frequencies.
    pub fn area_within(&self, (lo, hi): (f64, f64)) -> f64 {
        let angle = |f: f64| (2.0 * (f - self.mode.seen.f0) / self.width()).atan();
        (angle(hi) - angle(lo)) / PI
    }

    /// What these of the models that were not taken add to the variance of ln k, and their posterior.
    pub fn doubt(&self, counts: impl Fn(&Alternative) -> bool) -> (f64, f64) {
        let (others, n) = (self.estimate.doubts.alternatives.iter(), self.mode.line);
        others.filter(|other| counts(other)).fold((0.0, 0.0), |(variance, posterior), other| {
            let own = other.ratios[n].mean_square.ln().powi(2) + other.variances[n];
            (variance + other.posterior * own, posterior + other.posterior)
        })
    }

    /// The line's width in points.
    pub fn span(&self) -> f64 {
        self.width() / self.points.spacing
    }

    /// The share of the points above the peak's half height that are left out.
    pub fn share_left_out(&self) -> f64 {
        let (f0, half) = (self.mode.seen.f0, self.width() / 2.0);
        let top = self.points.between((f0 - half, f0 + half));
        (top.len() - self.points.count(top.clone())) as f64 / top.len().max(1) as f64
    }

    /// The frequency of each tone that was cut out, and its motion over that of the mode.
    pub fn cuts(&self) -> impl Iterator<Item = (f64, f64)> {
        let scale = self.points.spacing / self.mode.seen.mean_square;
        let cuts = self.tones.iter().filter(|tone| tone.span.is_some());
        cuts.map(move |tone| (self.points.frequency(tone.position), scale * tone.power))
    }
}
