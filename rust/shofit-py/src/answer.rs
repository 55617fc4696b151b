//! Answers and pools, from the evidence that Python stores with a result.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use shofit::cantilever::{self, Answer, Budget, Doubt, Factor};
use shofit::setup::StoredAnswer;

use crate::cantilever::{Rows, Summary, rows};
use crate::error::raise;
use crate::names::{DIRECTIONS, FACTOR_ORIGINS, SIGNALS, TECHNIQUES};
use crate::result::dict;

/// Declares how Python holds a struct of the crate whose fields are plain: as a mapping of them.
macro_rules! plain {
    ($own:ident = $($crates:ident)::+ { $($field:ident: $type:ty),* $(,)? }) => {
        #[derive(FromPyObject)]
        #[pyo3(from_item_all)]
        pub struct $own { $($field: $type),* }

        impl $own {
            pub fn built(self) -> $($crates)::+ {
                $($crates)::+ { $($field: self.$field),* }
            }

            fn to_dict<'py>(py: Python<'py>, own: &$($crates)::+) -> PyResult<Bound<'py, PyDict>> {
                let dict = PyDict::new(py);
                $(dict.set_item(stringify!($field), &own.$field)?;)*
                Ok(dict)
            }
        }
    };
}

plain!(
    Line = cantilever::Line {
        f0: f64,
        f0_error: f64,
        q: f64,
        q_error: f64,
        area_error: f64,
        correlation: f64,
        duration: f64,
        is_first_mode: bool,
    }
);

plain!(HandedOn = StoredAnswer {
    k: f64,
    shares: Vec<(String, f64, bool)>,
    factor_power: f64,
    factor_change: f64,
    is_doubted: bool,
    is_pooled: bool,
});

/// What `evidence` gave, and each doubt's code, whether it is a failure, and its message.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Evidence {
    line: Line,
    estimates: Vec<(String, Rows)>,
    equipartition: Option<Rows>,
    arm: Option<Rows>,
    direction: String,
    by_tilt: Option<f64>,
    factor: (f64, f64, String),
    known_factor_power: f64,
    signal: String,
    is_contact_free: bool,
    is_in_liquid: bool,
    is_known_k_doubted: bool,
    doubts: Vec<(String, bool, String)>,
}

impl Evidence {
    fn answer(self) -> PyResult<Answer> {
        let budget = |own: &Rows| Budget::stored(own.0, &own.1);
        let estimate = |(name, k): &(String, Rows)| Ok((TECHNIQUES.value(name)?, budget(k)));
        let doubt = |(code, is_failure, message)| Doubt { code, is_failure, message };
        let (used, taken, origin) = self.factor;
        let own = cantilever::Evidence {
            line: self.line.built(),
            // Each technique stands once.
            estimates: self
                .estimates
                .iter()
                .take(TECHNIQUES.1.len())
                .map(estimate)
                .collect::<PyResult<_>>()?,
            equipartition: self.equipartition.as_ref().map(budget),
            arm: self.arm.as_ref().map(budget),
            direction: DIRECTIONS.value(&self.direction)?,
            by_tilt: self.by_tilt,
            factor: Factor { used, taken, origin: FACTOR_ORIGINS.value(&origin)? },
            known_factor_power: self.known_factor_power,
            signal: SIGNALS.value(&self.signal)?,
            is_contact_free: self.is_contact_free,
            is_in_liquid: self.is_in_liquid,
            is_known_k_doubted: self.is_known_k_doubted,
            doubts: self.doubts.into_iter().map(doubt).collect(),
        };
        Ok(own.answer())
    }
}

/// Without its doubts, which Python keeps among a result's diagnostics.
pub fn evidence<'py>(py: Python<'py>, own: &cantilever::Evidence) -> PyResult<Bound<'py, PyDict>> {
    let estimate = |(name, k): &(_, Budget)| Ok((TECHNIQUES.name(*name)?, rows(k)));
    Ok(dict! { py;
        "line": Line::to_dict(py, &own.line)?,
        "estimates": own.estimates.iter().map(estimate).collect::<PyResult<Vec<_>>>()?,
        "equipartition": own.equipartition.as_ref().map(rows),
        "arm": own.arm.as_ref().map(rows),
        "direction": DIRECTIONS.name(own.direction)?,
        "by_tilt": own.by_tilt,
        "factor": (own.factor.used, own.factor.taken, FACTOR_ORIGINS.name(own.factor.origin)?),
        "known_factor_power": own.known_factor_power,
        "signal": SIGNALS.name(own.signal)?,
        "is_contact_free": own.is_contact_free,
        "is_in_liquid": own.is_in_liquid,
        "is_known_k_doubted": own.is_known_k_doubted,
    })
}

/// That of a result of an older release, from its summary alone.
#[pyfunction]
pub fn bare_evidence(py: Python<'_>, fit: Summary, duration: f64) -> PyResult<Bound<'_, PyDict>> {
    let line = cantilever::Line::new(&fit.built()?, cantilever::Reference::EXPONENT, duration);
    evidence(py, &cantilever::Evidence::new(line))
}

/// `vendor` holds the k and the sensitivity with which forces were recorded.
fn to_dict<'py>(py: Python<'py>, own: &Answer, vendor: (f64, f64)) -> PyResult<Bound<'py, PyDict>> {
    let opinion = |own: &cantilever::Opinion| {
        let (k, k_error) = own.k.estimate();
        Ok((TECHNIQUES.name(own.technique)?, own.is_in_liquid, k, k_error, own.weight))
    };
    let clash = |(a, b)| PyResult::Ok((TECHNIQUES.name(a)?, TECHNIQUES.name(b)?));
    let budgets = [
        ("k", &own.k),
        ("sensitivity", &own.sensitivity),
        ("force_sensitivity", &own.force_sensitivity),
    ];
    Ok(dict! { py;
        "budgets": budgets.map(|(name, own)| (name, rows(own))).into_py_dict(py)?,
        "force_factor": own.force_factor(vendor.0, vendor.1),
        "direction": DIRECTIONS.name(own.direction)?,
        "signal": SIGNALS.name(own.evidence.signal)?,
        "verdict": own.verdict.name(),
        "code": &own.code,
        "reason": &own.reason,
        "advice": &own.advice,
        "basis": &own.basis,
        "opinions": own.opinions.iter().map(opinion).collect::<PyResult<Vec<_>>>()?,
        "clash": own.clash.map(clash).transpose()?,
        "handed_on": HandedOn::to_dict(py, &own.into())?,
    })
}

#[pyfunction]
pub fn answer(
    py: Python<'_>,
    evidence: Evidence,
    vendor: (f64, f64),
) -> PyResult<Bound<'_, PyDict>> {
    to_dict(py, &evidence.answer()?, vendor)
}

/// The answer, and the places of its members and of the outliers.
#[pyfunction]
pub fn pool(
    py: Python<'_>,
    all: Vec<Evidence>,
    names: Vec<String>,
    vendor: (f64, f64),
) -> PyResult<(Bound<'_, PyDict>, Vec<usize>, Vec<usize>)> {
    let answers = all.into_iter().map(Evidence::answer).collect::<PyResult<Vec<_>>>()?;
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let found = py.detach(|| cantilever::pool(&answers, &names)).map_err(raise)?;
    Ok((to_dict(py, &found.answer, vendor)?, found.members, found.outliers))
}

#[pyfunction]
pub fn duration_for(line: Line, error: f64, is_for_q: bool) -> PyResult<f64> {
    line.built().duration_for(error, is_for_q).map_err(raise)
}
