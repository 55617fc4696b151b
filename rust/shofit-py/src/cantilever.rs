//! The physics of a cantilever.

use pyo3::prelude::*;
use shofit::cantilever::{self, Fluid, PlanView, Reference};

use crate::error::raise;
use crate::names::{Names, SHAPES};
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

/// The density and the viscosity.
#[pyfunction]
pub fn fluid(name: &str, kelvin: f64) -> PyResult<(f64, f64)> {
    const FLUIDS: Names<fn(f64) -> shofit::Result<Fluid>> =
        Names("fluid", &[("air", Fluid::air), ("water", Fluid::water)]);
    let fluid = FLUIDS.value(name)?(kelvin).map_err(raise)?;
    Ok((fluid.density(), fluid.viscosity()))
}

#[pyfunction]
pub fn nominal_size(lever: &str) -> PyResult<Option<(f64, f64)>> {
    Ok(lever.parse::<PlanView>().map_err(raise)?.nominal_size())
}

/// The stiffness that a reference lever's `(k, f0, Q)` gives, and its power of f0.
#[pyfunction]
pub fn scaled(reference: (f64, f64, f64), f0: f64, q: f64) -> PyResult<(f64, f64)> {
    let reference = Reference::new(reference.0, reference.1, reference.2).map_err(raise)?;
    Ok((reference.stiffness(f0, q).map_err(raise)?, Reference::EXPONENT))
}

#[pyclass(frozen, module = "shofit._core")]
pub struct Beam(cantilever::Beam);

#[pymethods]
impl Beam {
    #[new]
    fn new(length: f64, width: f64, fluid: (f64, f64), lever: &str) -> PyResult<Self> {
        let built = || {
            let beam = cantilever::Beam::new(length, width, Fluid::new(fluid.0, fluid.1)?)?;
            Ok(Self(beam.with_plan_view(lever.parse()?)))
        };
        built().map_err(raise)
    }

    fn stiffness(&self, f0: f64, q: f64) -> PyResult<f64> {
        self.0.stiffness(f0, q).map_err(raise)
    }

    fn exponent(&self, f0: f64) -> PyResult<f64> {
        self.0.exponent(f0).map_err(raise)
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
