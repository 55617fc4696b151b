//! Recognises a low-pass filter at the top of a spectrum.
//!
//! No lever or floor falls faster than f^-4, except just above a peak, and then by no more than the
//! peak rose. A filter of three poles or more does.

use std::ops::Range;

use super::peak::Peak;
use crate::fit::Points;
use crate::model::{Mode, Model};

/// A block spans this share of its frequency, and holds at least this many independent values.
const BLOCK: f64 = 0.04;
const VALUES: f64 = 60.0;

/// The fall must exceed what a peak explains by this factor, and by this many errors of a block.
const STEEPER: f64 = 1.5;
const ERRORS: f64 = 6.0;

/// The filter is fitted until the spectrum has fallen by this factor, with these powers of f.
const FITTED_FALL: f64 = 20.0;
const POWERS: [f64; 6] = [6.0, 8.0, 12.0, 18.0, 30.0, 60.0];

/// It leaves the frequencies alone at which it takes less than this share of the power.
const HARMLESS: f64 = 0.01;

/// A peak with a lower Q than this may be the filter's own knee.
const KNEE_Q: f64 = 3.0;

/// What lies on the knee may seem to have up to this Q.
const SHARPEST_RIPPLE: f64 = 40.0;

/// No knee is looked for on the flanks of a sharper one, which span these shares of its f0.
const FLANKS: Range<f64> = 0.8..1.3;

/// A squared gain of `1 / (1 + (f / corner)^power)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RollOff {
    pub corner: f64,
    power: f64,
}

impl RollOff {
    /// The share of the power that it takes at `f`.
    pub fn loss(self, f: f64) -> f64 {
        1.0 / (1.0 + (self.corner / f).powf(self.power))
    }

    /// The frequency up to which it does no harm.
    pub fn top(self) -> f64 {
        self.corner * HARMLESS.powf(self.power.recip())
    }

    pub fn harms(self, f: f64) -> bool {
        f > self.top()
    }

    /// Whether `peak` is only the filter's knee or ripple: it is hardly over what the filter passes.
    pub fn explains(self, peak: &Peak, points: &Points) -> bool {
        let passed = points.mean(points.between((self.top() / 1.2, self.top())));
        self.harms(peak.mode.f0)
            && peak.mode.height() < 2.0 * passed
            && peak.mode.q < SHARPEST_RIPPLE
    }

    pub fn find(points: &Points, bounds: &Range<usize>, peaks: &[Peak]) -> Option<Self> {
        let blocks = blocks(points, bounds);
        let sharp: Vec<Mode> =
            peaks.iter().map(|p| p.mode).filter(|mode| mode.q > KNEE_Q).collect();
        let is_possible = |f: f64| {
            f > 2.0 * points.band(bounds).0 && sharp.iter().all(|m| !FLANKS.contains(&(f / m.f0)))
        };
        let knee = knee(&blocks, is_possible)?;
        let Block { f: at, level, .. } = blocks[knee];
        let end = (knee..blocks.len()).find(|&i| blocks[i].level < level / FITTED_FALL);
        let start = blocks.partition_point(|block| block.f < at / 2.0);
        let blocks = &blocks[start..end.map_or(blocks.len(), |end| end + 1)];

        let known = Model::of(&sharp);
        let known = known.clone().with_floor((level - known.psd(at)).max(level / 10.0));
        let is_clear = |block: &&Block| {
            sharp.iter().all(|m| (block.f - m.f0).abs() > 2.0 * m.width() + BLOCK * m.f0)
        };
        let rest: Vec<(f64, f64)> = blocks
            .iter()
            .filter(is_clear)
            .map(|b| (b.f, (b.level / known.psd(b.f)).ln()))
            .collect();
        let corners = (-12..24).map(|i| at * 1.02_f64.powi(i));
        let filters = corners.flat_map(|corner| POWERS.map(|power| Self { corner, power }));
        let misfits =
            filters.map(|filter| (filter.misfit(&rest), filter)).filter(|m| m.0.is_finite());
        misfits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// How far these logarithms are from a power law behind the filter.
    fn misfit(self, logs: &[(f64, f64)]) -> f64 {
        let bare =
            || logs.iter().map(|&(f, y)| (f.ln(), y + (f / self.corner).powf(self.power).ln_1p()));
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            bare().map(|(x, y)| of(x, y)).sum::<f64>() / logs.len() as f64
        };
        let (x0, y0) = (mean(&|x, _| x), mean(&|_, y| y));
        let slope = mean(&|x, y| (x - x0) * (y - y0)) / mean(&|x, _| (x - x0).powi(2));
        mean(&|x, y| (y - y0 - slope * (x - x0)).powi(2))
    }
}

#[derive(Clone, Copy)]
struct Block {
    f: f64,
    level: f64,
    /// Its relative error.
    noise: f64,
}

fn blocks(points: &Points, bounds: &Range<usize>) -> Vec<Block> {
    let (mut blocks, mut end) = (Vec::new(), bounds.end);
    loop {
        let due = BLOCK * (points.first + end as f64);
        let size = due.max(points.scatter.points_for(VALUES)).max(points.lobe()).ceil() as usize;
        // Further down, a block would be too coarse for a knee.
        if end < bounds.start + size || size as f64 > 4.0 * due {
            blocks.reverse();
            return blocks;
        }
        let range = end - size..end;
        let (level, noise) = (
            points.mean(range.clone()),
            points.scatter.shape(points.count(range) as f64).sqrt().recip(),
        );
        end -= size;
        let f = points.frequency(end as f64 + size as f64 / 2.0);
        blocks.extend((level > 0.0).then_some(Block { f, level, noise }));
    }
}

/// The block from which the spectrum falls the furthest beyond what a peak could explain.
fn knee(blocks: &[Block], is_possible: impl Fn(f64) -> bool) -> Option<usize> {
    let steep = |block: &Block| block.level.ln() + 4.0 * block.f.ln();
    let mut after = f64::INFINITY;
    let excess = |i: usize| {
        let own = &blocks[i];
        after = after.min(steep(own) + ERRORS / 2.0 * own.noise);
        let (mut least, mut rise) = (f64::INFINITY, 0.0_f64);
        for block in blocks[..=i].iter().filter(|block| block.f > own.f / 3.0) {
            least = least.min(block.level);
            rise = rise.max(block.level / least);
        }
        // Where a sharp peak's tail has come down to its plateau, it still has a factor of 4 to go.
        let explained = rise.min(4.0 * own.level / least);
        let fall = steep(own) - ERRORS / 2.0 * own.noise - after;
        (fall - (STEEPER * explained).ln(), i)
    };
    let may_be =
        |&(_, i): &(f64, usize)| is_possible(blocks[i].f) && blocks[i].f > 1.3 * blocks[0].f;
    let (excess, i) =
        (0..blocks.len()).rev().map(excess).filter(may_be).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (excess > 0.0).then_some(i)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Detector, Response};
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_filter_is_found_and_no_lever_is_taken_for_one() {
        for (q, floor) in
            [(0.3, 0.0), (0.7, 0.0), (1.5, 0.0), (300.0, 0.0), (2.0, FLOOR), (50.0, FLOOR)]
        {
            let mode = Mode { q, f0: 1000.0, ..LEVER };
            let found = |response| {
                let model =
                    Model::single(mode, floor).with_detector(Detector { response, aliasing: None });
                RollOff::find(
                    &testing::noisy(&model, 30.0),
                    &(1..8192),
                    &[Peak::known(mode, floor)],
                )
            };
            assert!(found(None).is_none(), "Q {q}");
            let filter = found(Response::low_pass(5000.0, 6).ok()).unwrap();
            assert!((1500.0..3900.0).contains(&filter.top()), "{filter:?} at Q {q}");
        }
    }
}
