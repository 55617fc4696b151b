//! The far leakage of many tones, summed at once.
//!
//! Away from a tone its leakage is smooth, so a block of points that is no longer than its distance
//! from the tone needs only a few values. Those of all tones are added up, and then handed down to
//! ever shorter blocks. A tone then costs the logarithm of the points, and not their number.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::LazyLock;

use num_complex::Complex64;

use super::kernel::Kernel;
use crate::fit::Points;
use crate::spectrum::{arch, vectorized};

/// The shortest block. Within this many points of a tone, its leakage is added at once.
pub(super) const LEAF: usize = 128;

/// So many Chebyshev nodes give the leakage to 1e-9 of itself.
const NODES: usize = 12;

type Values = [Complex64; NODES];

/// As shares of a block.
static PLACES: LazyLock<[f64; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|j| (1.0 - (PI * (j as f64 + 0.5) / NODES as f64).cos()) / 2.0)
});

/// The weight of node `j` at `place`.
fn weight(j: usize, place: f64) -> f64 {
    (0..NODES).filter(|&i| i != j).map(|i| (place - PLACES[i]) / (PLACES[j] - PLACES[i])).product()
}

/// For each node, its weights at the nodes of a block's two halves, and at the points of a leaf.
static HALVES: LazyLock<[[[f64; NODES]; NODES]; 2]> = LazyLock::new(|| {
    [0.0, 1.0]
        .map(|half| std::array::from_fn(|j| PLACES.map(|at| weight(j, f64::midpoint(half, at)))))
});
static POINTS: LazyLock<[[f64; LEAF]; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|j| std::array::from_fn(|k| weight(j, k as f64 / LEAF as f64)))
});

#[inline(always)]
fn spread<const N: usize>(values: &Values, weights: &[[f64; N]; NODES], sums: &mut [Complex64]) {
    let (mut re, mut im) = ([0.0; N], [0.0; N]);
    for (value, weights) in values.iter().zip(weights) {
        for i in 0..N {
            re[i] += value.re * weights[i];
            im[i] += value.im * weights[i];
        }
    }
    for ((sum, re), im) in sums.iter_mut().zip(re).zip(im) {
        *sum += Complex64::new(re, im);
    }
}

/// Leakage that is still to be added to the points.
#[derive(Clone, Debug, Default)]
pub(super) struct FarField {
    /// By the length and the start of each block, the longest first.
    blocks: BTreeMap<(Reverse<usize>, usize), Values>,
    pub tones: usize,
}

impl FarField {
    /// Takes in a tone as far as `reach`, and returns the points that are too near to it for that.
    pub fn add(
        &mut self,
        tone: &Kernel,
        amplitude: Complex64,
        reach: &Range<usize>,
    ) -> Range<usize> {
        let (mut near, mut open) =
            (reach.end..0, vec![(reach.end.next_power_of_two().max(LEAF), 0)]);
        while let Some((len, start)) = open.pop() {
            let distance = |pole: &f64| (start as f64 - pole).max(pole - (start + len) as f64);
            let is_far = tone.poles().iter().all(|pole| distance(pole) >= len as f64);
            if start >= reach.end || start + len <= reach.start {
                continue;
            }
            if is_far && (len == LEAF || reach.start < start + len / 2) {
                let values = self.blocks.entry((Reverse(len), start)).or_default();
                tone.add_at(amplitude, &PLACES.map(|at| start as f64 + at * len as f64), values);
            } else if len > LEAF {
                open.extend([(len / 2, start), (len / 2, start + len / 2)]);
            } else {
                near = near.start.min(start)..near.end.max(start + len);
            }
        }
        self.tones += 1;
        near.start.min(near.end)..near.end
    }

    /// Hands all of it that starts before point `end` to `add`, a leaf and its first point at a time.
    fn drain(&mut self, end: usize, mut add: impl FnMut(usize, &[Complex64])) {
        let (halves, points) = (&*HALVES, &*POINTS);
        let mut open = Vec::new();
        while let Some(((Reverse(len), start), own)) = self.blocks.pop_first() {
            open.push((len, start, own));
            while let Some((len, start, own)) = open.pop() {
                if start >= end {
                    continue;
                }
                vectorized(
                    arch(),
                    #[inline(always)]
                    || {
                        if len == LEAF {
                            let mut leaf = [Complex64::ZERO; LEAF];
                            spread(&own, points, &mut leaf);
                            return add(start, &leaf);
                        }
                        for (weights, start) in halves.iter().zip([start, start + len / 2]) {
                            let half = self.blocks.remove(&(Reverse(len / 2), start));
                            let mut half = half.unwrap_or_default();
                            spread(&own, weights, &mut half);
                            open.push((len / 2, start, half));
                        }
                    },
                );
            }
        }
        self.tones = 0;
    }

    pub fn settle(&mut self, points: &mut Points) {
        let starts = self.blocks.keys().map(|&(_, start)| start);
        let ends = self.blocks.keys().map(|&(Reverse(len), start)| start + len);
        if let Some((start, end)) = starts.min().zip(ends.max()) {
            let end = end.min(points.psd.len());
            points.add_to_phase(start..end, |add| self.drain(end, add));
        }
    }

    /// Adds these tones to all `values`.
    pub fn sum(tones: impl Iterator<Item = (Kernel, Complex64)>, values: &mut [Complex64]) {
        let (mut far, len) = (Self::default(), values.len());
        for (tone, amplitude) in tones {
            let near = far.add(&tone, amplitude, &(0..len));
            tone.add(amplitude, near.start, &mut values[near.start..near.end.min(len)]);
        }
        far.drain(len, |start, leaf| {
            values[start..].iter_mut().zip(leaf).for_each(|(value, leakage)| *value += leakage);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_is_that_of_each_tone_at_each_point_also_beside_their_images() {
        let tones = [0.7, 130.2, 2500.5, 4990.1, -300.3]
            .map(|at| (Kernel::on(0.0, 10_001.0, at), Complex64::new(1.0, at / 1e3)));
        let (mut fast, mut slow) = (vec![Complex64::ZERO; 5001], vec![Complex64::ZERO; 5001]);
        FarField::sum(tones.into_iter(), &mut fast);
        for (tone, amplitude) in tones {
            tone.add(amplitude, 0, &mut slow);
        }
        assert!(fast.iter().zip(&slow).all(|(a, b)| (a - b).norm() < 1e-10));
    }
}
