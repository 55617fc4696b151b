//! A model as plain values, which is how a result stores it.

use std::sync::Arc;

use super::component::{Component, Spec};
use super::floors::{Pink, White};
use super::shape::Shape;
use super::smooth::Smooth;
use super::sum::{Model, Role, Summand};
use crate::error::{Error, Result};

/// A term's kind, and its parameters by name. It is open only so that bindings can store it.
pub type Term = (String, Vec<(String, f64)>);

const WHITE_AFTER: &str = "white_after";

impl Model {
    pub fn terms(&self) -> Vec<Term> {
        let described = |Summand { role, component, values, .. }: &Summand| {
            let kind = if *role == Role::WhiteAfter { WHITE_AFTER } else { component.name() };
            let names = component.parameters().iter().map(|spec| spec.name.to_string());
            (kind.into(), names.zip(values.iter().copied()).collect())
        };
        self.terms.iter().map(described).collect()
    }

    pub fn from_terms(terms: &[Term]) -> Result<Self> {
        terms.iter().try_fold(Self::default(), |model, term| {
            let given: Vec<(&str, f64)> = term.1.iter().map(|(name, v)| (&**name, *v)).collect();
            let is_given = |spec: &Spec| {
                let value = given.iter().find(|value| value.0 == spec.name);
                value.is_some_and(|value| spec.admits(value.1))
            };
            let (role, component) = kind_named(&term.0, model.modes().count())
                .filter(|(_, component)| component.parameters().iter().all(is_given))
                .ok_or_else(|| {
                    Error::invalid("each term", "a known one, with its values", format!("{term:?}"))
                })?;
            Ok(model.with(role, component, &given))
        })
    }
}

fn kind_named(kind: &str, lines: usize) -> Option<(Role, Arc<dyn Component>)> {
    let flat: Arc<dyn Component> = Arc::new(White(f64::NEG_INFINITY..f64::INFINITY));
    if kind == WHITE_AFTER {
        return Some((Role::WhiteAfter, flat));
    }
    let shapes = Shape::ALL.map(|shape| (Role::Line(lines), shape.entry().component));
    let floors =
        [(Role::Floor(0), flat), (Role::Floor(0), Arc::new(Smooth)), (Role::Pink, Arc::new(Pink))];
    shapes.into_iter().chain(floors).find(|(_, component)| component.name() == kind)
}

impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.terms() == other.terms() && self.detector() == other.detector()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Mode, PinkNoise};
    use crate::testing::LEVER;

    #[test]
    fn a_model_comes_back_from_its_terms_unless_they_are_damaged() {
        let model = Model::single(LEVER, 2.0)
            .with_shape(Shape::Liquid)
            .with_foreign(&[Mode { f0: 300.0, ..LEVER }])
            .with_pink(PinkNoise { level: 3.0, exponent: 0.7, pivot: 1e3 })
            .with_white_after(0.5);
        let (mut terms, f) = (model.terms(), [10.0, 300.0, 2e3, 9e3]);
        assert_eq!(Model::from_terms(&terms).unwrap().density(&f), model.density(&f));
        terms[0].1[2].1 = -1.0;
        assert!(Model::from_terms(&terms).is_err());
        assert!(Model::from_terms(&[("sho".into(), Vec::new())]).is_err());
        assert!(Model::from_terms(&[("brown".into(), Vec::new())]).is_err());
    }
}
