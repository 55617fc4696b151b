//! What one fit is asked to do, in the terms of the model.

use super::choice::Choice;
use super::options::{Given, Options, Parameter};
use crate::fit::{Constraints, PowerLaw};
use crate::model::{EXPONENT, F0, Key, LEVEL, MEAN_SQUARE, Model, Q, Role};

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub options: &'a Options,
    pub choice: &'a Choice,
}

impl Task<'_> {
    /// The parameters of `model` that the user's values stand for, in the spectrum's own units.
    /// Those of a resonance are the lowest mode's.
    pub fn translate(self, given: &Given, model: &Model) -> Vec<(Key<'static>, f64)> {
        let (gain, line) = (self.options.gain(), Role::Line(0));
        let mut values = Vec::new();
        for (parameter, &value) in given {
            match parameter {
                Parameter::K | Parameter::F0 | Parameter::Q if self.choice.rank > 0 => {}
                Parameter::K => {
                    values.push(((line, MEAN_SQUARE), self.options.equipartition(0) / value))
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
                Parameter::PinkExponent => values.push(((Role::Pink, EXPONENT), value)),
            }
        }
        values
    }

    pub fn constraints(self, model: &Model) -> Constraints {
        let factor = |n: usize| self.options.correction(n) / self.options.correction(0);
        let factors = || (0..self.choice.peaks.len()).map(factor).collect();
        Constraints {
            fixed: self.translate(&self.options.fixed, model),
            power_law: self.options.zeta.map(|zeta| PowerLaw { zeta, factors: factors() }),
        }
    }
}
