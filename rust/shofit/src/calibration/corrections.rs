//! The correction factor that each peak's k gets.

use std::sync::Arc;

use crate::error::{Error, Result, positive};
use crate::geometry::{BeamMode, Geometry};
use crate::model::optical_lever_factor;
use crate::search::MOST_MODES;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Corrections {
    /// The user's: one for all, or several.
    Listed(Vec<f64>),
    /// That of mode 1, and those of the lever's modes for the others. Without those they get none.
    FirstMode(f64, Arc<[f64]>),
    /// Those of this lever's modes.
    Beam(Geometry, Arc<[BeamMode]>),
}

/// A mode that is reported.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Numbered {
    pub f0: f64,
    /// Among the lever's flexural modes, counted from 1.
    pub number: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Factor {
    pub value: f64,
    /// The frequency of a peak that is no flexural mode, if that puts the value in doubt.
    pub stray: Option<f64>,
}

impl Corrections {
    pub fn of(geometry: Geometry) -> Self {
        Self::Beam(geometry, geometry.modes(MOST_MODES).into())
    }

    /// The lever that the factors take for granted, if they tell.
    pub fn assumed(&self) -> Option<Geometry> {
        let is_a_rectangles =
            |factor: f64| optical_lever_factor(1).is_ok_and(|own| (factor - own).abs() < 1e-3);
        match self {
            Self::Beam(geometry, _) => Some(*geometry),
            _ => self.of_mode(1).is_some_and(is_a_rectangles).then(Geometry::default),
        }
    }

    /// That lever's modes, if it was described.
    pub fn modes(&self) -> &[BeamMode] {
        if let Self::Beam(_, modes) = self { modes } else { &[] }
    }

    pub fn check(&self) -> Result<()> {
        match self {
            Self::Listed(factors) if factors.is_empty() => {
                Err(Error::invalid("correction", "at least one factor", "[]"))
            }
            Self::Listed(factors) => factors.iter().try_for_each(|&c| positive("correction", c)),
            Self::FirstMode(factor, _) => positive("correction", *factor),
            Self::Beam(geometry, _) => geometry.validate(),
        }
    }

    /// That of the flexural mode with this number, if it has one.
    pub fn of_mode(&self, number: usize) -> Option<f64> {
        match self {
            Self::Listed(factors) => factors.get(number - 1).copied(),
            Self::FirstMode(factor, _) if number == 1 => Some(*factor),
            Self::FirstMode(_, others) => Some(others.get(number - 1).copied().unwrap_or(1.0)),
            Self::Beam(_, modes) => modes.get(number - 1).map(|mode| mode.factor),
        }
    }

    /// Those of `modes`, which are by rising frequency. The user has `pointed` at these frequencies.
    pub fn assign(&self, modes: &[Numbered], pointed: &[f64]) -> Result<Vec<Factor>> {
        let sure = |value: f64| Factor { value, stray: None };
        let own = |mode: &Numbered| mode.number.and_then(|number| self.of_mode(number));
        let by_number =
            |mode: &Numbered| own(mode).map_or(Factor { value: 1.0, stray: Some(mode.f0) }, sure);
        let factors = match self {
            Self::Listed(factors) => factors,
            Self::FirstMode(_, others) if others.is_empty() => {
                return Ok(modes.iter().map(|m| sure(by_number(m).value)).collect());
            }
            Self::FirstMode(..) | Self::Beam(..) => {
                return Ok(modes.iter().map(by_number).collect());
            }
        };
        let is_a_beam = modes.iter().any(|mode| mode.number > Some(1));
        let is_covered = modes.iter().all(|mode| mode.number.is_none() || own(mode).is_some());
        let stray = modes.iter().find(|mode| is_a_beam && mode.number.is_none()).map(|m| m.f0);
        let by_place = |(place, mode): (usize, &Numbered)| Factor {
            value: factors[place],
            stray: stray.filter(|_| mode.number != Some(place + 1)),
        };
        let as_pointed = |mode: &Numbered| {
            let off = |f0: &&f64| (**f0 / mode.f0).ln().abs();
            let nearest = pointed.iter().min_by(|a, b| off(a).total_cmp(&off(b)));
            sure(factors[pointed.iter().filter(|&f0| Some(f0) < nearest).count()])
        };
        Ok(if factors.len() == 1 {
            vec![sure(factors[0]); modes.len()]
        } else if factors.len() == pointed.len() && modes.len() <= pointed.len() {
            modes.iter().map(as_pointed).collect()
        } else if factors.len() != modes.len() && is_a_beam && is_covered {
            modes.iter().map(by_number).collect()
        } else if factors.len() >= modes.len() {
            modes.iter().enumerate().map(by_place).collect()
        } else {
            let accepted = format!("one factor, or one for each of the {} modes", modes.len());
            return Err(Error::invalid("correction", accepted, format!("{factors:?}")));
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The factors of modes at 1, 2, 3 … Hz with these numbers, negative where they are in doubt.
    fn given(corrections: &Corrections, numbers: &[usize], pointed: &[f64]) -> String {
        let mode =
            |(f0, &n): (i32, &usize)| Numbered { f0: f0.into(), number: (n > 0).then_some(n) };
        let modes: Vec<Numbered> = (1..).zip(numbers).map(mode).collect();
        let signed = |factor: Factor| factor.stray.map_or(factor.value, |_| -factor.value);
        let factors = corrections.assign(&modes, pointed).unwrap_or_default();
        format!("{:.2?}", factors.into_iter().map(signed).collect::<Vec<_>>())
    }

    #[test]
    fn a_beams_factors_go_by_number() {
        assert_eq!(given(&Corrections::of(Geometry::default()), &[1, 3], &[]), "[0.82, 0.09]");
        assert_eq!(
            given(&Corrections::of(Geometry::default()), &[1, 0, 2], &[]),
            "[0.82, -1.00, 0.25]"
        );
        assert_eq!(
            given(&Corrections::FirstMode(0.5, [].into()), &[0, 1, 2], &[]),
            "[1.00, 0.50, 1.00]"
        );
    }

    #[test]
    fn a_list_goes_with_the_results_if_it_is_as_long_and_else_by_number() {
        let three = &Corrections::Listed(vec![0.1, 0.2, 0.3]);
        assert_eq!(given(three, &[1, 3], &[]), "[0.10, 0.30]");
        assert_eq!(given(three, &[1, 0], &[]), "[0.10, 0.20]");
        assert_eq!(given(three, &[1, 3, 4], &[]), "[0.10, 0.20, 0.30]");
        assert_eq!(given(three, &[1, 0, 2], &[]), "[0.10, -0.20, -0.30]");
        assert_eq!(given(three, &[1, 0, 2, 3], &[]), "[0.10, -1.00, 0.20, 0.30]");
        assert_eq!(given(three, &[2, 3], &[2.1, 0.3, 0.9]), "[0.20, 0.30]");
        assert_eq!(given(three, &[1, 2, 3, 4], &[]), "[]");
    }
}
