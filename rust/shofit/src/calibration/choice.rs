//! The peaks that one fit is of, and what it does about the others.

use std::ops::Range;

use super::band::valley;
use super::options::{Denoise, Options};
use crate::model::{LineShape, Mode, Model};
use crate::search::{Kind, Peak, Peaks};

#[derive(Debug, Default)]
pub(super) struct Choice {
    /// By rising frequency.
    pub peaks: Vec<Peak>,
    /// The rank of the first of them among all the modes that are reported.
    pub rank: usize,
    /// The points that were searched.
    pub bounds: Range<usize>,
    /// Much narrower peaks, which the fit steps over.
    pub narrow_peaks: Vec<Mode>,
    /// Peaks beyond a valley, at which the automatic band stops.
    pub band_limits: Vec<Mode>,
    /// Peaks whose tails are part of the model. A shoulder is not among them: it is a misfit.
    pub neighbours: Vec<Mode>,
    /// Features that were passed over because they are no clear peaks.
    pub passed_over: Vec<Mode>,
}

impl Choice {
    pub fn new(chosen: &[Peak], rank: usize, seen: &Peaks, options: &Options) -> Self {
        let bumps =
            seen.all.iter().filter(|peak| peak.kind != Kind::Leakage && !peak.is_prominent());
        let mut this = Self {
            peaks: chosen.to_vec(),
            rank,
            bounds: seen.bounds.clone(),
            passed_over: seen.overdamped.into_iter().chain(bumps.map(|peak| peak.mode)).collect(),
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
            if automatic || options.denoise == Denoise::Subtract {
                this.neighbours.push(mode);
            }
        }
        this
    }

    /// The model as the search saw it, with a floor for each peak.
    pub fn start(&self) -> Model {
        let modes: Vec<Mode> = self.peaks.iter().map(|peak| peak.mode).collect();
        let floors: Vec<f64> = self.peaks.iter().map(|peak| peak.floor).collect();
        let steps: Vec<f64> =
            modes.windows(2).map(|pair| pair[0].f0.midpoint(pair[1].f0)).collect();
        let lines = Model::default().with_lines(LineShape::Sho, &modes);
        lines.with_floors(&floors, &steps).with_neighbours(&self.neighbours)
    }
}
