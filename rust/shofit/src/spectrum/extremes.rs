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

#[derive(Clone, Copy, Debug)]
pub(super) struct Extremes {
    /// The upper one of the samples, and that of their negatives.
    rails: [Rail; 2],
    /// The sum of their squares, were each as large as the largest near it.
    pub energy: f64,
}

impl Default for Extremes {
    fn default() -> Self {
        Self { rails: [Rail::UNSEEN; 2], energy: 0.0 }
    }
}

impl Extremes {
    #[inline(always)]
    pub fn observe<S: Simd, T: Real>(&mut self, simd: S, values: &[T]) {
        if values.is_empty() {
            return;
        }
        let (high, low) = T::bounds(simd, values);
        self.energy += values.len() as f64 * f64::powi(high.max(-low).into(), 2);
        for (rail, (value, level)) in self.rails.iter_mut().zip([(high, high), (low, -low)]) {
            if level.into() >= rail.level {
                let mut hits = 0;
                for &v in values {
                    hits += u32::from(v == value);
                }
                rail.merge(Rail { level: level.into(), hits: hits.into() });
            }
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.rails[0].merge(other.rails[0]);
        self.rails[1].merge(other.rails[1]);
        self.energy += other.energy;
    }

    pub fn is_constant(&self) -> bool {
        self.rails[0].level <= -self.rails[1].level
    }

    /// The samples that sit on a rail, beyond the few that a coarse converter puts there.
    pub fn clipped(&self) -> u64 {
        self.rails.iter().map(|rail| rail.hits).filter(|&hits| hits > 50).sum()
    }
}
