//! What one unit of the data means: how many metres it is, and where those come from.
//!
//! | The metres are from | They are | Equipartition gives |
//! | --- | --- | --- |
//! | a force curve | the tip's vertical travel | the vertical k |
//! | the light's wavelength | the spot's own travel | the k normal to the lever |
//! | a contact-free calibration | whatever gives Sader's k | that k again |

use super::statements::{DataUnit, Setup, Statements, conflict, incomplete};
use crate::cantilever::Scale;
use crate::error::Result;
use crate::geometry::Detection;
use crate::keyword::Value;

impl Setup {
    fn sensitivity_in(statements: &Statements) -> Option<f64> {
        statements.get("sensitivity").and_then(Value::number)
    }

    pub(super) fn is_in_metres(&self) -> bool {
        self.data.unit == DataUnit::Metres
    }

    /// The sensitivity in m/V with which data in metres were converted.
    pub(super) fn converted_with(&self) -> Option<f64> {
        Self::sensitivity_in(&self.file).filter(|_| self.is_in_metres())
    }

    /// The one in m/V that k is to rest on, if the data come from volts.
    #[expect(clippy::float_cmp, reason = "a sensitivity of just 1 says that the data are metres")]
    pub(super) fn per_volt(&self) -> Option<f64> {
        let given = Self::sensitivity_in(&self.given).filter(|&given| given != 1.0);
        given.or(Self::sensitivity_in(&self.file).filter(|_| self.data.unit != DataUnit::Unknown))
    }

    /// The metres for each unit of the data, if they are known.
    pub(super) fn sensitivity(&self) -> Result<Option<f64>> {
        let given = Self::sensitivity_in(&self.given);
        if self.data.has_no_area || self.text("sensitivity") == Some("unknown") {
            return Ok(None);
        }
        // A known k is there to replace the file's sensitivity.
        if given.is_none() && self.gives_any(&["k"]) && self.per_volt().is_some() {
            return Ok(None);
        }
        match (self.is_in_metres(), self.per_volt(), self.converted_with()) {
            (false, own, _) => Ok(given.or(own)),
            (true, None, _) => Ok(Some(1.0)),
            (true, Some(own), Some(old)) => Ok(Some(own / old)),
            (true, Some(_), None) => Err(conflict(
                "the data are in metres already, so `sensitivity` cannot apply; if they are not, \
                 give `units`"
                    .into(),
            )),
        }
    }

    /// The word for where the metres come from, if anyone has said. A file's is about its own
    /// sensitivity, and does not hold for another.
    pub(super) fn stated_scale(&self) -> Option<&str> {
        let is_replaced = self.gives_any(&["sensitivity", "k"]);
        self.own("scale").or(self.file.get("scale").filter(|_| !is_replaced))?.text()
    }

    pub(super) fn scale(&self) -> Result<Scale> {
        let has_own_metres = self.per_volt().is_none() && self.sensitivity()?.is_some();
        Ok(match (self.stated_scale(), self.detection()?) {
            (Some("wavelength"), Detection::Optical) => {
                return Err(conflict(
                    "an optical lever reads a slope, so its `scale` cannot be the wavelength; check \
                     `detector`"
                        .into(),
                ));
            }
            (Some("force-curve"), Detection::Velocity) => {
                return Err(conflict(
                    "a vibrometer sees no force curve, so its `scale` is the wavelength".into(),
                ));
            }
            (Some("wavelength"), _) | (_, Detection::Velocity) => Scale::Wavelength,
            (Some("contact-free"), _) if self.sensitivity()?.is_some() => self.contact_free()?,
            (None, Detection::Displacement) if has_own_metres => Scale::Wavelength,
            (None, _) if has_own_metres && !self.is_described() && self.data.kappa.is_none() => {
                Scale::Unstated
            }
            _ => Scale::ForceCurve,
        })
    }

    /// The measurement as the maker of a contact-free sensitivity described it.
    pub(super) fn as_by_vendor(&self) -> Self {
        if self.own("scale").is_some() {
            return self.clone();
        }
        Self { file: self.file.clone(), data: self.data, ..Self::default() }
    }

    fn contact_free(&self) -> Result<Scale> {
        let vendor = self.as_by_vendor();
        let beam = vendor.beam()?;
        if beam.or(self.beam()?).is_none()
            && let Some(name) = self.first_given(&["setback", "pointed", "end_mass"])
        {
            return Err(incomplete(name,
                "the sensitivity is contact-free, so the lever's shape changes k by Sader's method; \
                 give its `length` and `width`"
                    .into(),
            ));
        }
        Ok(Scale::ContactFree { beam, tilt: vendor.number("tilt").unwrap_or(0.0) })
    }
}
