//! A record that is one block over and over, as a buffer that is no longer filled leaves it.
//!
//! Its spectrum is thousands of tones with nothing between them.

use crate::index;
use crate::samples::Samples;

/// The first values, in which a block must come twice.
const HEAD: usize = 1 << 17;

/// A block that comes less often than this leaves a spectrum that can be fitted.
const FEWEST: u64 = 3;

/// The values that are compared at a time.
const TILE: usize = 512;

#[derive(Clone, Debug, Default)]
pub(super) struct Repeats {
    /// The first values, and once those are complete, the block that all values so far have repeated.
    head: Vec<f64>,
    values: u64,
}

#[expect(clippy::float_cmp, reason = "a buffer's values repeat exactly")]
impl Repeats {
    pub fn observe(&mut self, block: Samples<'_>) {
        let mut block = match block {
            Samples::Pairs(pairs) => pairs.as_flattened().into(),
            real => real,
        };
        if self.values < HEAD as u64 {
            let (start, count) = (self.head.len(), block.len().min(HEAD - self.head.len()));
            self.head.resize(start + count, 0.0);
            block.convert(0.0, &mut self.head[start..]);
            (block, self.values) = (block.slice(count..block.len()), self.values + count as u64);
            if self.head.len() == HEAD {
                self.head = self.head[..period(&self.head).unwrap_or(0)].to_vec();
            }
        }
        while block.len() > 0 && !self.head.is_empty() {
            let due = &self.head[index::length(self.values % self.head.len() as u64)..];
            let tile = &mut [0.0; TILE][..block.len().min(TILE)];
            block.convert(0.0, tile);
            let due = due.iter().chain(self.head.iter().cycle());
            if !tile.iter().zip(due).all(|(value, due)| value == due) {
                self.head = Vec::new();
            }
            self.values += tile.len() as u64;
            block = block.slice(tile.len()..block.len());
        }
    }

    /// The share of the record that its block takes, if it repeats one.
    pub fn share(&self) -> Option<f64> {
        let len = if self.values < HEAD as u64 { period(&self.head)? } else { self.head.len() };
        (len > 0 && FEWEST * len as u64 <= self.values).then(|| len as f64 / self.values as f64)
    }
}

/// The least shift, up to half their number, that leaves `values` as they are.
#[expect(clippy::float_cmp, reason = "a buffer's values repeat exactly")]
fn period(values: &[f64]) -> Option<usize> {
    let (half, mut shift) = (values.len() / 2, 1);
    while shift <= half {
        shift += values[shift..=half].iter().position(|&value| value == values[0])?;
        let same = values[shift..].iter().zip(values).take_while(|(a, b)| a == b).count();
        if shift + same == values.len() {
            return Some(shift);
        }
        // By the theorem of Fine and Wilf, any shift up to that many fails at the same place.
        shift = shift.max(same) + 1;
    }
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::RngExt;

    use super::*;
    use crate::testing;

    proptest! {
        #![proptest_config(testing::properties(512))]

        #[test]
        fn the_period_is_the_least_shift(
            block in prop::collection::vec(0..2_u8, 1..7),
            (len, flipped) in (0..40_usize, 0..80_usize),
        ) {
            let value = |i: usize| f64::from(block[i % block.len()] ^ u8::from(i == flipped));
            let values: Vec<f64> = (0..len).map(value).collect();
            let naive = (1..=len / 2).find(|&shift| values[shift..] == values[..len - shift]);
            prop_assert_eq!(period(&values), naive);
        }
    }

    #[test]
    fn every_sample_counts_whatever_the_blocks() {
        let mut rng = testing::rng();
        let block: Vec<i16> = (0..1000).map(|_| rng.random()).collect();
        let share = |x: &[i16]| {
            let mut repeats = Repeats::default();
            x.chunks(7777).for_each(|block| repeats.observe(block.into()));
            repeats.share()
        };
        let mut x = block.repeat(200);
        assert_eq!([200_000, 5000, 2999].map(|n| share(&x[..n])), [Some(0.005), Some(0.2), None]);
        x[199_999] ^= 1;
        assert_eq!(share(&x), None);
    }
}
