//! The description of a measurement in the lateral channel.
//!
//! It shares the lever, the spot and the fluid with any other. What a file says of its sensitivity
//! and its correction is about the vertical channel, and only serves to turn its metres back to volts.

use super::factor::Factors;
use super::known::FactorSince;
use super::measurement::Measurement;
use super::statements::{Setup, conflict, incomplete};
use super::stored::{Basis, Calibrated, FactorSource};
use crate::calibration::Corrections;
use crate::cantilever::{Circumstances, Input, Known, Lateral, Lever};
use crate::error::{Error, Result, positive};
use crate::keyword::Value;

impl Setup {
    /// Whether the data are the lateral channel's. A stored result does not make them so.
    pub(super) fn is_lateral(&self) -> bool {
        self.given.get("detector").and_then(Value::text) == Some("lateral")
    }

    /// Refuses a stiffness of the other channel, and what has no meaning in this one.
    pub(super) fn check_channel(&self) -> Result<()> {
        let is_k_torsional = self.stored.get("detector").and_then(Value::text) == Some("lateral");
        let flexural =
            ["reference", "scale", "zeta_error"].into_iter().find(|name| self.gives_any(&[name]));
        let is_one_number = |given: &Value| given.numbers().len() == 1;
        let sentence = match (self.is_lateral(), flexural) {
            (false, _) if is_k_torsional => {
                "the stored `k` is a torsional stiffness, which goes with the `detector` lateral"
                    .into()
            }
            (false, _) => return Ok(()),
            (true, Some(name)) => {
                format!("`{name}` is for the flexural modes, and not for the lateral channel")
            }
            _ if self.gives_any(&["k"]) && !is_k_torsional => {
                "`k` is a flexural stiffness, which does not calibrate the \
                lateral channel; give `length` and `width`, or a stored result of that channel"
                    .into()
            }
            _ if !self.given.get("correction").is_none_or(is_one_number) => {
                "the lateral channel takes one number as its `correction`, and no vendor's".into()
            }
            _ => return Ok(()),
        };
        Err(conflict(sentence))
    }

    /// In metres. It is the arm of a sideways force, and needs no length of the lever.
    fn tip_height(&self) -> Result<Option<f64>> {
        let metres = match self.get("tip_height") {
            Some(Value::Share(_)) => {
                self.share("tip_height")?.zip(self.length()).map(|(share, length)| share * length)
            }
            other => other.and_then(Value::number),
        };
        if metres.is_none() && self.get("tip_height").is_some() {
            return Err(incomplete(
                "tip_height",
                "`tip_height` as a share needs the lever's `length`".into(),
            ));
        }
        metres.map(|metres| positive("tip_height", metres).map(|()| metres)).transpose()
    }

    fn without_tip_height(&self) -> Self {
        let mut own = self.clone().without(&["tip_height"]);
        own.stored.remove("tip_height");
        own
    }

    /// The beam model's correction, which has only the first torsional `mode`.
    pub(super) fn twist_factor(&self, mode: usize) -> Result<f64> {
        if mode != 1 {
            return Err(Error::invalid("mode", "1 for the lateral channel", mode.to_string()));
        }
        Ok(self.without_tip_height().geometry(false)?.twist_factor())
    }

    pub(super) fn resolved_as_lateral(&self) -> Result<Measurement> {
        let (plain, beam) = (self.without_tip_height(), self.beam()?);
        let geometry = plain.geometry(false)?;
        let (model, tip_height) = (geometry.twist_factor(), self.tip_height()?);
        // A factor of 1 is what the array functions have for none.
        #[expect(clippy::float_cmp)]
        let given =
            self.given.get("correction").map(|own| own.numbers()[0]).filter(|&own| own != 1.0);
        let source = if given.is_some() { FactorSource::Given } else { FactorSource::Beam };
        let corrections = Corrections::Listed(vec![given.unwrap_or(model)]);
        let factors = Factors { source, is_lent: false, corrections, kappa: 1.0 };

        let sensitivity = self.given.get("sensitivity").and_then(Value::number);
        let units_per_volt =
            self.converted_with().map(|metres| metres * self.data.kappa.unwrap_or(1.0));
        if sensitivity.is_some() && self.is_in_metres() && units_per_volt.is_none() {
            return Err(conflict(
                "the data are in metres, by a factor that the file does not state, so a `sensitivity` \
                 in rad/V cannot apply; if they are not, give `units`"
                    .into(),
            ));
        }
        let mut lever = Lever {
            beam,
            geometry,
            plan_view: self.plan_view(),
            units_per_volt,
            errors: self.errors(beam, &factors, sensitivity)?,
            ..Lever::default()
        };
        lever.errors.stated[Input::TipHeight as usize] =
            self.error("tip_height_error", tip_height)?;
        if let Some(stored) = &self.known {
            if !self.gives_any(&["k_error"]) {
                stored.lend_errors(&mut lever);
            }
            lever.known = Some(Known {
                k: stored.k,
                error: 0.0,
                is_vertical: false,
                shares_correction: false,
            });
        }
        lever.validate()?;

        let lent =
            |stored: &Calibrated| self.known_answer(stored, stored.k, FactorSince::default());
        let known = self.known.as_ref().map(lent).transpose()?;
        let mut kept = plain.lever_statements()?;
        kept.extend(tip_height.map(|metres| ("tip_height".into(), metres.into())));
        Ok(Measurement {
            temperature: self.temperature(),
            sensitivity: None,
            has_area: !self.data.has_no_area,
            is_in_liquid: self.is_in_liquid(),
            lever,
            lateral: Some(Lateral { sensitivity, tip_height }),
            circumstances: Circumstances { known, ..Circumstances::default() },
            basis: Basis {
                lever: kept,
                is_vertical: false,
                rests_on_factor: sensitivity.is_some(),
                factor_source: source,
                factor_over_model: factors.first() / model,
            },
            factors,
            doubts: Vec::new(),
        })
    }
}
