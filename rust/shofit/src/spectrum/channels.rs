//! The real sequences behind a record, which are filtered and transformed alike: the record itself,
//! or a lock-in's X and Y.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use num_complex::Complex64;

use super::decimate::{Decimator, too_large};
use super::dft::Dft;
use super::extremes::Extremes;
use super::plan::Plan;
use super::transform::Part;
use crate::error::{Error, Result};
use crate::index;
use crate::run::Run;
use crate::samples::Samples;

/// The pairs that are parted at a time.
const PARTED: usize = 1 << 19;

/// The square of a larger sample overflows.
const LARGEST: f64 = 1e154;

pub(super) struct Channels {
    pub decimators: Vec<Decimator>,
    /// Scratch for X or Y.
    part: Vec<f64>,
    /// That of X + iY. The transforms leave their own means out.
    sum: Complex64,
}

impl Channels {
    pub fn new(plan: &Plan, length: Option<u64>, count: usize) -> Result<Self> {
        let decimators = (0..count).map(|_| Decimator::new(plan.clone(), length));
        let decimators = decimators.collect::<Result<_>>()?;
        Ok(Self { decimators, part: Vec::new(), sum: Complex64::ZERO })
    }

    pub fn plan(&self) -> &Plan {
        &self.decimators[0].plan
    }

    pub fn samples(&self) -> u64 {
        self.decimators[0].samples
    }

    /// Starts a new record in the same buffers.
    pub fn reset(&mut self) {
        self.decimators.iter_mut().for_each(Decimator::reset);
        self.sum = Complex64::ZERO;
    }

    /// Refuses a block of the other kind.
    pub fn check_kind(&self, block: Samples<'_>) -> Result<()> {
        match (block, self.decimators.len()) {
            (Samples::Pairs([_, ..]), 1) => {
                Err(Error::invalid("x", "real without `center`", "pairs"))
            }
            (Samples::Pairs(_), _) | (_, 1) => Ok(()),
            _ if block.len() == 0 => Ok(()),
            _ => Err(Error::invalid("x", "a lock-in's X and Y with `center`", "real samples")),
        }
    }

    pub fn push(&mut self, block: Samples<'_>, run: &Run<'_>) -> Result<()> {
        self.check_kind(block)?;
        let Samples::Pairs(pairs) = block else { return self.decimators[0].push(block, run) };
        // What is wrong with Y must show before X is taken.
        if !pairs.as_flattened().iter().fold(true, |all, value| all & (value.abs() < LARGEST)) {
            block.check_finite(self.samples())?;
            return Err(too_large());
        }
        for pairs in pairs.chunks(PARTED) {
            let sums = [&mut self.sum.re, &mut self.sum.im];
            for (n, (decimator, total)) in self.decimators.iter_mut().zip(sums).enumerate() {
                self.part.clear();
                self.part.extend(pairs.iter().map(|pair| pair[n]));
                decimator.push((&self.part).into(), run)?;
                *total = self.part.iter().fold(*total, |total, value| total + value);
            }
        }
        Ok(())
    }

    /// Completes the filter's outputs as if the record ended here, and merges what each channel has
    /// seen into its `extremes`.
    pub fn flush(&mut self, extremes: &mut [Extremes; 2], run: &Run<'_>) -> Result<()> {
        if self.decimators.iter().any(|own| own.samples != self.samples()) {
            return Err(Error::invalid("x", "taken whole", "a block that memory could not hold"));
        }
        for (decimator, extremes) in self.decimators.iter_mut().zip(extremes) {
            extremes.merge(decimator.flush(run)?);
        }
        Ok(())
    }

    /// The place for what each channel adds to these `points`. `unit` takes a DFT to the root of a
    /// one-sided density.
    pub fn part(&self, points: &Range<i64>, unit: f64) -> Result<Part> {
        let (first, last) = (points.start, points.end - 1);
        let folded = first.max(-last).max(0) as u64..last.max(-first) as u64 + 1;
        let len = index::length(folded.end - folded.start);
        Ok((folded, Dft::with_capacity(len, self.plan().precision, unit)?))
    }

    /// Point `k` of X + iY, from the parts of the two. Its density is that of the lock-in's input.
    pub fn mixed<'a>(
        &self,
        [(folded, x), (_, y)]: [&'a Part; 2],
    ) -> impl Fn(i64) -> Complex64 + 'a {
        let mean = self.sum * x.unit();
        move |k| {
            let i = index::length(k.unsigned_abs() - folded.start);
            let (x, y) = if k < 0 { (x.at(i).conj(), y.at(i).conj()) } else { (x.at(i), y.at(i)) };
            FRAC_1_SQRT_2 * if k == 0 { mean } else { Complex64::new(x.re - y.im, x.im + y.re) }
        }
    }
}
