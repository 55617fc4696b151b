//! Evenly spaced tones, such as the harmonics of the mains.
//!
//! A comb that is plain to see over the floor goes on under the peak, where its teeth are too
//! faint for the test and yet add to the area.

use std::ops::Range;

use crate::fit::deviance;

/// Fewer tones than this may be evenly spaced by chance.
const FEWEST: usize = 6;

/// How far a tooth may lie from its place, in points.
const SLACK: f64 = 0.35;

/// Teeth that are fewer points apart than this would take up much of the spectrum.
const LEAST_SPACING: f64 = 16.0;

/// At least these shares of the tones must be teeth, and of the teeth must have been found.
const SHARE_OF_TONES: f64 = 0.5;
const SHARE_OF_TEETH: f64 = 0.25;

/// Beyond the teeth that were found, so many are tested together. Noise reaches this log likelihood
/// ratio once in a million runs.
const RUN: usize = 32;
const EVIDENCE: f64 = 11.5;

/// The least-squares line through some points, from their running means and moments.
#[derive(Default)]
struct Line {
    count: f64,
    mean: (f64, f64),
    moments: (f64, f64),
}

impl Line {
    /// Takes in a point, and returns the start and the slope.
    fn add(&mut self, x: f64, y: f64) -> (f64, f64) {
        let Self { count, mean, moments } = self;
        let off = x - mean.0;
        *count += 1.0;
        *mean = (mean.0 + off / *count, mean.1 + (y - mean.1) / *count);
        *moments = (moments.0 + off * (x - mean.0), moments.1 + off * (y - mean.1));
        let slope = moments.1 / moments.0;
        (mean.1 - slope * mean.0, slope)
    }
}

/// The longest run of `teeth` in which enough were found. Far out, a comb shows only here and there.
fn dense_part(teeth: &[(f64, f64)]) -> Option<&[(f64, f64)]> {
    let is_dense =
        |run: &&[(f64, f64)]| run.len() as f64 > SHARE_OF_TEETH * (run[run.len() - 1].0 - run[0].0);
    (1..=teeth.len()).rev().find_map(|len| teeth.windows(len).find(is_dense))
}

/// Tooth number n lies at `start + n * spacing`, in points.
pub(crate) struct Comb {
    start: f64,
    spacing: f64,
    /// The rising numbers of those that were found.
    found: Vec<i64>,
}

impl Comb {
    /// That which most of the tones at these rising `positions` belong to.
    pub(super) fn of(mut positions: Vec<f64>) -> Option<Self> {
        positions.dedup_by(|a, b| *a - *b < 1.0);
        let gaps: Vec<f64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = gaps.clone();
        sorted.sort_by(f64::total_cmp);
        // Where every other tooth is faint, most gaps are twice the spacing.
        let usual = [8, 2].into_iter().filter_map(|part| sorted.get(sorted.len() / part));
        usual
            .filter_map(|&usual| comb(&positions, &gaps, usual))
            .max_by_key(|comb| comb.found.len())
    }

    fn places(&self, numbers: impl Iterator<Item = i64>) -> Vec<f64> {
        numbers.map(|n| self.start + n as f64 * self.spacing).collect()
    }

    /// The places between its first and last tooth that have none.
    pub fn missing(&self) -> Vec<f64> {
        self.places(self.found.windows(2).flat_map(|pair| pair[0] + 1..pair[1]))
    }

    /// The places in `zone` where it would go on, in runs whose mean `height` over the spectrum's
    /// level shows that it does.
    pub fn beyond(&self, zone: &Range<usize>, height: impl Fn(f64) -> f64) -> Vec<f64> {
        let [from, to] = [zone.start as f64, zone.end as f64 - 1.0]
            .map(|k| ((k - self.start) / self.spacing).ceil() as i64);
        let known = self.found[0]..=self.found[self.found.len() - 1];
        let places = self.places((from..to).filter(|n| !known.contains(n)));
        let is_there = |run: &&[f64]| {
            let (sum, count) = (run.iter().map(|&at| height(at)).sum::<f64>(), run.len() as f64);
            sum > count && count * deviance(sum, count) > EVIDENCE
        };
        places.chunks(RUN).filter(is_there).flatten().copied().collect()
    }
}

/// The comb among the places `found` whose spacing is about the `usual` one of their `gaps`.
fn comb(found: &[f64], gaps: &[f64], usual: f64) -> Option<Comb> {
    let is_usual = |gap: &f64| (gap - usual).abs() < SLACK;
    let anchor = gaps.iter().position(is_usual).filter(|_| usual > LEAST_SPACING)?;
    let regular: Vec<f64> = gaps.iter().copied().filter(is_usual).collect();
    let (mut start, mut spacing) =
        (found[anchor], regular.iter().sum::<f64>() / regular.len() as f64);
    // Outward from the anchor, so that the spacing is known well before it is carried far.
    let (mut teeth, mut line) = (Vec::new(), Line::default());
    for &position in found[anchor..].iter().chain(found[..anchor].iter().rev()) {
        let number = ((position - start) / spacing).round();
        if (position - start - number * spacing).abs() < 2.0 * SLACK {
            teeth.push((number, position));
            let fitted = line.add(number, position);
            if teeth.len() >= FEWEST {
                (start, spacing) = fitted;
            }
        }
    }
    teeth.retain(|&(number, position)| (position - start - number * spacing).abs() < SLACK);
    teeth.sort_by(|a, b| a.0.total_cmp(&b.0));
    let least = FEWEST.max((SHARE_OF_TONES * found.len() as f64) as usize);
    let found: Vec<i64> = dense_part(&teeth)?.iter().map(|tooth| tooth.0 as i64).collect();
    (found.len() >= least).then_some(Comb { start, spacing, found })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn missing_teeth(mut positions: Vec<f64>) -> Vec<f64> {
        positions.sort_by(f64::total_cmp);
        Comb::of(positions).map_or(Vec::new(), |comb| comb.missing())
    }

    #[test]
    fn a_comb_goes_on_as_far_as_its_teeth_add_up() {
        let comb = Comb::of((1..=8).map(|n| 20.0 * f64::from(n)).collect()).unwrap();
        let teeth = comb.beyond(&(10..5000), |at| if at < 1450.0 { 3.0 } else { 1.0 });
        assert_eq!((teeth.len(), teeth[0].round()), (64, 180.0));
    }

    #[test]
    fn the_gaps_of_a_comb_are_filled_and_those_of_chance_are_not() {
        let comb = [0, 1, 2, 3, 6, 7, 8, 10].map(|n| 1000.0 + 50.25 * f64::from(n));
        let found = missing_teeth([&comb[..], &[1133.0]].concat());
        let numbers: Vec<f64> = found.iter().map(|at| (at - 1000.0) / 50.25).collect();
        assert_eq!(format!("{numbers:.3?}"), "[4.000, 5.000, 9.000]");
        let far = missing_teeth([&comb[..], &[1000.0 + 50.25 * 300.0]].concat());
        assert_eq!(far.len(), 3);
        let mostly_odd = [0, 1, 2, 3, 5, 7, 9, 11, 13].map(|n| 50.25 * f64::from(n));
        assert_eq!(missing_teeth(mostly_odd.to_vec()).len(), 5);
        let scattered = (1..12).map(|n| f64::from(17 * n * n)).collect();
        assert!(missing_teeth(scattered).is_empty());
    }
}
