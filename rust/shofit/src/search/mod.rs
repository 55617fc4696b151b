//! Finding resonances and their starting values, unaided.

mod broad;
mod peak;
mod scan;

use std::ops::Range;

pub(crate) use self::peak::{Kind, Peak};
use crate::error::Result;
use crate::fit::Ordinates;
use crate::model::Mode;
use crate::run::Run;
use crate::tones::Tones;

/// Below this Q a spectrum only falls, as a filter's or a drift's does.
pub(crate) const PEAKLESS: f64 = 0.7;

/// The evidence that noise does not produce anywhere among this many ordinates.
fn strong_evidence(ordinates: usize) -> f64 {
    20.0 + 2.0 * (ordinates as f64).ln()
}

/// How far `f0` is from a peak, on a logarithmic scale; zero within its half-height.
fn distance(peak: &Peak, f0: f64) -> f64 {
    let inside = (peak.mode.f0 - f0).abs() < peak.mode.width() / 2.0;
    if inside { 0.0 } else { (peak.mode.f0 / f0).ln().abs() }
}

#[derive(Clone, Debug)]
pub(crate) struct Search {
    pub bounds: Range<usize>,
    /// By falling power.
    pub peaks: Vec<Peak>,
    /// An overdamped feature that holds more motion than any peak, and was passed over.
    pub overdamped: Option<Mode>,
}

impl Search {
    /// Searches `bounds`, and takes out the tones that it meets on the way.
    pub fn new(
        ordinates: &mut Ordinates,
        tones: &mut Tones,
        bounds: Range<usize>,
        run: &Run<'_>,
    ) -> Result<Self> {
        let mut this = Self { bounds, peaks: Vec::new(), overdamped: None };
        this.scan(ordinates, tones, run)?;
        this.cut_riders(ordinates, tones);
        let Some(best) = this.strongest() else {
            // A peak at the edge has one side only, and a damped one has none.
            let at_edge =
                this.seeded(ordinates, this.bounds.clone(), strong_evidence(this.bounds.len()));
            let found = at_edge
                .filter(|peak| peak.mode.q > 3.0 && !peak.is_skirt(ordinates, tones))
                .or_else(|| this.broad(ordinates, f64::INFINITY));
            this.peaks.extend(found);
            return Ok(this);
        };
        if this.has_motion_below(ordinates, &best)
            && let Some(broad) = this.broad(ordinates, best.mode.f0)
            && broad.mode.f0 < best.mode.f0 / 2.0
        {
            if broad.mode.q > PEAKLESS {
                this.accept(ordinates, broad);
            } else if broad.mode.power > best.mode.power {
                this.overdamped = Some(broad.mode);
            }
        }
        Ok(this)
    }

    /// A narrow line on top of a far wider resonance is no mode of the same lever, but a tone
    /// that wanders.
    fn cut_riders(&mut self, ordinates: &mut Ordinates, tones: &mut Tones) {
        let (hosts, df) = (self.peaks.clone(), ordinates.spacing);
        let narrow = 16.0 * ordinates.scatter.correlation * df;
        let rides = |line: &Mode, host: &Peak| {
            let mode = host.mode;
            let on_top = (line.f0 - mode.f0).abs() < 2.0 * mode.width();
            let surely_a_lever = mode.q > 3.0 && mode.psd(mode.f0) > 10.0 * host.floor;
            line.width() < narrow.min(mode.width() / 8.0)
                && on_top
                && host.is_prominent()
                && (surely_a_lever || line.power < mode.power)
        };
        for peak in self.peaks.extract_if(.., |peak| {
            peak.kind != Kind::Skirt && hosts.iter().any(|host| rides(&peak.mode, host))
        }) {
            let width = peak.mode.width() / df;
            if let Some(k) =
                ordinates.tallest(ordinates.around(ordinates.index(peak.mode.f0), width + 1.0))
            {
                tones.cut(ordinates, k, width.max(1.0));
            }
        }
    }

    pub fn modes(&self) -> Vec<Mode> {
        self.modes_except(&[])
    }

    fn modes_except(&self, these: &[Mode]) -> Vec<Mode> {
        self.peaks.iter().map(|peak| peak.mode).filter(|mode| !these.contains(mode)).collect()
    }

    /// The resonance that holds the most motion.
    pub fn strongest(&self) -> Option<Peak> {
        let of_kind = |kind: Kind| self.peaks.iter().find(|peak| peak.kind == kind);
        let prominent = self.peaks.iter().find(|peak| peak.is_prominent());
        prominent.or(of_kind(Kind::Resonance)).or(of_kind(Kind::Bump)).copied()
    }

    /// The resonance nearest to `f0`. Less evidence is asked of one that the user points at.
    pub fn nearest(&mut self, ordinates: &Ordinates, f0: f64) -> Option<Peak> {
        const NEAR: f64 = 1.1;
        let distance = |peak: &Peak| distance(peak, f0);
        if self.peaks.iter().all(|peak| distance(peak) > NEAR.ln()) {
            let near = ordinates.between((f0 / NEAR, f0 * NEAR));
            let near = near.start.max(self.bounds.start)..near.end.min(self.bounds.end);
            let found =
                self.seeded(ordinates, near.clone(), strong_evidence(near.len().max(1)) - 12.0);
            if let Some(peak) = found.filter(|peak| distance(peak) < NEAR.ln() && peak.mode.q > 2.0)
            {
                self.accept(ordinates, peak);
            }
        }
        self.closest(f0)
    }

    /// The known peak nearest to `f0`; of several that cover it, the strongest.
    pub fn closest(&self, f0: f64) -> Option<Peak> {
        self.peaks
            .iter()
            .filter(|peak| peak.kind != Kind::Skirt)
            .min_by(|a, b| distance(a, f0).total_cmp(&distance(b, f0)))
            .copied()
    }

    /// Looks for one more peak in `range`, where a fit of the known ones left an excess.
    pub fn add_within(&mut self, ordinates: &Ordinates, range: Range<usize>) -> bool {
        let found = self.seeded(ordinates, range, strong_evidence(self.bounds.len()) - 8.0);
        let found = found.filter(|peak| peak.mode.q > 2.0);
        found.inspect(|&peak| self.accept(ordinates, peak)).is_some()
    }

    /// The best of the fits that start from the block of each size that stands highest over the
    /// known peaks.
    fn seeded(&self, ordinates: &Ordinates, range: Range<usize>, needed: f64) -> Option<Peak> {
        let known = self.modes();
        let from_level = |j: usize| {
            let (size, sums) = ordinates.level(j);
            let blocks = range.start.div_ceil(size)..range.end / size;
            let frequency = |b: usize| ordinates.frequency(((b as f64 + 0.5) * size as f64) - 0.5);
            let base = sums.get(blocks.clone())?.iter().copied().fold(f64::INFINITY, f64::min);
            let base = base.max(sums.iter().sum::<f64>() / sums.len() as f64 * 1e-9) / size as f64;
            let tails = |b: usize| known.iter().map(|mode| mode.psd(frequency(b))).sum::<f64>();
            let heights = blocks.map(|b| (b, sums[b] / (tails(b) + base)));
            let (b, _) = heights.max_by(|a, b| a.1.total_cmp(&b.1))?;
            let top = sums[b] / size as f64;
            let seed = Mode::from_peak(frequency(b), size as f64 * ordinates.spacing, top / 2.0);
            Peak::fit(ordinates, &self.bounds, (seed, top / 8.0), &known)
        };
        let (lo, hi) = ordinates.band(&self.bounds);
        let credible = |peak: &Peak| {
            let (f0, margin) = (peak.mode.f0, peak.mode.width().min(hi - lo));
            peak.kind == Kind::Resonance
                && peak.evidence > needed
                && f0 > lo - margin
                && f0 < hi + margin
        };
        let fits = (0..ordinates.depth()).filter_map(from_level).filter(credible);
        fits.max_by(|a, b| a.evidence.total_cmp(&b.evidence))
    }
}
