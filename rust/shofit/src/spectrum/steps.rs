//! The few values that a coarse converter gives.

use crate::samples::Samples;

/// A signal with this many values spans enough steps. Most show them in their first samples.
const ENOUGH: usize = 8;

/// No more samples than this are looked at.
const MOST: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Steps {
    /// Each value, and how often it came.
    values: [(f64, u64); ENOUGH],
    found: usize,
    samples: u64,
}

impl Steps {
    #[expect(clippy::float_cmp, reason = "a converter's values repeat exactly")]
    pub fn observe(&mut self, block: Samples<'_>) {
        for i in 0..block.len() {
            if self.found == ENOUGH || self.samples == MOST {
                return;
            }
            let mut value = [0.0];
            block.slice(i..i + 1).convert(0.0, &mut value);
            let known = self.values[..self.found].iter().position(|seen| seen.0 == value[0]);
            let place = known.unwrap_or(self.found);
            self.values[place] = (value[0], self.values[place].1 + 1);
            (self.found, self.samples) = (self.found.max(place + 1), self.samples + 1);
        }
    }

    /// The step over the samples' standard deviation, or 0 if they span many.
    pub fn coarseness(&self) -> f64 {
        if !(2..ENOUGH).contains(&self.found) {
            return 0.0;
        }
        let values = &self.values[..self.found];
        let mean = |of: &dyn Fn(f64) -> f64| {
            values.iter().map(|&(v, n)| of(v) * n as f64).sum::<f64>() / self.samples as f64
        };
        let centre = mean(&|value| value);
        let steps = values.iter().flat_map(|a| values.iter().map(move |b| a.0 - b.0));
        steps.filter(|&step| step > 0.0).fold(f64::INFINITY, f64::min)
            / mean(&|value| (value - centre).powi(2)).sqrt()
    }
}
