//! All that was seen of the spectrum, also outside the band that is fitted.

use crate::fit::Points;
use crate::search::{Peak, RollOff};

/// The bins of the overview, which are equal on a logarithmic axis.
const BINS: f64 = 500.0;

/// A narrow band keeps at least this many, so that its peak shows.
const FEWEST_IN_A_BAND: f64 = 100.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Overview {
    /// Each bin's frequency and mean density.
    pub spectrum: Vec<(f64, f64)>,
    /// The peaks outside the band that only a wider look has seen.
    pub beyond: Vec<Peak>,
    /// Those of other bands, whose tails count here.
    pub elsewhere: Vec<Peak>,
    pub roll_off: Option<RollOff>,
}

impl Overview {
    pub fn new(points: &Points) -> Self {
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
        Self { spectrum, ..Self::default() }
    }

    /// With the spectrum that a `wider` one saw outside its own, and the peaks outside the
    /// frequencies that were `searched` here.
    pub fn within(mut self, wider: &Self, searched: (f64, f64)) -> Self {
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
        self.roll_off = wider.roll_off.or(self.roll_off);
        let is_outside = |peak: &&Peak| !(searched.0..=searched.1).contains(&peak.mode.f0);
        self.beyond.extend(wider.beyond.iter().filter(is_outside));
        self.elsewhere.extend(wider.elsewhere.iter().filter(is_outside));
        self
    }

    fn span(&self) -> f64 {
        self.spectrum.first().zip(self.spectrum.last()).map_or(1.0, |(a, b)| (b.0 / a.0).ln())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Mode;
    use crate::testing::{self, LEVER};

    #[test]
    fn a_wider_look_adds_only_what_lies_outside() {
        let [inside, outside] = [500.0, 5000.0].map(|f0| Peak::known(Mode { f0, ..LEVER }, 1.0));
        let [narrow, wide] = [(1000, 1.0), (8000, 2.0)]
            .map(|(len, level)| Overview::new(&testing::points(vec![level; len], 1.0)));
        let both = narrow.within(&Overview { beyond: vec![inside, outside], ..wide }, (1.0, 999.0));
        assert_eq!(both.beyond, [outside]);
        assert!(both.spectrum.iter().all(|&(f, psd)| (psd > 1.5) == (f > 999.0)));
    }
}
