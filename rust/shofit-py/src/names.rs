//! Python's names for the crate's choices. A name that is not listed is an error.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use shofit::cantilever::{Direction, FactorOrigin, ModalMethod, Signal, Technique};
use shofit::{Denoise, Floor, Parameter, Severity, Shape, Statistic};

pub struct Names<T: 'static>(pub &'static str, pub &'static [(&'static str, T)]);

impl<T: Copy + PartialEq + std::fmt::Debug> Names<T> {
    pub fn value(&self, name: &str) -> PyResult<T> {
        let found = self.1.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        found.ok_or_else(|| PyValueError::new_err(format!("{name:?} is no known {}", self.0)))
    }

    pub fn name(&self, value: T) -> PyResult<&'static str> {
        let found = self.1.iter().find(|entry| entry.1 == value).map(|entry| entry.0);
        found.ok_or_else(|| PyValueError::new_err(format!("{value:?} is no known {}", self.0)))
    }
}

/// The name and unit of each parameter that a model with these parts has.
#[pyfunction]
pub fn parameters(
    is_pink: bool,
    is_liquid: bool,
    has_response: bool,
) -> Vec<(&'static str, &'static str)> {
    let own = Parameter::ALL.iter().filter(|p| p.is_in(is_pink, is_liquid, has_response));
    own.map(|parameter| (parameter.name(), parameter.unit())).collect()
}

pub const MODELS: Names<Floor> = Names(
    "model",
    &[
        ("white", Floor::White),
        ("pink", Floor::Pink),
        ("smooth", Floor::Smooth),
        ("auto", Floor::Auto),
    ],
);

/// The choice by the data is `None`.
pub const SHAPES: Names<Shape> = Names("shape", &[("sho", Shape::Sho), ("liquid", Shape::Liquid)]);

pub const STATISTICS: Names<Statistic> = Names(
    "averaging",
    &[
        ("power", Statistic::Power),
        ("amplitude", Statistic::Amplitude),
        ("log", Statistic::Log),
        ("median", Statistic::Median),
    ],
);

/// `Denoise::Off` is `None`.
pub const DENOISERS: Names<Denoise> =
    Names("denoise", &[("subtract", Denoise::Subtract), ("replace", Denoise::Replace)]);

pub const SEVERITIES: Names<Severity> = Names(
    "severity",
    &[("note", Severity::Note), ("warning", Severity::Warning), ("failure", Severity::Failure)],
);

pub const MODAL_METHODS: Names<ModalMethod> = Names(
    "method",
    &[
        ("geometry", ModalMethod::Geometry),
        ("zeta", ModalMethod::Zeta),
        ("equipartition", ModalMethod::Equipartition),
    ],
);

pub const TECHNIQUES: Names<Technique> = Names(
    "technique",
    &[
        ("known", Technique::Known),
        ("reference", Technique::Reference),
        ("sader", Technique::Sader),
        ("thermal", Technique::Thermal),
    ],
);

pub const DIRECTIONS: Names<Direction> = Names(
    "direction",
    &[
        ("normal", Direction::Normal),
        ("vertical", Direction::Vertical),
        ("torsional", Direction::Torsional),
    ],
);

pub const SIGNALS: Names<Signal> = Names(
    "signal",
    &[("volts", Signal::Volts), ("speed", Signal::Speed), ("metres", Signal::Metres)],
);

pub const FACTOR_ORIGINS: Names<FactorOrigin> = Names(
    "origin of a factor",
    &[
        ("stated", FactorOrigin::Stated),
        ("detector", FactorOrigin::Detector),
        ("ideal lever", FactorOrigin::IdealLever),
        ("optical metres", FactorOrigin::OpticalMetres),
        ("tip's travel", FactorOrigin::TipsTravel),
        ("outline", FactorOrigin::Outline),
    ],
);
