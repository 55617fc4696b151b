//! All that was seen of the spectrum, also outside the band that is fitted.

use crate::fit::Points;
use crate::search::{Peak, Peaks};

/// The bins of the overview, which are equal on a logarithmic axis.
const BINS: f64 = 500.0;

/// A narrow band keeps at least this many, so that its peak shows.
const FEWEST_IN_A_BAND: f64 = 100.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Overview {
    /// Each bin's frequency and mean density.
    pub spectrum: Vec<(f64, f64)>,
    pub peaks: Vec<Peak>,
    /// The peaks that fall to the surveys of other bands.
    pub elsewhere: Vec<Peak>,
}

impl Overview {
    pub fn new(points: &Points, peaks: &Peaks) -> Self {
        let (lo, hi) = points.band(&points.usable);
        let (growth, mut start) = ((hi / lo).ln() / BINS, points.usable.start);
        let mut spectrum = Vec::new();
        while start < points.usable.end {
            let size = (growth * (points.first + start as f64)).ceil().max(1.0) as usize;
            let bin = start..points.usable.end.min(start.saturating_add(size));
            let (from, to) = points.band(&bin);
            spectrum.extend(
                Some((from.midpoint(to), points.mean(bin.clone()))).filter(|bin| bin.1 > 0.0),
            );
            start = bin.end;
        }
        Self { spectrum, peaks: peaks.all.clone(), elsewhere: Vec::new() }
    }

    /// With what a `wider` one saw outside its frequencies.
    pub fn within(mut self, wider: &Self) -> Self {
        let ends = self.spectrum.first().zip(self.spectrum.last());
        let (lo, hi) =
            ends.map_or((f64::INFINITY, f64::INFINITY), |(first, last)| (first.0, last.0));
        let beyond = |f: f64| f < lo || f > hi;
        let own = std::mem::take(&mut self.spectrum);
        // Its own bins are finer, and are joined to about the wider one's.
        let due = (BINS * (hi / lo).ln() / wider.span()).max(FEWEST_IN_A_BAND);
        let step = own.len() as f64 / due;
        let means = own.chunks((step as usize).max(1)).map(|bins| {
            let mean =
                |of: fn(&(f64, f64)) -> f64| bins.iter().map(of).sum::<f64>() / bins.len() as f64;
            (mean(|bin| bin.0), mean(|bin| bin.1))
        });
        self.spectrum =
            means.chain(wider.spectrum.iter().copied().filter(|bin| beyond(bin.0))).collect();
        self.spectrum.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.peaks.extend(wider.peaks.iter().filter(|peak| beyond(peak.mode.f0)));
        self.elsewhere.extend(wider.elsewhere.iter().filter(|peak| beyond(peak.mode.f0)));
        self
    }

    fn span(&self) -> f64 {
        self.spectrum.first().zip(self.spectrum.last()).map_or(1.0, |(a, b)| (b.0 / a.0).ln())
    }
}
