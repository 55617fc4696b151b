//! The sums over stretches of a segmented record, so that a disturbed stretch can be left out.

use num_complex::Complex64;

use crate::error::Result;
use crate::index;
use crate::median::median;
use crate::memory;

/// As many groups are kept as fit into this many values, within these bounds.
const VALUES: usize = 1 << 21;
const GROUPS: (usize, usize) = (16, 128);

/// Fewer groups than this do not show what is usual.
const FEWEST: usize = 6;

/// A group is disturbed if it is this many standard deviations and this share off the others.
const DEVIATIONS: f64 = 7.0;
const LEAST_SHARE: f64 = 0.02;

/// Takes a median absolute deviation to a standard deviation.
const SPREAD_OF_MEDIAN: f64 = 1.4826;

/// A strong upset hides a weaker one, which the next round finds.
const MOST_ROUNDS: usize = 4;

pub(super) struct Groups {
    points: usize,
    /// Group after group.
    sums: Vec<f64>,
    /// The segments in each. One that was skipped is in none.
    counts: Vec<u64>,
    /// The segments that a group spans. It doubles whenever all are full.
    span: u64,
}

/// The mean of the groups that are not disturbed.
pub(super) struct Steady {
    pub psd: Vec<f64>,
    pub segments: u64,
    /// The other groups, by the numbers of their first segment and the one after their last.
    pub left_out: Vec<(u64, u64)>,
}

impl Groups {
    pub fn new(points: usize) -> Result<Self> {
        let count = (VALUES / points).clamp(GROUPS.0, GROUPS.1) / 2 * 2;
        let sums = memory::zeroed(points.saturating_mul(count))?;
        Ok(Self { points, sums, counts: vec![0; count], span: 1 })
    }

    /// Adds the segment of this `number`. It allocates nothing.
    pub fn add(&mut self, number: u64, point: impl Fn(usize) -> Complex64) {
        let (points, count) = (self.points, self.counts.len());
        while number / self.span >= count as u64 {
            for group in 0..count / 2 {
                self.counts[group] = self.counts[2 * group] + self.counts[2 * group + 1];
                for i in 0..points {
                    self.sums[group * points + i] =
                        self.sums[2 * group * points + i] + self.sums[(2 * group + 1) * points + i];
                }
            }
            self.counts[count / 2..].fill(0);
            self.sums[count / 2 * points..].fill(0.0);
            self.span *= 2;
        }
        let group = index::at_most(number / self.span, count - 1);
        self.counts[group] += 1;
        for (k, sum) in self.sums[group * points..][..points].iter_mut().enumerate() {
            *sum += point(k).norm_sqr();
        }
    }

    fn group(&self, n: usize) -> &[f64] {
        &self.sums[n * self.points..(n + 1) * self.points]
    }

    fn filled(&self) -> Vec<usize> {
        (0..self.counts.len()).filter(|&n| self.counts[n] > 0).collect()
    }

    fn mean_of(&self, groups: &[usize]) -> Result<(Vec<f64>, u64)> {
        let (mut psd, segments) =
            (memory::zeroed::<f64>(self.points)?, groups.iter().map(|&n| self.counts[n]).sum());
        for &n in groups {
            psd.iter_mut().zip(self.group(n)).for_each(|(mean, sum)| *mean += sum);
        }
        for mean in &mut psd {
            *mean /= segments as f64;
        }
        Ok((psd, segments))
    }

    /// The mean of all segments, and their number.
    pub fn mean(&self) -> Result<(Vec<f64>, u64)> {
        self.mean_of(&self.filled())
    }

    /// `None` if no group is disturbed, or if half are.
    pub fn steady(&self) -> Result<Option<Steady>> {
        let (all, mut kept) = (self.filled(), self.filled());
        for _ in 0..MOST_ROUNDS {
            let (mean, count) = (self.mean_of(&kept)?.0, kept.len());
            // Every point alike, and then each by its power, which is mostly the lever's.
            let alike: Vec<f64> =
                mean.iter().map(|&s| if s > 0.0 { s.recip() } else { 0.0 }).collect();
            for weights in [alike, vec![1.0; self.points]] {
                kept = self.usual(kept, &mean, &weights);
            }
            if kept.len() == count {
                break;
            }
        }
        if kept.len() == all.len() || 2 * kept.len() <= all.len() {
            return Ok(None);
        }
        let (psd, segments) = self.mean_of(&kept)?;
        let others = all.into_iter().filter(|n| !kept.contains(n));
        let left_out = others.map(|n| (n as u64 * self.span, (n as u64 + 1) * self.span)).collect();
        Ok(Some(Steady { psd, segments, left_out }))
    }

    /// Those of `groups` whose sum under these `weights` is like that of the others.
    fn usual(&self, groups: Vec<usize>, mean: &[f64], weights: &[f64]) -> Vec<usize> {
        if groups.len() < FEWEST {
            return groups;
        }
        let total = |psd: &[f64]| psd.iter().zip(weights).map(|(s, w)| s * w).sum::<f64>();
        let whole = total(mean);
        let noise =
            mean.iter().zip(weights).map(|(s, w)| (s * w / whole).powi(2)).sum::<f64>().sqrt();
        let levels: Vec<f64> =
            groups.iter().map(|&n| total(self.group(n)) / self.counts[n] as f64).collect();
        let usual = median(&mut levels.clone());
        // The cube root makes a sum of few powers close to normal.
        let score = |(&n, level): (&usize, &f64)| {
            3.0 * ((level / usual).cbrt() - 1.0).abs() * (self.counts[n] as f64).sqrt()
        };
        let scores: Vec<f64> = groups.iter().zip(&levels).map(score).collect();
        let bar = DEVIATIONS * noise.max(SPREAD_OF_MEDIAN * median(&mut scores.clone()));
        let is_disturbed =
            |i: usize| scores[i] > bar && (levels[i] / usual - 1.0).abs() > LEAST_SHARE;
        (0..groups.len()).filter(|&i| !is_disturbed(i)).map(|i| groups[i]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_merge_without_loss_and_a_loud_one_is_left_out() {
        let mut groups = Groups::new(100).unwrap();
        for number in 0..1000 {
            let value = Complex64::from(if number == 500 { 100.0 } else { 1.0 });
            groups.add(number, |_| value);
        }
        let (mean, segments) = groups.mean().unwrap();
        assert!(segments == 1000 && (mean[7] - 10.999).abs() < 1e-12);
        let Steady { psd, segments, left_out } = groups.steady().unwrap().unwrap();
        assert_eq!((psd, segments, left_out), (vec![1.0; 100], 992, vec![(496, 504)]));
    }
}
