//! The largest and smallest samples, and how often each occurs: the mark of clipping.

use pulp::Simd;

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
    #[expect(clippy::float_cmp, reason = "clipped samples are exactly equal")]
    pub fn observe<S: Simd>(&mut self, simd: S, values: &[f64]) {
        let Some(&first) = values.first() else { return };
        let (vectors, _) = S::as_simd_f64s(values);
        let (quads, _) = vectors.as_chunks::<4>();
        let (mut high, mut low) = (simd.splat_f64s(first), simd.splat_f64s(first));
        for &[a, b, c, d] in quads {
            high = simd.max_f64s(high, simd.max_f64s(simd.max_f64s(a, b), simd.max_f64s(c, d)));
            low = simd.min_f64s(low, simd.min_f64s(simd.min_f64s(a, b), simd.min_f64s(c, d)));
        }
        let (mut high, mut low) = (simd.reduce_max_f64s(high), simd.reduce_min_f64s(low));
        for &value in &values[quads.len() * 4 * S::F64_LANES..] {
            (high, low) = (high.max(value), low.min(value));
        }
        for (rail, (value, level)) in self.0.iter_mut().zip([(high, high), (low, -low)]) {
            if level >= rail.level {
                let mut hits = 0;
                for &v in values {
                    hits += u64::from(v == value);
                }
                rail.merge(Rail { level, hits });
            }
        }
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
