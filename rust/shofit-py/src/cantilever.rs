//! The physics of a cantilever.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use shofit::cantilever::{self, Budget, Derived, Fluid, PlanView, Reference};

use crate::error::raise;
use crate::names::SHAPES;
use crate::result::{Finding, finding};

macro_rules! passed_on {
    ($($name:ident($($argument:ident: $type:ty),*);)*) => {$(
        #[pyfunction]
        pub fn $name($($argument: $type),*) -> PyResult<f64> {
            cantilever::$name($($argument),*).map_err(raise)
        }
    )*};
}

passed_on! {
    mode_factor(mode: usize);
    optical_lever_factor(mode: usize);
    vendor_correction(ratio: f64);
    tilt_factor(angle: f64);
    sensitivity(mean_square: f64, k: f64, temperature: f64, correction: f64);
}

#[pyfunction]
pub fn force_noise(k: f64, f0: f64, q: f64, temperature: f64) -> f64 {
    cantilever::force_noise(k, f0, q, temperature)
}

#[pyfunction]
pub fn nominal_size(lever: &str) -> PyResult<Option<(f64, f64)>> {
    Ok(lever.parse::<PlanView>().map_err(raise)?.nominal_size())
}

/// The stiffness that a reference lever's `(k, f0, Q)` gives.
#[pyfunction]
pub fn scaled(reference: (f64, f64, f64), f0: f64, q: f64) -> PyResult<f64> {
    Reference::new(reference.0, reference.1, reference.2)
        .and_then(|known| known.stiffness(f0, q))
        .map_err(raise)
}

#[pyclass(frozen, module = "shofit._core")]
pub struct Beam(cantilever::Beam);

#[pymethods]
impl Beam {
    #[new]
    fn new(length: f64, width: f64, density: f64, viscosity: f64, lever: &str) -> PyResult<Self> {
        let built = || {
            let beam = cantilever::Beam::new(length, width, Fluid::new(density, viscosity)?)?;
            Ok(Self(beam.with_plan_view(lever.parse()?)))
        };
        built().map_err(raise)
    }

    fn stiffness(&self, f0: f64, q: f64) -> PyResult<f64> {
        self.0.stiffness(f0, q).map_err(raise)
    }

    fn torsional_stiffness(&self, f0: f64, q: f64) -> PyResult<f64> {
        self.0.torsional_stiffness(f0, q).map_err(raise)
    }

    fn doubts<'py>(
        &self,
        py: Python<'py>,
        f0: f64,
        q: f64,
        shape: &str,
    ) -> PyResult<Vec<Finding<'py>>> {
        self.0.doubts(f0, q, SHAPES.value(shape)?).iter().map(|doubt| finding(py, doubt)).collect()
    }
}

/// A result's `_summary`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Summary {
    estimates: [f64; 4],
    covariance: [[f64; 3]; 3],
    temperature: f64,
    sensitivity: Option<f64>,
    correction: f64,
    shape: String,
    above: Option<(usize, f64)>,
    is_q_a_bound: bool,
}

impl Summary {
    pub fn built(self) -> PyResult<cantilever::Summary> {
        let Self {
            estimates: [k, f0, q, mean_square],
            covariance,
            temperature,
            sensitivity,
            correction,
            above,
            is_q_a_bound,
            ..
        } = self;
        let shape = SHAPES.value(&self.shape)?;
        Ok(cantilever::Summary {
            k,
            f0,
            q,
            mean_square,
            covariance,
            temperature,
            sensitivity,
            correction,
            shape,
            above,
            is_q_a_bound,
        })
    }
}

#[pyfunction]
pub fn higher_mode(first: Summary, f: (f64, f64), zeta: f64) -> PyResult<(f64, f64)> {
    Ok(first.built()?.higher_mode(f, zeta))
}

/// A budget's value; and for each source its name, its relative error, and whether that was stated.
pub type Rows = (f64, Vec<(String, f64, bool)>);

pub fn rows(budget: &Budget) -> Rows {
    (budget.value, budget.rows())
}

/// Each value and error by name, the diagnostics, and each budget by name.
pub type Findings<'py> = (Bound<'py, PyDict>, Vec<Finding<'py>>, Bound<'py, PyDict>);

pub fn derived<'py>(py: Python<'py>, found: &Derived) -> PyResult<Findings<'py>> {
    let all = [
        ("k", found.k),
        ("k_vertical", found.k_vertical),
        ("k_sader", found.k_sader),
        ("k_reference", found.k_reference),
        ("sensitivity", found.sensitivity),
    ];
    let known = all.into_iter().filter_map(|(name, estimate)| Some((name, estimate?)));
    let of_torsion = found.of_the_mode().into_iter().filter(|_| found.torsion.is_some());
    let known = known.chain(of_torsion.filter_map(|(name, own)| Some((name, own?.estimate()))));
    let doubts = found.diagnostics.iter().map(|doubt| finding(py, doubt));
    let budgets = [
        ("k", &found.k_budget),
        ("independent", &found.independent_budget),
        ("sensitivity", &found.sensitivity_budget),
        ("known", &found.known_budget),
    ];
    let budgets = budgets.into_iter().map(|(name, own)| (name, own.as_ref()));
    let budgets =
        budgets.chain(found.of_the_mode()).filter_map(|(name, own)| Some((name, rows(own?))));
    Ok((known.into_py_dict(py)?, doubts.collect::<PyResult<_>>()?, budgets.into_py_dict(py)?))
}
