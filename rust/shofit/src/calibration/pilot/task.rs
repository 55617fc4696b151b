//! What one fit is asked to do, in the terms of the model.

use crate::calibration::options::{Given, Options};
use crate::calibration::parameter::{Home, Parameter};
use crate::calibration::peaks::fit_plan::{FitPlan, Line};
use crate::fit::{Constraints, PowerLaw};
use crate::model::{Key, Mode, Model, Role};

#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub options: &'a Options,
    pub plan: &'a FitPlan,
}

impl Task<'_> {
    /// The parameters of `model` that the user's values stand for, in the spectrum's own units.
    pub fn translate(self, given: &Given, model: &Model) -> Vec<(Key<'static>, f64)> {
        let (options, lines) = (self.options, &self.plan.lines);
        let lowest = lines.iter().position(|line| line.rank == 0);
        let mut values = Vec::new();
        for (&parameter, &value) in given {
            let row = parameter.row();
            let raw = value / options.sensitivity.unwrap_or(1.0).powi(row.scaling);
            let raw = match (parameter, lowest, model.pink()) {
                (Parameter::K, Some(n), _) => {
                    options.equipartition(lines[n].correction.value) / value
                }
                (Parameter::PinkAmplitude, _, Some(pink)) => {
                    raw * pink
                        .pivot
                        .powf(-given.get(&Parameter::PinkExponent).unwrap_or(&pink.exponent))
                }
                _ => raw,
            };
            let roles: Vec<Role> = match row.home {
                Home::Mode => lowest.map(Role::Line).into_iter().collect(),
                Home::Modes => (0..lines.len()).map(Role::Line).collect(),
                Home::Floors => (0..model.floor_count()).map(Role::Floor).collect(),
                Home::Term(role) => vec![role],
            };
            values.extend(roles.into_iter().map(|role| ((role, row.key), raw)));
        }
        values
    }

    /// The peaks in the spectrum of `model`. Of the user's own, they are those that the search saw.
    pub fn peaks(self, model: &Model) -> Vec<Mode> {
        match &self.plan.custom {
            Some((_, peaks)) => peaks.iter().map(|peak| peak.mode).collect(),
            None => model.modes().collect(),
        }
    }

    pub fn constraints(self, model: &Model) -> Constraints {
        Constraints {
            fixed: self.translate(&self.options.fixed, model),
            power_law: self.options.zeta.map(|zeta| PowerLaw { zeta, factors: self.factors() }),
        }
    }

    /// For each line, what takes its area to that of the mode's own stiffness. Among a beam's
    /// flexural modes, the law does not hold for any other peak.
    fn factors(self) -> Vec<Option<f64>> {
        let lines = &self.plan.lines;
        let is_a_beam = lines.iter().any(|line| line.number > Some(1));
        let factor =
            |line: &Line| (!is_a_beam || line.number.is_some()).then_some(line.correction.value);
        lines.iter().map(factor).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::chosen;
    use crate::model::{LEVEL, MEAN_SQUARE};
    use crate::testing::{FLOOR, LEVER};

    #[test]
    fn held_values_are_taken_to_the_spectrums_own_unit() {
        let truth = Model::single(LEVER, FLOOR);
        let options = &Options::default()
            .with_sensitivity(Some(1e-12))
            .with_correction(0.5)
            .with_temperature(1.0)
            .with_fixed(Parameter::K, 1.380_649)
            .with_fixed(Parameter::White, 3e-24);
        let held = Task { options, plan: &chosen(&truth, options).1 }.constraints(&truth).fixed;
        let expected = [((Role::Line(0), MEAN_SQUARE), 5.0), ((Role::Floor(0), LEVEL), 3.0)];
        assert_eq!(format!("{held:.9?}"), format!("{expected:.9?}"));
    }
}
