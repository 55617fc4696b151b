//! The table of options, and the one description of a measurement.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyInt, PyString};
use shofit::keyword::{Form, KEYWORDS, Keyword};
use shofit::setup::{self, Basis, Calibrated, Data, DataUnit, FactorSource, Value};

use crate::answer::HandedOn;
use crate::cantilever::{Findings, Summary, derived};
use crate::error::raise;
use crate::names::Names;
use crate::result::dict;

const UNITS: Names<DataUnit> =
    Names("unit", &[("", DataUnit::Unknown), ("V", DataUnit::Volts), ("m", DataUnit::Metres)]);

const FACTOR_SOURCES: Names<FactorSource> = Names(
    "source of a factor",
    &[
        ("default", FactorSource::Default),
        ("beam", FactorSource::Beam),
        ("file", FactorSource::File),
        ("given", FactorSource::Given),
    ],
);

/// The fields of Python's `Option` for each row.
#[pyfunction]
pub fn keywords(py: Python<'_>) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let row = |keyword: &Keyword| {
        let (form, choices) = match keyword.form {
            Form::Choice(words) => ("choice".into(), words),
            other => (format!("{other:?}").to_lowercase(), &[][..]),
        };
        Ok(dict! { py;
            "name": keyword.name,
            "form": form,
            "part": keyword.part,
            "help": keyword.help,
            "quantity": keyword.unit.0,
            "choices": choices,
            "field": keyword.field,
            "is_of_setup": keyword.is_of_setup(),
            "is_of_fit": keyword.is_of_fit(),
        })
    };
    KEYWORDS.iter().map(row).collect()
}

/// A mapping of options, whose types Python has checked.
pub struct Values(pub Vec<(String, Value)>);

/// Ranges stand one after the other.
fn flattened(value: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    let each = |item: PyResult<Bound<'_, PyAny>>| {
        let item = item?;
        if item.hasattr("__len__")? { item.extract() } else { Ok(vec![item.extract()?]) }
    };
    Ok(value.try_iter()?.map(each).collect::<PyResult<Vec<Vec<f64>>>>()?.concat())
}

/// Those of any mapping. A cast to `PyMapping` would run Python code, and swallow a Ctrl-C in it.
fn items<'py, T>(
    mapping: &Bound<'py, PyAny>,
    convert: impl Fn(&Bound<'py, PyAny>) -> PyResult<T>,
) -> PyResult<Vec<(String, T)>> {
    let each = |item: PyResult<Bound<'py, PyAny>>| {
        let (name, value): (String, Bound<'py, PyAny>) = item?.extract()?;
        Ok((name, convert(&value)?))
    };
    mapping.call_method0("items")?.try_iter()?.map(each).collect()
}

fn value_of(value: &Bound<'_, PyAny>) -> PyResult<Value> {
    Ok(if value.is_instance_of::<PyString>() {
        Value::Text(value.extract()?)
    } else if value.is_instance_of::<PyInt>() {
        Value::Whole(value.extract()?)
    } else if value.hasattr("items")? {
        Value::Named(items(value, |number| number.extract())?)
    } else if value.hasattr("__len__")? {
        Value::Numbers(flattened(value)?)
    } else {
        Value::Number(value.extract()?)
    })
}

impl<'py> FromPyObject<'_, 'py> for Values {
    type Error = PyErr;

    fn extract(mapping: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        items(&mapping, value_of).map(Self)
    }
}

/// What `shofit._results.lever` hands on of a result.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Stored {
    k: f64,
    budget: Vec<(String, f64, bool)>,
    lever: Values,
    is_vertical: bool,
    rests_on_factor: bool,
    factor_source: String,
    factor_over_model: f64,
    #[pyo3(default)]
    answer: Option<HandedOn>,
}

impl Stored {
    fn built(self) -> PyResult<Calibrated> {
        let Self {
            k,
            budget,
            lever,
            is_vertical,
            rests_on_factor,
            factor_source,
            factor_over_model,
            answer,
        } = self;
        let factor_source = FACTOR_SOURCES.value(&factor_source)?;
        let basis = Basis {
            lever: lever.0,
            is_vertical,
            rests_on_factor,
            factor_source,
            factor_over_model,
        };
        Ok(Calibrated { k, shares: budget, basis, answer: answer.map(HandedOn::built) })
    }
}

#[pyclass(frozen, module = "shofit._core")]
pub struct Setup(setup::Setup);

#[pymethods]
impl Setup {
    /// `k` and `reference` are stored results, the second with its f0 and Q.
    #[new]
    #[pyo3(signature = (given, k=None, reference=None))]
    fn new(
        given: Values,
        k: Option<Stored>,
        reference: Option<(Stored, f64, f64)>,
    ) -> PyResult<Self> {
        let mut own = setup::Setup::default();
        for (name, value) in given.0 {
            own = own.with(&name, value).map_err(raise)?;
        }
        if let Some(stored) = k {
            own = own.with_calibrated(stored.built()?).map_err(raise)?;
        }
        if let Some((stored, f0, q)) = reference {
            own = own.with_reference(stored.built()?, f0, q).map_err(raise)?;
        }
        Ok(Self(own))
    }

    /// `data` holds the unit, whether they are a velocity, whether they have no area, their κ, and
    /// whether they come with an AFM's own fit.
    fn with_file(
        &self,
        data: (String, bool, bool, Option<f64>, bool),
        header: Values,
    ) -> PyResult<Self> {
        let (unit, is_velocity, has_no_area, kappa, is_of_an_afm) = data;
        let data =
            Data { unit: UNITS.value(&unit)?, is_velocity, has_no_area, kappa, is_of_an_afm };
        self.0.clone().with_file(data, &header.0).map(Self).map_err(raise)
    }

    fn check_use(&self, resolved: Option<&Measurement>) -> PyResult<()> {
        self.0.check_use(resolved.map(|own| &own.0)).map_err(raise)
    }

    fn origins<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.0.origins().into_py_dict(py)
    }

    fn factor(&self, mode: usize) -> PyResult<f64> {
        self.0.model_factor(mode).map_err(raise)
    }

    fn resolve(&self) -> PyResult<Measurement> {
        self.0.resolve().map(Measurement).map_err(raise)
    }
}

#[pyclass(frozen, from_py_object, module = "shofit._core")]
#[derive(Clone)]
pub struct Measurement(pub setup::Measurement);

#[pymethods]
impl Measurement {
    /// The fields of Python's `Settled`.
    fn settled<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (own, lever) = (self.0.settled(), PyDict::new(py));
        for (name, value) in &own.basis.lever {
            match value {
                Value::Number(number) => lever.set_item(name, number)?,
                Value::Share(share) => {
                    lever.set_item(name, format!("{}%", (1e14 * share).round() / 1e12))?;
                }
                Value::Text(text) => lever.set_item(name, text)?,
                _ => {}
            }
        }
        Ok(dict! { py;
            "temperature": own.temperature,
            "sensitivity": own.sensitivity,
            "corrections": own.corrections,
            "is_factor_lent": own.is_factor_lent,
            "is_in_liquid": own.is_in_liquid,
            "is_of_velocity": own.is_of_velocity,
            "angle_sensitivity": own.angle_sensitivity,
            "scale": own.scale,
            "beam": own.beam,
            "units_per_volt": own.units_per_volt,
            "lever": lever,
            "is_vertical": own.basis.is_vertical,
            "vertical_over_normal": own.vertical_over_normal,
            "rests_on_factor": own.basis.rests_on_factor,
            "factor_source": FACTOR_SOURCES.name(own.basis.factor_source)?,
            "factor_over_model": own.basis.factor_over_model,
        })
    }

    fn derive<'py>(
        &self,
        py: Python<'py>,
        fit: Summary,
        is_vertical: bool,
    ) -> PyResult<Findings<'py>> {
        derived(py, &self.0.derive(fit.built()?, is_vertical).map_err(raise)?)
    }
}
