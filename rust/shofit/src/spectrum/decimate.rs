//! One pass over a record, block by block, into a short sequence that holds its band.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::extremes::Extremes;
use super::filter::{Filter, Window, tile_len, tile_outputs};
use super::kaiser::WIDTH;
use super::plan::Plan;
use super::real::{Precision, Real};
use super::simd::arch;
use super::single::SingleFilter;
use crate::error::{Error, Result};
use crate::index;
use crate::memory;
use crate::run::Run;
use crate::samples::Samples;

/// The pivot is the median of this many first samples.
const PIVOT_SAMPLES: usize = 63;

/// One thread's task has at most so many samples, and so many values, which stay in its cache.
const TASK: usize = 1 << 18;
const VALUES: usize = 1 << 15;

#[derive(Debug)]
pub(super) struct Decimator {
    pub plan: Plan,
    /// Outputs in the plan's precision, channels interleaved. The first `done` are final, and
    /// they are an even number, so that singles fill whole doubles.
    pub out: Vec<f64>,
    done: usize,
    /// The samples that outputs still to come will read.
    held: Vec<f64>,
    pub samples: u64,
    pivot: f64,
    extremes: Extremes,
    tile: Vec<f64>,
}

impl Decimator {
    /// With the record's `length` known, pushing allocates nothing more.
    pub fn new(plan: Plan, length: Option<u64>) -> Result<Self> {
        // The first choice of instructions reads the environment, which may allocate.
        arch();
        let mut out = Vec::new();
        memory::reserve(&mut out, length.map_or(0, |n| plan.storage(plan.outputs(n))))?;
        Ok(Self {
            out,
            done: 0,
            held: Vec::with_capacity(tile_len(&plan)),
            samples: 0,
            pivot: 0.0,
            extremes: Extremes::default(),
            tile: vec![0.0; tile_len(&plan)],
            plan,
        })
    }

    /// Starts a new record in the same buffers.
    pub fn reset(&mut self) {
        self.held.clear();
        (self.done, self.samples, self.extremes) = (0, 0, Extremes::default());
    }

    /// Takes the next block. After an error the state is as it was before the call.
    pub fn push(&mut self, block: Samples<'_>, run: &Run<'_>) -> Result<()> {
        let step = self.plan.step;
        let samples = self.samples + block.len() as u64;
        let rows = index::length(samples / step as u64) / 2 * 2;
        let mut keep = self.held.len() + block.len();
        if rows - self.done < tile_outputs(&self.plan) {
            block.check_finite(self.samples)?;
        } else {
            let extremes = self.compute(block, rows, run)?;
            keep = keep.min(index::length(samples % (2 * step as u64)) + (WIDTH - 1) * step);
            let from = block.len().saturating_sub(keep);
            block.slice(from..block.len()).check_finite(self.samples + from as u64)?;
            self.extremes.merge(extremes);
            self.done = rows;
        }
        let new = keep.min(block.len());
        self.held.drain(..self.held.len() - (keep - new));
        self.held.resize(keep, 0.0);
        block.slice(block.len() - new..block.len()).convert(0.0, &mut self.held[keep - new..]);
        self.samples = samples;
        Ok(())
    }

    /// Completes `out` as if the record ended here. More blocks may still follow.
    pub fn flush(&mut self, run: &Run<'_>) -> Result<Extremes> {
        let mut extremes = self.compute(Samples::F64(&[]), self.plan.outputs(self.samples), run)?;
        extremes.merge(self.extremes);
        Ok(extremes)
    }

    /// Writes outputs `done..until`.
    fn compute(&mut self, block: Samples<'_>, until: usize, run: &Run<'_>) -> Result<Extremes> {
        let (plan, done) = (&self.plan, self.done);
        let start = self.samples - self.held.len() as u64;
        let mut window = Window { start, held: &self.held, block, pivot: 0.0 };
        if done == 0 {
            let mut first = [0.0; PIVOT_SAMPLES];
            let first = &mut first[..index::at_most(window.end(), PIVOT_SAMPLES).max(1)];
            window.copy(0, first);
            self.pivot = *first.select_nth_unstable_by(first.len() / 2, f64::total_cmp).1;
        }
        window.pivot = self.pivot;

        if plan.storage(until) > self.out.capacity() {
            // The transform that follows needs about four times what it starts from.
            memory::ensure((plan.storage(until) as u64).saturating_mul(48))?;
        }
        let (arch, out, tile) = (arch(), &mut self.out, &mut self.tile);
        let (extremes, finite) = match plan.precision {
            Precision::Double => in_tasks(plan, out, done..until, tile, run, |first, tile, out| {
                arch.dispatch(Filter { plan, window, first, tile, out })
            }),
            Precision::Single => in_tasks(plan, out, done..until, tile, run, |first, tile, out| {
                arch.dispatch(SingleFilter { plan, window, first, tile, out })
            }),
        }?;
        if !finite {
            block.check_finite(self.samples)?;
            return Err(too_large());
        }
        Ok(extremes)
    }
}

/// Has `filter(first, scratch, out)` write these `outputs`, a task at a time.
fn in_tasks<T: Real>(
    plan: &Plan,
    storage: &mut Vec<f64>,
    outputs: Range<usize>,
    tile: &mut Vec<f64>,
    run: &Run<'_>,
    filter: impl Fn(usize, &mut [T], &mut [T]) -> (Extremes, bool) + Sync,
) -> Result<(Extremes, bool)> {
    let task = (TASK / plan.step).min(VALUES / plan.channels).next_multiple_of(tile_outputs(plan));
    let shared = Mutex::new((Extremes::default(), true));
    storage.truncate(plan.storage(outputs.start));
    let (end, size) = (plan.storage(outputs.end), plan.storage(task));
    run.extend((storage, end), size, tile, |tile, offset, out| {
        let first = outputs.start + offset / size * task;
        let out =
            &mut bytemuck::cast_slice_mut(out)[..task.min(outputs.end - first) * plan.channels];
        let (extremes, finite) = filter(first, bytemuck::cast_slice_mut(tile), out);
        let mut shared = shared.lock().unwrap_or_else(PoisonError::into_inner);
        shared.0.merge(extremes);
        shared.1 &= finite;
    })?;
    Ok(shared.into_inner().unwrap_or_else(PoisonError::into_inner))
}

pub(super) fn too_large() -> Error {
    Error::invalid("x", "small enough to be squared", "values that overflow; rescale them")
}
