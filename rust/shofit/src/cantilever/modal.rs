//! Each mode's own stiffness at the tip, and the tip's travel for each volt at its resonance.
//!
//! A higher mode's area depends much on the spot's place, and the first mode's little. So every
//! stiffness is scaled from the lowest mode that was fitted, by the beam model or by a power of the
//! frequency. The mode's own area then gives its sensitivity by equipartition, wherever the spot is.

use super::budget::{Budget, Input};
use super::lever::Lever;
use super::mode_model::ModeModel;
use super::summary::{Quantity, Summary};
use super::thermal::sensitivity;
use crate::calibration::{Fit, followers};
use crate::error::Result;
use crate::geometry::Detection;

/// Where a mode's own stiffness comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModalMethod {
    /// The static stiffness and the beam model.
    Geometry,
    /// The first mode's, times the ratio of frequencies to the power `zeta`.
    Zeta,
    /// The fit's own k, as for data that are the tip's own travel.
    Equipartition,
}

/// The calibration of one mode for tapping or bimodal AFM.
///
/// ```
/// use shofit::setup::Setup;
/// use shofit::{Options, Sho};
///
/// // What an optical lever shows of a lever of 0.2 N/m, in volts of 50 nm.
/// let x = shofit::simulate(&Sho::new(0.2 / 0.8174, 30e3, 40.0), 1 << 20, 250e3, &[], 1)?;
/// let volts: Vec<f64> = x.iter().map(|metres| metres / 50e-9).collect();
///
/// let measurement = Setup::default().with("k", 0.2)?.resolve()?;
/// let mut modes = [shofit::fit_sho(&volts, 250e3, &measurement.options(Options::default()))?];
/// let first = measurement.apply(&mut modes)?.remove(0).and_then(|found| found.modal).unwrap();
/// assert!((first.k.value / 0.2 - 1.030).abs() < 1e-3);
/// assert!((first.amplitude_sensitivity.value / 50e-9 - 1.09).abs() < 0.03);
/// # Ok::<(), shofit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Modal {
    /// Its own stiffness at the tip in N/m, for a force in the direction that the fit's k is for.
    pub k: Budget,
    /// The tip's travel in metres at its resonance, for each volt or other unit of the data.
    pub amplitude_sensitivity: Budget,
    /// Where that stiffness comes from.
    pub method: ModalMethod,
    /// The beam model's correction that it rests on, if the fit's k has none that suits.
    pub assumed_correction: Option<f64>,
}

/// A mode's own stiffness, as something that follows from the fit at the place `source`.
#[derive(Clone, Copy)]
struct Scaled {
    source: usize,
    quantity: Quantity,
    /// The power of the mode's own f0 that is in it besides.
    of_f0: f64,
    method: ModalMethod,
    assumed_correction: Option<f64>,
}

impl Lever {
    /// That of each of `fits` that has one. It takes their areas as they were measured, so it comes
    /// before they are given a contact-free sensitivity.
    pub(crate) fn modal(&self, fits: &[Fit], model: &ModeModel) -> Result<Vec<Option<Modal>>> {
        let mut stiffnesses: Vec<Option<Scaled>> =
            (0..fits.len()).map(|n| self.by_model(fits, n, model)).collect::<Result<_>>()?;
        let mut tied = followers(fits).filter_map(|n| Some((n, fits[n].zeta?)));
        if let Some((lowest, base)) = tied.next().and_then(|(n, _)| Some((n, stiffnesses[n]?))) {
            for (n, zeta) in tied {
                stiffnesses[n] = Some(by_power_law(base, fits[n].f0 / fits[lowest].f0, zeta));
            }
        }
        let whole = |(n, k): (usize, Option<Scaled>)| self.with_amplitude(k?, fits, n, model);
        Ok(stiffnesses.into_iter().enumerate().map(whole).collect())
    }

    fn by_model(&self, fits: &[Fit], n: usize, model: &ModeModel) -> Result<Option<Scaled>> {
        let source = if model.is_k_modal { Some(n) } else { model.lowest };
        let Some(source) = source.filter(|_| fits[n].success) else { return Ok(None) };
        let base = Summary::from(&fits[source]);
        let Some(k) = self.reported_k(&base)? else { return Ok(None) };
        let (method, assumed_correction) = (ModalMethod::Equipartition, None);
        let own = Scaled { source, quantity: k, of_f0: 0.0, method, assumed_correction };
        if model.is_k_modal {
            return Ok(Some(own));
        }
        // A k that owes nothing to the data's scale owes nothing to their correction either.
        let assumed_correction = base.sensitivity.and(model.better_correction(&fits[source]));
        let to_static = assumed_correction.map_or(1.0, |factor| factor / base.correction);
        Ok(fits[n].mode().filter(|&number| !model.has_tip_at_node(number)).and_then(|number| {
            let quantity = k
                .times(to_static * model.mode(number)?.stiffening)
                .with(Input::BeamModel, model.usual_error(number))
                .with(Input::Stiffening, 1.0);
            Some(Scaled { quantity, method: ModalMethod::Geometry, assumed_correction, ..own })
        }))
    }

    /// `None` if a number has left the range of a float.
    fn with_amplitude(
        &self,
        k: Scaled,
        fits: &[Fit],
        n: usize,
        model: &ModeModel,
    ) -> Option<Modal> {
        let [base, own] = [k.source, n].map(|place| Summary::from(&fits[place]));
        let mut errors = self.errors(&base);
        let by_model = if k.method == ModalMethod::Zeta { k.source } else { n };
        errors.stated[Input::Stiffening as usize] = model.open(&fits[by_model]).stiffening;
        errors.stated[Input::ModeShape as usize] = model.open(&fits[k.source]).factor;
        // `of_own` are its powers of this mode's k and f0, as `Quantity` has those of the source's.
        let budget = |quantity: Quantity, of_own: [f64; 3]| {
            let of_own = Quantity::new(1.0, of_own);
            let variance = if k.source == n {
                (quantity * of_own).variance(&own)
            } else {
                quantity.variance(&base) + of_own.variance(&own)
            };
            Budget::new(quantity.value, variance.sqrt(), quantity.inputs, &errors)
        };

        let for_each_unit = own.sensitivity.unwrap_or(1.0)
            * sensitivity(own.mean_square, k.quantity.value, own.temperature, 1.0).ok()?;
        let units_per_volt = self.units_per_volt.map_or(1.0, |units| units * model.kappa);
        // A vibrometer's volt stands for a speed.
        let is_of_velocity = self.geometry.detection == Detection::Velocity;
        let per_speed = if is_of_velocity { std::f64::consts::TAU * own.f0 } else { 1.0 };
        let amplitude = Quantity {
            value: for_each_unit * units_per_volt / per_speed,
            ..k.quantity.to_the(-0.5).with(Input::Temperature, 0.5)
        };
        let of_f0 = -k.of_f0 / 2.0 - f64::from(is_of_velocity);
        Some(Modal {
            k: budget(k.quantity, [0.0, k.of_f0, 0.0]),
            amplitude_sensitivity: budget(amplitude, [0.5, of_f0, 0.0]),
            method: k.method,
            assumed_correction: k.assumed_correction,
        })
    }
}

/// The stiffness of the mode at this `ratio` of frequencies over the `base` (Labuda et al., 2016).
fn by_power_law(base: Scaled, ratio: f64, zeta: f64) -> Scaled {
    let mut quantity = base.quantity.times(ratio.powf(zeta)).with(Input::Zeta, ratio.ln());
    quantity.powers[1] -= zeta;
    Scaled { quantity, of_f0: zeta, method: ModalMethod::Zeta, ..base }
}
