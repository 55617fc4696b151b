//! What is known of a lever besides its thermal motion. `derive.rs` has what follows from it.

use super::beam::Beam;
use super::budget::{Errors, Input};
use super::plan_view::{PlanView, Reference};
use crate::error::{Error, Result, non_negative, positive};
use crate::geometry::Geometry;

/// Where the data's metres come from, which says what stiffness equipartition gives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Scale {
    /// Nothing is known of them. They are taken for the tip's travel normal to the lever.
    #[default]
    Unstated,
    /// The tip's vertical travel, from pressing it on a surface.
    ForceCurve,
    /// The spot's own travel, normal to the lever.
    Wavelength,
    /// Those that give Sader's vertical k of this beam at this tilt.
    ContactFree { beam: Option<Beam>, tilt: f64 },
}

impl Scale {
    pub fn is_vertical(self) -> bool {
        matches!(self, Self::ForceCurve | Self::ContactFree { .. })
    }
}

/// A stiffness from another measurement of this lever.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Known {
    pub k: f64,
    /// Its standard error, in N/m.
    pub error: f64,
    pub is_vertical: bool,
    /// Whether it rests on this measurement's correction factor, whose error then cancels in the
    /// sensitivity.
    pub shares_correction: bool,
}

/// What is known of a lever besides its thermal motion. By default, nothing.
///
/// It takes the fit's k for the stiffness normal to the lever. A [`Setup`](crate::setup::Setup)
/// also knows where the data's metres come from, and chooses the correction factor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lever {
    pub(crate) beam: Option<Beam>,
    pub(crate) is_fluid_assumed: bool,
    /// With whether its k is the vertical one.
    pub(crate) reference: Option<(Reference, bool)>,
    pub(crate) known: Option<Known>,
    pub(crate) tilt: Option<f64>,
    pub(crate) geometry: Geometry,
    /// Also where it gives no Sader's k.
    pub(crate) plan_view: PlanView,
    pub(crate) scale: Scale,
    /// For data that were converted from volts, so that a new sensitivity is for those.
    pub(crate) units_per_volt: Option<f64>,
    pub(crate) errors: Errors,
    pub(crate) sensitivity_error: f64,
    pub(crate) temperature_error: f64,
}

impl Lever {
    /// Its size and its fluid, which give Sader's k.
    #[must_use]
    pub fn with_beam(self, beam: Beam) -> Self {
        Self { beam: Some(beam), ..self }
    }

    /// A calibrated lever of its kind.
    #[must_use]
    pub fn with_reference(self, reference: Reference) -> Self {
        Self { reference: Some((reference, false)), ..self }
    }

    /// Its stiffness in N/m, known with this standard error.
    #[must_use]
    pub fn with_k(self, k: f64, error: f64) -> Self {
        let known = Known { k, error, is_vertical: false, shares_correction: false };
        Self { known: Some(known), ..self }
    }

    /// Its tilt in degrees. The sensitivity is then for vertical travel.
    #[must_use]
    pub fn with_tilt(self, angle: f64) -> Self {
        Self { tilt: Some(angle), ..self }
    }

    /// The standard errors of the fit's sensitivity and temperature, each in its own unit.
    #[must_use]
    pub fn with_errors(self, sensitivity_error: f64, temperature_error: f64) -> Self {
        Self { sensitivity_error, temperature_error, ..self }
    }

    /// The relative standard error of one input.
    #[must_use]
    pub fn with_relative_error(mut self, input: Input, error: f64) -> Self {
        self.errors.stated[input as usize] = Some(error);
        self
    }

    /// Its shape and its tip's set-back, which enter Sader's k unless it has a named plan view, and
    /// its tip's height, which enters the vertical k.
    #[must_use]
    pub fn with_geometry(self, geometry: Geometry) -> Self {
        Self { geometry, ..self }
    }

    /// Checks its values.
    ///
    /// # Errors
    /// Names the first one that is out of range.
    pub fn validate(&self) -> Result<()> {
        if let Some(Known { k, error, .. }) = self.known {
            positive("k", k)?;
            non_negative("k_error", error)?;
        }
        non_negative("sensitivity_error", self.sensitivity_error)?;
        non_negative("temperature_error", self.temperature_error)?;
        let mut errors = self.errors.stated.iter().flatten();
        if let Some(error) = errors.find(|error| !(0.0..=1.0).contains(*error)) {
            let got = format!("{} %", 100.0 * error);
            return Err(Error::invalid("each error", "from 0 to 100 % of its quantity", got));
        }
        self.mounted().validate()
    }

    /// Its geometry, with its plan view's outline unless it has a point already.
    pub(crate) fn outlined(&self) -> Geometry {
        let is_plain = self.geometry.pointed <= 0.0 && self.plan_view != PlanView::Rectangle;
        if is_plain { self.geometry.with_pointed(self.plan_view.point()) } else { self.geometry }
    }

    /// Its geometry at its tilt.
    pub(crate) fn mounted(&self) -> Geometry {
        self.geometry.with_tilt(self.tilt.unwrap_or(0.0))
    }
}
