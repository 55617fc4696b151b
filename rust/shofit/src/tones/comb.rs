//! Evenly spaced tones, such as the harmonics of the mains.
//!
//! A comb that is plain to see over the floor goes on under the peak, where its teeth are too
//! faint for the test and yet add to the area.

use super::Tones;
use crate::fit::median;

/// Fewer tones than this may be evenly spaced by chance.
const FEWEST: usize = 6;

/// How far a tooth may lie from its place, in ordinates.
const SLACK: f64 = 0.35;

/// The start and slope of the least-squares line through `points`.
fn line(points: &[(f64, f64)]) -> (f64, f64) {
    let mean =
        |of: &dyn Fn(&(f64, f64)) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let (x, y) = (mean(&|p| p.0), mean(&|p| p.1));
    let slope = mean(&|p| (p.0 - x) * (p.1 - y)) / mean(&|p| (p.0 - x).powi(2));
    (y - slope * x, slope)
}

/// The places between the first and last tooth of a comb that have none. `found` is sorted.
fn missing(found: &[f64]) -> Option<Vec<f64>> {
    let gaps: Vec<f64> = found.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let usual = median(&mut gaps.clone());
    let is_usual = |gap: &f64| (gap - usual).abs() < SLACK;
    let anchor = gaps.iter().position(is_usual).filter(|_| usual > 16.0)?;
    let regular: Vec<f64> = gaps.iter().copied().filter(is_usual).collect();
    let (mut start, mut spacing) =
        (found[anchor], regular.iter().sum::<f64>() / regular.len() as f64);
    // Outward from the anchor, so that the spacing is known well before it is carried far.
    let mut teeth = Vec::new();
    for &position in found[anchor..].iter().chain(found[..anchor].iter().rev()) {
        let number = ((position - start) / spacing).round();
        if (position - start - number * spacing).abs() < 2.0 * SLACK {
            teeth.push((number, position));
            if teeth.len() >= FEWEST {
                (start, spacing) = line(&teeth);
            }
        }
    }
    teeth.retain(|&(number, position)| (position - start - number * spacing).abs() < SLACK);
    teeth.sort_by(|a, b| a.0.total_cmp(&b.0));
    let span = teeth.last()?.0 - teeth.first()?.0;
    let is_comb = teeth.len() >= FEWEST.max(found.len() / 2) && span < 4.0 * teeth.len() as f64;
    let between = |pair: &[(f64, f64)]| pair[0].0 as i64 + 1..pair[1].0 as i64;
    is_comb
        .then(|| teeth.windows(2).flat_map(between).map(|n| start + n as f64 * spacing).collect())
}

impl Tones {
    /// Where the subtracted tones, if they form a comb, have teeth that were not found.
    pub fn missing_teeth(&self) -> Vec<f64> {
        let mut found: Vec<f64> = self.sinusoids.iter().map(|s| s.position).collect();
        found.sort_by(f64::total_cmp);
        found.dedup_by(|a, b| *a - *b < 1.0);
        missing(&found).unwrap_or_default()
    }
}
