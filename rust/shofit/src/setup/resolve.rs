//! From all that is said of a measurement to the one description that counts.

use super::factor::{Factors, differ};
use super::measurement::Measurement;
use super::statements::{Setup, conflict, incomplete};
use super::stored::{Basis, Calibrated, FactorSource};
use crate::cantilever::{Beam, Chooser, Circumstances, Errors, Input, Lever, Scale};
use crate::diagnostic::Finding;
use crate::error::{Error, Result};
use crate::geometry::Detection;

impl Setup {
    /// The one description that counts.
    ///
    /// # Errors
    /// If statements contradict each other, or one needs another that is missing.
    pub fn resolve(&self) -> Result<Measurement> {
        self.check_channel()?;
        self.check_same_lever()?;
        if self.is_lateral() {
            return self.resolved_as_lateral();
        }
        let (own, is_same_detector) = self.with_own_detector()?;
        own.resolved(self.known.as_ref().filter(|_| is_same_detector))
    }

    /// The beam model's correction for this `mode`, whatever else is missing or at odds.
    #[doc(hidden)]
    pub fn model_factor(&self, mode: usize) -> Result<f64> {
        if self.is_lateral() {
            return self.twist_factor(mode);
        }
        let (own, _) = self.with_own_detector()?;
        own.geometry(own.scale()? == Scale::Wavelength)?.factor(mode)
    }

    /// Refuses what was given and would be overruled, or left unused once it is `resolved`. Python
    /// does; C, whose options serve many fits, does not.
    #[doc(hidden)]
    pub fn check_use(&self, resolved: Option<&Measurement>) -> Result<()> {
        let given = |names| self.first_given(names);
        let lacks = |has: fn(&Lever) -> bool| resolved.is_some_and(|own| !has(&own.lever));
        let unused = [
            given(&["spot", "spot_size", "pointed", "end_mass"])
                .filter(|_| self.gives_any(&["correction"]))
                .map(|name| {
                    conflict(format!("`{name}` chooses the correction, so give one or the other"))
                }),
            given(&["k_error"]).filter(|_| !self.gives_any(&["k", "reference"])).map(|name| {
                incomplete(name, format!("`{name}` is that of `k` or of a reference lever"))
            }),
            given(&["tip_height_error"])
                .filter(|_| !self.is_lateral() || self.get("tip_height").is_none())
                .map(|name| {
                    incomplete(
                        name,
                        format!("`{name}` is that of `tip_height`, for the lateral channel"),
                    )
                }),
            given(&["tip_height"])
                .filter(|_| !self.is_lateral())
                .filter(|_| lacks(|lever| lever.tilt.is_some_and(|angle| angle != 0.0)))
                .map(|name| {
                    incomplete(
                        name,
                        format!("`{name}` counts only with `tilt`, or for the lateral channel"),
                    )
                }),
            given(&["fluid_error", "length_error", "pressure", "width_error"])
                .filter(|_| lacks(|lever| lever.beam.is_some()))
                .map(|name| {
                    incomplete(
                        name,
                        format!("`{name}` is for Sader's method, which needs the lever's size"),
                    )
                }),
        ];
        unused.into_iter().flatten().next().map_or(Ok(()), Err)
    }

    /// `seen_alike` is the result of the known k, if this detector gave it.
    fn resolved(&self, seen_alike: Option<&Calibrated>) -> Result<Measurement> {
        let (scale, beam, stated) = (self.scale()?, self.beam()?, self.sensitivity()?);
        let geometry = self.geometry(scale == Scale::Wavelength)?;
        let has_second_k = beam.is_some() || self.gives_any(&["k", "reference"]);
        let is_from_volts =
            !self.is_in_metres() || (self.converted_with().is_some() && stated.is_none());
        let factors = self.factors(geometry, seen_alike, has_second_k && is_from_volts)?;

        // The κ of the data is taken out, unless the factors allow for it.
        let taken_out = self.data.kappa.unwrap_or(1.0) / factors.kappa;
        let mut sensitivity = stated.map(|metres| metres / taken_out);
        if let Scale::ContactFree { .. } = scale {
            // Another factor or temperature moves such a sensitivity, and not k.
            let vendor = self.as_by_vendor();
            let then = vendor.factors(vendor.geometry(false)?, None, true)?.without_kappa();
            let change =
                factors.without_kappa() * self.temperature() / (then * vendor.temperature());
            sensitivity = sensitivity.map(|metres| metres * change.sqrt());
        }

        let mut lever = Lever {
            beam,
            is_fluid_assumed: self.get("fluid").is_none() && self.get("pressure").is_none(),
            tilt: self.tilt(beam, scale),
            geometry,
            plan_view: self.plan_view(),
            scale,
            units_per_volt: self.converted_with().map(|old| old * taken_out),
            errors: self.errors(
                beam,
                &factors,
                self.per_volt().or(stated.filter(|_| !self.is_in_metres())),
            )?,
            ..Lever::default()
        };
        let mut doubts = self.doubts(&lever, &factors, sensitivity)?;
        self.add_reference(&mut lever)?;
        let (doubt, known) = self.add_known_k(&mut lever, &factors, seen_alike)?;
        doubts.extend(doubt);
        lever.validate()?;

        let mut kept = self.lever_statements()?;
        kept.extend(lever.tilt.map(|tilt| ("tilt".into(), tilt.into())));
        kept.extend((scale == Scale::Wavelength).then(|| ("scale".into(), "wavelength".into())));
        let basis = Basis {
            lever: kept,
            is_vertical: lever.is_vertical(sensitivity.is_some()),
            rests_on_factor: match sensitivity {
                Some(_) => !matches!(scale, Scale::ContactFree { .. }),
                None => lever.known.is_some_and(|known| known.shares_correction),
            },
            factor_source: factors.source,
            factor_over_model: factors.without_kappa() / geometry.factor(1)?,
        };
        Ok(Measurement {
            temperature: self.temperature(),
            sensitivity,
            has_area: !self.data.has_no_area,
            is_in_liquid: self.is_in_liquid(),
            lever,
            lateral: None,
            circumstances: Circumstances {
                chooser: match factors.source {
                    FactorSource::File | FactorSource::Given => Chooser::Statement,
                    _ if self.is_described() => Chooser::Description,
                    _ => Chooser::Nothing,
                },
                is_in_metres: self.per_volt().is_none()
                    && (stated.is_some() || self.is_in_metres()),
                is_of_an_afm: self.data.is_of_an_afm,
                known,
            },
            factors,
            basis,
            doubts,
        })
    }

    /// A tilt that only the file states is in the file's own sensitivity and its bare k already. It
    /// serves a k that is known to be normal to the lever, and a tall tip.
    fn tilt(&self, beam: Option<Beam>, scale: Scale) -> Option<f64> {
        let is_bare_k = self.gives_any(&["k"]) && self.known.is_none();
        let is_normal = (beam.is_some() || self.gives_any(&["k", "reference"])) && !is_bare_k;
        let counts = is_normal
            || self.own("tilt").or(self.own("tip_height")).is_some()
            || matches!(scale, Scale::ContactFree { .. });
        self.number("tilt").filter(|_| counts)
    }

    /// The error of this `name`, as a share of the `whole`.
    pub(super) fn error(&self, name: &'static str, whole: Option<f64>) -> Result<Option<f64>> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let share = value.share_of(whole);
        if share.is_some_and(|share| share > 1.0) {
            let accepted = "at most 100 % of its quantity, and a percentage written as 3%";
            return Err(Error::invalid(name, accepted, value.to_string()));
        }
        if share.is_none() && name == "sensitivity_error" && self.is_in_metres() {
            return Err(conflict(format!(
                "the data are in metres, so `{name}` must be a percentage"
            )));
        }
        Ok(share)
    }

    /// The relative errors that the user has stated. `per_unit` is the sensitivity that has one.
    pub(super) fn errors(
        &self,
        beam: Option<Beam>,
        factors: &Factors,
        per_unit: Option<f64>,
    ) -> Result<Errors> {
        let (length, width) = beam.map(|beam| beam.size()).unzip();
        let k = self.number("k").or(self.get("reference").map(|other| other.numbers()[0]));
        let mut errors = Errors::default();
        for (input, name, whole) in [
            (Input::Sensitivity, "sensitivity_error", per_unit),
            (Input::Temperature, "temperature_error", Some(self.temperature())),
            (Input::Correction, "correction_error", Some(factors.first())),
            (Input::Length, "length_error", length),
            (Input::Width, "width_error", width),
            (Input::Density, "fluid_error", None),
            (Input::Viscosity, "fluid_error", None),
            (Input::Stiffness, "k_error", k),
        ] {
            errors.stated[input as usize] = self.error(name, whole)?;
        }
        errors.stated[Input::Zeta as usize] = self.number("zeta_error");
        Ok(errors)
    }

    fn doubts(
        &self,
        lever: &Lever,
        factors: &Factors,
        sensitivity: Option<f64>,
    ) -> Result<Vec<Finding>> {
        let (geometry, factor, mut doubts) = (lever.geometry, factors.first(), Vec::new());
        let is_open = geometry.detection == Detection::Displacement
            && lever.scale == Scale::ForceCurve
            && self.stated_scale().is_none();
        if is_open && sensitivity.is_some() && factors.source == FactorSource::Beam {
            let ratio =
                geometry.by_wavelength(true).factor(1)? * geometry.vertical_over_normal() / factor;
            doubts.extend(differ(ratio, 1.0).then_some(Finding::ScaleAssumed { ratio }));
        }
        // With κ in the data the factor is near 1, and without it near 1/κ².
        let is_a_number = self.given.get("correction").is_some_and(|given| given.text().is_none());
        if is_a_number && factors.kappa > 1.0 && factor * factors.kappa < 1.0 {
            doubts.push(Finding::KappaTwice { factor, kappa: factors.kappa });
        }
        Ok(doubts)
    }
}
