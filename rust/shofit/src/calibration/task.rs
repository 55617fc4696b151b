//! What one fit is asked to do, in the terms of the model.

use super::fit_plan::FitPlan;
use super::options::{Given, Options, Parameter};
use crate::fit::{Constraints, PowerLaw};
use crate::model::{EXPONENT, F0, H, Key, LEVEL, MEAN_SQUARE, Mode, Model, Q, Role};

/// The root of cos α cosh α = -1 for the flexural mode of this rank, counted from 0, to 1e-4.
fn beam_root(rank: usize) -> f64 {
    [1.8751, 4.6941].get(rank).copied().unwrap_or((rank as f64 + 0.5) * std::f64::consts::PI)
}

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub options: &'a Options,
    pub plan: &'a FitPlan,
}

impl Task<'_> {
    /// The parameters of `model` that the user's values stand for, in the spectrum's own units.
    /// A k, f0 or Q is the lowest mode's.
    pub fn translate(self, given: &Given, model: &Model) -> Vec<(Key<'static>, f64)> {
        let (gain, lowest) =
            (self.options.gain(), self.plan.ranks.iter().position(|&rank| rank == 0));
        let line = Role::Line(lowest.unwrap_or(0));
        let mut values = Vec::new();
        for (parameter, &value) in given {
            match parameter {
                Parameter::K | Parameter::F0 | Parameter::Q if lowest.is_none() => {}
                Parameter::K => {
                    values.push(((line, MEAN_SQUARE), self.options.equipartition(0) / value));
                }
                Parameter::F0 => values.push(((line, F0), value)),
                Parameter::Q => values.push(((line, Q), value)),
                Parameter::White => values.extend(
                    (0..model.floor_count()).map(|n| ((Role::Floor(n), LEVEL), value / gain)),
                ),
                Parameter::PinkAmplitude => values.extend(model.pink().map(|pink| {
                    let exponent = given.get(&Parameter::PinkExponent).unwrap_or(&pink.exponent);
                    ((Role::Pink, LEVEL), value / gain * pink.pivot.powf(-exponent))
                })),
                Parameter::H => {
                    values.extend((0..self.plan.lines.len()).map(|n| ((Role::Line(n), H), value)));
                }
                Parameter::WhiteAfter => values.push(((Role::WhiteAfter, LEVEL), value / gain)),
                Parameter::PinkExponent => values.push(((Role::Pink, EXPONENT), value)),
            }
        }
        values
    }

    /// The peaks in the spectrum of `model`. Of the user's own, they are those that the search saw.
    pub fn peaks(self, model: &Model) -> Vec<Mode> {
        let seen = self.plan.peaks.iter().map(|peak| peak.mode);
        if self.plan.lines.is_empty() { seen.collect() } else { model.modes().collect() }
    }

    pub fn constraints(self, model: &Model) -> Constraints {
        Constraints {
            fixed: self.translate(&self.options.fixed, model),
            power_law: self.options.zeta.map(|zeta| PowerLaw { zeta, factors: self.factors(zeta) }),
        }
    }

    /// For each line, what takes its area to that of the mode's own stiffness, over the first's.
    ///
    /// Corrections that differ from mode to mode may give that stiffness, or the static one, which
    /// is 39 times smaller for the second mode. The peaks themselves show which it is.
    fn factors(self, zeta: f64) -> Vec<f64> {
        let (FitPlan { ranks, lines, .. }, options) = (self.plan, self.options);
        let relative = |of: &dyn Fn(usize) -> f64| {
            ranks.iter().map(|&rank| of(rank) / of(ranks[0])).collect::<Vec<_>>()
        };
        let as_given = relative(&|rank| options.correction(rank));
        let from_static = relative(&|rank| options.correction(rank) * beam_root(rank).powi(4));
        let mismatch = |factors: &[f64]| {
            let off = |(line, factor): (&Mode, &f64)| {
                (factor * lines[0].mean_square / line.mean_square
                    * (line.f0 / lines[0].f0).powf(-zeta))
                .ln()
                .abs()
            };
            lines.iter().zip(factors).map(off).sum::<f64>()
        };
        if options.corrections.len() > 1 && mismatch(&from_static) < mismatch(&as_given) {
            from_static
        } else {
            as_given
        }
    }
}
