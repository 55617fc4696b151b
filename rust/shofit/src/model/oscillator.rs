//! The simple harmonic oscillator, driven by a white force.

use std::f64::consts::{FRAC_2_PI, TAU};

use num_complex::Complex64;

use super::component::{Bends, Component, Slopes, Spec, Transform, Unit, Values};
use crate::solver::Limit;
use crate::spectrum::{arch, vectorized};

/// Every line shape has these three parameters.
pub(crate) const MEAN_SQUARE: &str = "mean_square";
pub(crate) const F0: &str = "f0";
pub(crate) const Q: &str = "Q";

/// Below Q = e^-6 only one of the two corners lies in any band.
const LEAST_LOG_Q: f64 = -6.0;

/// The steps are those over which the spectrum's logarithm is still roughly linear.
pub(super) const AREA: Spec =
    Spec::new(MEAN_SQUARE, Unit::Power, Transform::Log, Limit { step: 2.0, ..Limit::NONE });
pub(super) const FREQUENCY: Spec =
    Spec::new(F0, Unit::Hertz, Transform::Log, Limit { step: 0.5, ..Limit::NONE });
pub(super) const QUALITY: Spec =
    Spec::new(Q, Unit::One, Transform::Log, Limit { lo: LEAST_LOG_Q, step: 1.5, ..Limit::NONE });

static RESONANCE: [Spec; 3] = [AREA, FREQUENCY, QUALITY];

/// One resonance, in the spectrum's own units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mode {
    /// The area under the peak.
    pub mean_square: f64,
    pub f0: f64,
    pub q: f64,
}

impl Mode {
    /// The mode whose peak, if narrow, has this height and full width at half of it.
    pub fn from_peak(f0: f64, width: f64, height: f64) -> Self {
        Self { mean_square: height * width / FRAC_2_PI, f0, q: f0 / width }
    }

    pub(super) fn of(line: Values<'_>) -> Self {
        Self { mean_square: line.get(MEAN_SQUARE), f0: line.get(F0), q: line.get(Q) }
    }

    /// The full width at half height, in Hz.
    pub fn width(&self) -> f64 {
        self.f0 / self.q
    }

    /// How far `f` is from the resonance, in line widths.
    pub fn widths_from(&self, f: f64) -> f64 {
        (f - self.f0).abs() / self.width()
    }

    /// Where the spectrum starts to fall: at f0, or below it if the mode is overdamped.
    pub fn corner(&self) -> f64 {
        self.f0 * self.q.min(1.0)
    }

    /// Whether its top is at f0, and not below its corner.
    pub fn peaks_at_f0(&self) -> bool {
        self.q >= 1.0
    }

    /// The time in which the oscillator forgets its state, in s.
    pub fn memory(&self) -> f64 {
        (2.0 * self.q).max(1.0 / self.q) / (TAU * self.f0)
    }

    /// The force for a motion at `f`, over that at 0 Hz. Times this, a kick and its ringing become one
    /// moment.
    #[inline]
    pub fn stiffness(&self, f: f64) -> Complex64 {
        let u = f * self.f0.recip();
        Complex64::new(1.0 - u * u, u * self.q.recip())
    }

    /// The density at f0.
    pub fn height(&self) -> f64 {
        FRAC_2_PI * self.mean_square / self.width()
    }

    /// About its highest density: that at f0, or at 0 Hz if it is overdamped.
    pub fn top(&self) -> f64 {
        self.height() / self.q.min(1.0).powi(2)
    }

    #[inline(always)]
    fn density(&self, f: f64) -> Density {
        let (inverse, loss) = (1.0 / self.f0, 1.0 / self.q);
        let u2 = (f * inverse).powi(2);
        let detuning = (f - self.f0) * inverse * (f + self.f0) * inverse;
        let damping = u2 * loss * loss;
        let inverse_norm = 1.0 / (detuning * detuning + damping);
        let value = FRAC_2_PI * self.mean_square * inverse * loss * inverse_norm;
        Density {
            value,
            by_log_f0: value * ((4.0 * u2 * detuning + 2.0 * damping) * inverse_norm - 1.0),
            by_log_q: value * (2.0 * damping * inverse_norm - 1.0),
        }
    }
}

struct Density {
    value: f64,
    by_log_f0: f64,
    by_log_q: f64,
}

#[derive(Debug)]
pub(super) struct Oscillator;

impl Component for Oscillator {
    fn name(&self) -> &'static str {
        "sho"
    }

    fn parameters(&self) -> &[Spec] {
        &RESONANCE
    }

    fn evaluate(&self, at: Values<'_>, f: &[f64], density: &mut [f64], slopes: Option<Slopes<'_>>) {
        let mode = Mode::of(at);
        vectorized(
            arch(),
            #[inline(always)]
            move || {
                let points = f.iter().zip(density);
                let Some(slopes) = slopes else {
                    for (&f, sum) in points {
                        *sum += mode.density(f).value;
                    }
                    return;
                };
                let [by_area, by_f0, by_q] = slopes.by([MEAN_SQUARE, F0, Q]);
                for ((((&f, sum), by_area), by_f0), by_q) in
                    points.zip(by_area).zip(by_f0).zip(by_q)
                {
                    let Density { value, by_log_f0, by_log_q } = mode.density(f);
                    *sum += value;
                    (*by_area, *by_f0, *by_q) = (value, by_log_f0, by_log_q);
                }
            },
        );
    }

    fn bends(&self, at: Values<'_>, bends: &mut Bends) {
        let mode = Mode::of(at);
        bends.add(mode.f0, mode.width() / 2.0);
        bends.add(0.0, mode.corner());
    }
}
