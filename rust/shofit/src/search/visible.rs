//! The peaks that anyone can see, found with no model and whether or not they pass for tones.
//!
//! A block of points of any length is a peak if it stands far over the blocks on both of its sides.
//! That asks nothing of its shape, so it serves as a check on what the fits conclude.

use std::ops::Range;

use crate::fit::{Points, deviance};
use crate::model::Mode;
use crate::tones::Cleaned;

/// Anyone sees a peak of this many times its floor.
pub(crate) const CLEARLY_VISIBLE: f64 = 10.0;

/// A block's mean or a rough fit may be well under the peak's top, so those count from half of that.
pub(crate) const VISIBLE: f64 = CLEARLY_VISIBLE / 2.0;

/// The chance that noise alone shows such a peak.
const SIGNIFICANCE: f64 = 1e-4;

/// The noise of a trace of up to this many blocks is poorly known, so there a peak also counts if it
/// rises this many times as far as any other.
const SHORT_TRACE: usize = 4096;
const ALONE: f64 = 3.0;

/// The floor is measured beyond this many blocks on each side, over twice as many or, where the
/// spectrum has room, this many independent values.
const CLEARANCE: usize = 2;
const FLOOR_VALUES: f64 = 32.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Visible {
    /// In Hz.
    pub frequency: f64,
    /// Its area over the floor, and that over its height. A line that is not resolved is narrower.
    pub area: f64,
    pub width: f64,
    pub floor: f64,
    /// Its height over that floor.
    pub rise: f64,
    /// Whether its phase has shown it to be a steady sine.
    pub is_a_sine: bool,
}

impl Visible {
    /// The widest line that it may be.
    pub fn mode(&self) -> Mode {
        Mode { mean_square: self.area, f0: self.frequency, q: self.frequency / self.width }
    }

    pub fn covers(&self, f: f64) -> bool {
        (f - self.frequency).abs() < self.width
    }
}

/// Those within `bounds`, the tallest first. Points that were cut out as tones count.
pub(crate) fn visible_peaks(data: &Cleaned, bounds: &Range<usize>) -> Vec<Visible> {
    let points = &data.points;
    let mut blocks: Vec<(f64, Range<usize>, f64)> = Vec::new();
    let mut means = points.psd[bounds.clone()].to_vec();
    let mut size = 1;
    while means.len() > 4 * (2 * CLEARANCE + 1) {
        let first = |block: usize| bounds.start + block * size;
        let found = standing_out(points, &means, size);
        blocks.extend(
            found.into_iter().map(|(b, floor)| (means[b] / floor, first(b)..first(b + 1), floor)),
        );
        means = means.as_chunks::<2>().0.iter().map(|[a, b]| a.midpoint(*b)).collect();
        size *= 2;
    }
    blocks.sort_by(|a, b| b.0.total_cmp(&a.0));

    // Each peak is measured at the length of block at which it stands out the most.
    let (mut taken, mut all) = (std::collections::BTreeMap::new(), sines(data, bounds));
    for (_, block, floor) in blocks {
        let reach = CLEARANCE * block.len();
        let span = block.start - reach..block.end + reach;
        if taken.range(..block.end).next_back().is_none_or(|(_, &end)| end <= block.start) {
            all.push(measured(points, span.clone(), floor));
            taken.insert(span.start, span.end);
        }
    }
    all.sort_by(|a, b| b.rise.total_cmp(&a.rise));
    all
}

/// The blocks of this `size` that are peaks, each with its floor: the higher of its two sides.
fn standing_out(points: &Points, means: &[f64], size: usize) -> Vec<(usize, f64)> {
    let due = (points.scatter.points_for(FLOOR_VALUES) / size as f64).ceil() as usize;
    let side = due.min(means.len() / 16).max(2 * CLEARANCE);
    let (values, needed) =
        (points.scatter.shape(size as f64), (means.len() as f64 / SIGNIFICANCE).ln());
    let mean = |blocks: &[f64]| blocks.iter().sum::<f64>() / blocks.len() as f64;
    let is_long = means.len() > SHORT_TRACE;
    let (mut peaks, mut tallest) = (Vec::new(), [0.0_f64; 2]);
    for b in CLEARANCE + 1..means.len() - CLEARANCE - 1 {
        let (top, below, above) = (means[b], b - CLEARANCE, b + CLEARANCE + 1);
        // Most of a long spectrum is ruled out by the nearest blocks alone.
        let is_hopeless = is_long && top < VISIBLE * means[below - 1].max(means[above]);
        if is_hopeless || top < means[b - 1] || top <= means[b + 1] {
            continue;
        }
        let floor = mean(&means[below.saturating_sub(side)..below])
            .max(mean(&means[above..means.len().min(above + side)]));
        let rise = if floor > 0.0 { top / floor } else { 0.0 };
        tallest = [tallest[0].max(rise), tallest[1].max(tallest[0].min(rise))];
        peaks.extend((rise > VISIBLE).then_some((b, floor)));
    }
    peaks.retain(|&(b, floor)| {
        values * deviance(means[b], floor) > needed
            || (!is_long && means[b] > ALONE * tallest[1] * floor)
    });
    peaks
}

fn measured(points: &Points, span: Range<usize>, floor: f64) -> Visible {
    let excess = || span.clone().map(|i| (i as f64, points.psd[i] - floor));
    let height = excess().map(|point| point.1).fold(0.0, f64::max);
    let weights = || excess().map(|(i, y)| (i, (y.max(0.0) / height).powi(2)));
    let centre = weights().map(|(i, w)| i * w).sum::<f64>() / weights().map(|w| w.1).sum::<f64>();
    let sum = excess().map(|point| point.1).sum::<f64>().max(height);
    Visible {
        frequency: points.frequency(centre),
        area: sum * points.spacing / points.averaging_factor,
        width: sum / height * points.spacing,
        floor: floor / points.averaging_factor,
        rise: height / floor,
        is_a_sine: false,
    }
}

/// Those that were subtracted, and so are no longer in the points.
fn sines(data: &Cleaned, bounds: &Range<usize>) -> Vec<Visible> {
    // At an end of the spectrum a sine lies on its own mirror image, and its amplitude is unknown.
    let inside = bounds.start + CLEARANCE..bounds.end.saturating_sub(CLEARANCE);
    let (points, subtracted) = (&data.points, data.tones_within(&[inside]));
    let sines = subtracted.into_iter().filter(|tone| tone.span.is_none()).map(|tone| {
        let floor = points.mean(points.around(tone.position, FLOOR_VALUES));
        Visible {
            frequency: points.frequency(tone.position),
            area: tone.power * points.spacing,
            width: points.spacing,
            floor,
            rise: tone.power / floor,
            is_a_sine: true,
        }
    });
    sines.filter(|sine| sine.rise > VISIBLE).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Model, PinkNoise};
    use crate::testing::{self, FLOOR};

    fn seen(truth: &Model, averages: f64) -> Vec<Visible> {
        visible_peaks(&Cleaned::new(testing::noisy(truth, averages)), &(1..8000))
    }

    #[test]
    fn a_peak_of_any_width_is_seen_on_a_slope_and_the_slope_alone_is_not() {
        let pink = PinkNoise { level: FLOOR, exponent: 2.0, pivot: 3e3 };
        let slope = Model::default().with_floor(FLOOR).with_pink(pink);
        assert!(seen(&slope, 1.0).is_empty());
        for width in [2.0, 20.0, 200.0] {
            let line = Mode::from_peak(3000.0, width, 40.0);
            let [found] = seen(&slope.clone().with_neighbours(&[line]), 100.0)[..] else {
                panic!("not one peak of width {width}")
            };
            assert!(
                found.covers(line.f0) && (0.8..2.5).contains(&(found.width / width)),
                "{found:?}"
            );
            assert!((found.area / line.mean_square - 1.0).abs() < 0.4, "{found:?}");
        }
    }
}
