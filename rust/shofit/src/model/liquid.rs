//! A lever in a viscous fluid, whose drag and added mass depend on the frequency.
//!
//! With u = f/f0, the stiffness over its static value is
//! `D = 1 - (1 - h/Q) u² - (h/Q) u^1.5 - i (u/Q) (1 - h + h √u)`, and the density is proportional
//! to `Im(1/D) / f`. At f0 it is `-i/Q`, as the oscillator's is.

use std::f64::consts::FRAC_2_PI;

use super::component::{Bends, Component, Slopes, Spec, Transform, Unit, Values};
use super::oscillator::{self, F0, MEAN_SQUARE, Mode, Q};
use crate::error::{Error, Result};
use crate::solver::Limit;
use crate::spectrum::{arch, vectorized};

/// The share of the damping at f0 that comes from the boundary layer. At 0 this is the oscillator.
pub(crate) const H: &str = "h";

/// Beams in air and water have 0.7 to 1.05, and in a thicker fluid less. The rest is room for noise.
pub(crate) const MOST_H: f64 = 1.5;
pub(crate) const USUAL_H: f64 = 0.85;

pub(crate) fn share_of_damping(argument: &'static str, h: f64) -> Result<()> {
    let accepted = || format!("between 0 and {MOST_H}");
    (0.0..=MOST_H)
        .contains(&h)
        .then_some(())
        .ok_or_else(|| Error::invalid(argument, accepted(), format!("{h:?}")))
}

static PARAMETERS: [Spec; 4] = [
    oscillator::AREA,
    oscillator::FREQUENCY,
    oscillator::QUALITY,
    Spec::new(H, Unit::One, Transform::Linear, Limit { lo: 0.0, hi: MOST_H, step: 0.5 })
        .starting_at(USUAL_H),
];

struct Density {
    value: f64,
    by_log_f0: f64,
    by_log_q: f64,
    by_h: f64,
}

#[inline(always)]
fn density(mode: Mode, h: f64, f: f64) -> Density {
    let (inverse, loss) = (1.0 / mode.f0, 1.0 / mode.q);
    let u = f.abs() * inverse;
    let root = u.sqrt();
    let (drag, layer) = (1.0 - h + h * root, u * (u - root) * loss);
    let real = (mode.f0 - f) * inverse * (mode.f0 + f) * inverse + h * layer;
    let imaginary = u * loss * drag;
    let inverse_norm = 1.0 / (real * real + imaginary * imaginary);
    // Above h = 1 the drag would turn negative near 0 Hz.
    let scale =
        if drag > 0.0 { FRAC_2_PI * mode.mean_square * inverse * loss * inverse_norm } else { 0.0 };
    let value = scale * drag;
    // What a change of D's two parts takes off the density.
    let fall = |of_real: f64, of_imaginary: f64| {
        2.0 * value * inverse_norm * (real * of_real + imaginary * of_imaginary)
    };
    let real_by_log_u = u * (h * loss * (2.0 * u - 1.5 * root) - 2.0 * u);
    let drag_by_log_u = h * root / 2.0;
    Density {
        value,
        by_log_f0: fall(real_by_log_u, imaginary + u * loss * drag_by_log_u)
            - scale * drag_by_log_u
            - value,
        by_log_q: fall(h * layer, imaginary) - value,
        by_h: scale * (root - 1.0) - fall(layer, u * loss * (root - 1.0)),
    }
}

#[derive(Debug)]
pub(super) struct Liquid;

impl Component for Liquid {
    fn name(&self) -> &'static str {
        "liquid"
    }

    fn parameters(&self) -> &[Spec] {
        &PARAMETERS
    }

    fn evaluate(&self, at: Values<'_>, f: &[f64], sums: &mut [f64], slopes: Option<Slopes<'_>>) {
        let (mode, h) = (Mode::of(at), at.get(H));
        vectorized(
            arch(),
            #[inline(always)]
            move || {
                let points = f.iter().zip(sums);
                let Some(slopes) = slopes else {
                    for (&f, sum) in points {
                        *sum += density(mode, h, f).value;
                    }
                    return;
                };
                let [areas, f0s, qs, hs] = slopes.by([MEAN_SQUARE, F0, Q, H]);
                for (((((&f, sum), area), f0), q), of_h) in
                    points.zip(areas).zip(f0s).zip(qs).zip(hs)
                {
                    let Density { value, by_log_f0, by_log_q, by_h } = density(mode, h, f);
                    *sum += value;
                    (*area, *f0, *q, *of_h) = (value, by_log_f0, by_log_q, by_h);
                }
            },
        );
    }

    fn bends(&self, at: Values<'_>, bends: &mut Bends) {
        let mode = Mode::of(at);
        bends.add(mode.f0, mode.width() / 2.0);
        bends.add(0.0, 0.0);
    }
}
