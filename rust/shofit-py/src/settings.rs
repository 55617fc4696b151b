//! Python's settings as the crate's options.

use pyo3::prelude::*;
use shofit::setup::{self, Setup};
use shofit::{Options, keyword};

use crate::error::raise;
use crate::instrument::{Stages, response};
use crate::setup::{Measurement, Values};

/// What `shofit._fitting.settings.Settings.for_crate` gives.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    /// Those that have a row in the crate's table, and are set.
    values: Values,
    stages: Stages,
    center: Option<f64>,
    expected_f0: Option<(f64, f64)>,
    detector: Option<String>,
    pub modes: bool,
    mode_frequencies: Vec<f64>,
    measurement: Option<Measurement>,
}

impl Settings {
    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::default().with_mode_frequencies(&self.mode_frequencies);
        for (name, value) in &self.values.0 {
            options = keyword::find(name).and_then(|row| row.set(options, value)).map_err(raise)?;
        }
        options = self.expected_f0.into_iter().fold(options, Options::with_expected_f0);
        options = self.center.into_iter().fold(options, Options::with_center);
        options = response(&self.stages)?.into_iter().fold(options, Options::with_response);
        Ok(self.measurement()?.iter().fold(options, |options, own| own.options(options)))
    }

    /// The one that the fit is made with. The lateral channel always needs one.
    pub fn measurement(&self) -> PyResult<Option<setup::Measurement>> {
        match &self.measurement {
            Some(own) => Ok(Some(own.0.clone())),
            None if self.detector.as_deref() == Some("lateral") => {
                self.bare_measurement().map(Some).map_err(raise)
            }
            None => Ok(None),
        }
    }

    /// What the keywords of a fit alone say of the measurement.
    pub fn bare_measurement(&self) -> shofit::Result<setup::Measurement> {
        let mut own = Setup::default();
        for (name, value) in &self.values.0 {
            // A factor of 1 is what the array functions have for none.
            let is_none = name == "correction" && *value == keyword::Value::Number(1.0);
            if keyword::find(name)?.is_of_setup() && !is_none {
                own = own.with(name, value.clone())?;
            }
        }
        self.detector.iter().try_fold(own, |own, kind| own.with("detector", &**kind))?.resolve()
    }
}
