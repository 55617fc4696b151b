//! The largest and smallest samples, and how often each occurs: the mark of clipping.

use pulp::Simd;

use super::real::Real;

#[derive(Clone, Copy, Debug)]
struct Rail {
    level: f64,
    hits: u64,
}

impl Rail {
    const UNSEEN: Self = Self { level: f64::NEG_INFINITY, hits: 0 };

    fn merge(&mut self, other: Self) {
        if other.level > self.level {
            *self = other;
        } else if other.level >= self.level {
            self.hits += other.hits;
        }
    }
}

/// The upper rail of the samples and that of their negatives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extremes([Rail; 2]);

impl Default for Extremes {
    fn default() -> Self {
        Self([Rail::UNSEEN; 2])
    }
}

impl Extremes {
    #[inline(always)]
    pub fn observe<S: Simd, T: Real>(&mut self, simd: S, values: &[T]) {
        if values.is_empty() {
            return;
        }
        let (high, low) = T::bounds(simd, values);
        for (rail, (value, level)) in self.0.iter_mut().zip([(high, high), (low, -low)]) {
            if level.into() >= rail.level {
                let mut hits = 0;
                for &v in values {
                    hits += u32::from(v == value);
                }
                rail.merge(Rail { level: level.into(), hits: hits.into() });
            }
        }
    }

    /// The largest distance of a sample from zero.
    pub fn reach(&self) -> f64 {
        self.0[0].level.max(self.0[1].level)
    }

    pub fn merge(&mut self, other: Self) {
        self.0[0].merge(other.0[0]);
        self.0[1].merge(other.0[1]);
    }

    pub fn is_constant(&self) -> bool {
        self.0[0].level <= -self.0[1].level
    }

    /// The samples that sit on a rail, beyond the few that a coarse converter puts there.
    pub fn clipped(&self) -> u64 {
        self.0.iter().map(|rail| rail.hits).filter(|&hits| hits > 50).sum()
    }
}
