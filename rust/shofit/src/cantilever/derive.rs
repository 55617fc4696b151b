//! What follows from a fit and from what else is known of the lever, with the errors carried along.

use super::answer::Answer;
use super::beam::Beam;
use super::budget::{Budget, Errors, Input};
use super::lever::{Known, Lever, Scale};
use super::modal::Modal;
use super::plan_view::Reference;
use super::summary::{Quantity, Summary};
use super::thermal::{force_noise, sensitivity_for_k};
use super::torsion::Torsion;
use crate::calibration::{Fit, Parameter};
use crate::diagnostic::{Diagnostic, Finding};
use crate::error::{Result, positive};
use crate::geometry::{Detection, Geometry};

/// An optical lever gives a rectangle at least this factor, however it is rounded.
const LEAST_OF_RECTANGLES: f64 = 0.81;

/// What follows from the fit of a first mode, each as its value and standard error.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Derived {
    /// The fit's k with all its errors, or if it has no sensitivity the k that owes nothing to one:
    /// the known one, the reference lever's or Sader's, with the tilt.
    pub k: Option<(f64, f64)>,
    /// With a tilt: the vertical stiffness, from that independent k or else from the fit's.
    pub k_vertical: Option<(f64, f64)>,
    /// Sader's static stiffness.
    pub k_sader: Option<(f64, f64)>,
    /// The stiffness scaled from the reference lever.
    pub k_reference: Option<(f64, f64)>,
    /// The metres for each unit of the samples at which the fit gives that independent k.
    pub sensitivity: Option<(f64, f64)>,
    /// The sources of the error of `k`.
    pub k_budget: Option<Budget>,
    /// Those of `k_sader`, or of `k_reference` if there is one.
    pub independent_budget: Option<Budget>,
    /// Those of `sensitivity`.
    pub sensitivity_budget: Option<Budget>,
    /// Those of a known k, as the stiffness that the fit's k is.
    #[doc(hidden)]
    pub known_budget: Option<Budget>,
    /// The mode's own stiffness and sensitivity, from a [`Setup`](crate::setup::Setup). A higher
    /// mode has them too.
    pub modal: Option<Modal>,
    /// In place of all those, what follows from the lateral channel.
    pub torsion: Option<Torsion>,
    /// What to write down, from a [`Setup`](crate::setup::Setup). Of several modes, the lowest has it.
    pub answer: Option<Answer>,
    /// Reasons to doubt them, or why they are withheld.
    pub diagnostics: Vec<Diagnostic>,
}

impl Derived {
    /// The thermal force on the tip in N/√Hz at the resonance of the `fit` that this is of. It is
    /// NaN for a higher mode whose own stiffness is unknown.
    #[must_use]
    pub fn force_noise(&self, fit: &Fit) -> f64 {
        let bare = if fit.mode() > Some(1) { f64::NAN } else { fit.k };
        force_noise(
            self.modal.as_ref().map_or(bare, |own| own.k.value),
            fit.f0,
            fit.q,
            fit.temperature,
        )
    }

    /// The numbers of `modal` and `torsion`, by the names that they have in Python and C.
    #[doc(hidden)]
    #[must_use]
    pub fn of_the_mode(&self) -> [(&'static str, Option<&Budget>); 7] {
        let (modal, torsion) = (self.modal.as_ref(), self.torsion.as_ref());
        [
            ("modal_k", modal.map(|own| &own.k)),
            ("amplitude_sensitivity", modal.map(|own| &own.amplitude_sensitivity)),
            ("k_torsion", torsion.map(|own| &own.k)),
            ("angle_sensitivity", torsion.map(|own| &own.angle_sensitivity)),
            ("k_lateral", torsion.and_then(|own| own.k_lateral.as_ref())),
            ("lateral_force_sensitivity", torsion.and_then(|own| own.force_sensitivity.as_ref())),
            ("k_torsion_sader", torsion.and_then(|own| own.k_sader.as_ref())),
        ]
    }
}

/// A static stiffness at the tip.
#[derive(Clone, Copy)]
pub(super) struct Stiffness {
    pub quantity: Quantity,
    /// Whether it is for a vertical force on the mounted lever, or for one normal to the lever.
    pub is_vertical: bool,
}

impl Lever {
    /// `k` for a vertical force, or for a normal one.
    pub(super) fn in_direction(&self, k: Stiffness, is_vertical: bool) -> Quantity {
        let power = i32::from(is_vertical) - i32::from(k.is_vertical);
        k.quantity.times(self.mounted().vertical_over_normal().powi(power))
    }

    /// Sader's k and the scaled one, as far as they are known. Both need a first mode's Q.
    pub(super) fn by_damping(&self, fit: &Summary) -> Result<[Option<Stiffness>; 2]> {
        let sader = |beam: Beam| {
            Ok(Stiffness {
                quantity: beam.quantity(&self.geometry, fit.f0, fit.q)?,
                is_vertical: false,
            })
        };
        let scaled = |(other, is_vertical): (Reference, bool)| {
            let k = Quantity::new(other.stiffness(fit.f0, fit.q)?, [0.0, Reference::EXPONENT, 1.0]);
            Ok(Stiffness { quantity: k.with(Input::Stiffness, 1.0), is_vertical })
        };
        if fit.above.is_some() || fit.is_q_a_bound {
            return Ok([None, None]);
        }
        Ok([self.beam.map(sader).transpose()?, self.reference.map(scaled).transpose()?])
    }

    /// A stiffness that owes nothing to these data's scale.
    fn independent(&self, fit: &Summary) -> Result<Option<Stiffness>> {
        let [sader, scaled] = self.by_damping(fit)?;
        let known = self.known.map(|Known { k, is_vertical, shares_correction, .. }| {
            let own = Quantity::new(k, [0.0; 3]).with(Input::Stiffness, 1.0);
            let quantity = own.with(Input::Correction, f64::from(shares_correction));
            Stiffness { quantity, is_vertical }
        });
        Ok(known.or(scaled).or(sader))
    }

    /// That stiffness in the direction in which the sensitivity measures travel.
    fn for_sensitivity(&self, fit: &Summary) -> Result<Option<Quantity>> {
        Ok(self.independent(fit)?.map(|k| self.in_direction(k, self.scale != Scale::Wavelength)))
    }

    /// The stiffness from equipartition, if the fit has a sensitivity.
    fn thermal(&self, fit: &Summary) -> Option<Stiffness> {
        let k = Quantity::new(fit.k, [1.0, 0.0, 0.0]);
        let quantity = if let Scale::ContactFree { .. } = self.scale {
            // The sensitivity was chosen to give Sader's k, and has only that one's errors.
            let sader = self.beam.and_then(|b| b.quantity(&self.geometry, fit.f0, fit.q).ok());
            sader.map_or(k.with(Input::Stiffness, 1.0), |own| Quantity { inputs: own.inputs, ..k })
        } else {
            Quantity::thermal(fit.k)
        };
        fit.sensitivity.map(|_| Stiffness { quantity, is_vertical: self.scale.is_vertical() })
    }

    /// The k that a fit reports: its own, or without a sensitivity the independent one.
    pub(super) fn reported_k(&self, fit: &Summary) -> Result<Option<Quantity>> {
        self.thermal(fit).map_or_else(|| self.for_sensitivity(fit), |k| Ok(Some(k.quantity)))
    }

    /// Whether the k of a fit is the vertical one, with a sensitivity of its own or without.
    pub(crate) fn is_vertical(&self, has_sensitivity: bool) -> bool {
        if has_sensitivity || self.scale == Scale::Wavelength {
            return self.scale.is_vertical();
        }
        let lent = self.known.map(|k| k.is_vertical).or(self.reference.map(|other| other.1));
        self.tilt.is_some() || lent == Some(true)
    }

    pub(super) fn errors(&self, fit: &Summary) -> Errors {
        let mut errors = self.errors;
        errors.stated[Input::Point as usize] =
            self.beam.and_then(|beam| beam.error_of_point(&self.geometry, fit.f0));
        for (input, error) in [
            (Input::Sensitivity, self.sensitivity_error / fit.sensitivity.unwrap_or(f64::NAN)),
            (Input::Temperature, self.temperature_error / fit.temperature),
            (Input::Stiffness, self.known.map_or(0.0, |known| known.error / known.k)),
        ] {
            let stated = &mut errors.stated[input as usize];
            *stated = stated.or(Some(error).filter(|&error| error > 0.0));
        }
        errors
    }

    /// What follows from a [`&Fit`](Fit) that succeeded.
    ///
    /// # Errors
    /// If it did not, or a value is out of range.
    pub fn derive(&self, fit: impl Into<Summary>) -> Result<Derived> {
        self.validate()?;
        let fit = &fit.into();
        positive("the fit's f0", fit.f0)?;
        let (thermal, lent) = (self.thermal(fit), self.for_sensitivity(fit)?);
        let [sader, scaled] = self.by_damping(fit)?.map(|k| Some(k?.quantity));
        let metres = lent.map(|k| sensitivity_for_k(k, fit)).transpose()?;
        let vertical = self.tilt.and(self.independent(fit)?.or(thermal));
        let quantities = [
            thermal.map(|k| k.quantity).or(lent),
            vertical.map(|k| self.in_direction(k, true)),
            sader,
            scaled,
            metres.map(|own| own.times(self.units_per_volt.unwrap_or(1.0))),
        ];
        let errors = self.errors(fit);
        let budgets = quantities.map(|found| Some(found?.budget(fit, &errors)));
        let [k, k_vertical, k_sader, k_reference, sensitivity] =
            budgets.each_ref().map(|budget| budget.as_ref().map(Budget::estimate));
        let [k_budget, _, of_sader, of_scaled, sensitivity_budget] = budgets;
        Ok(Derived {
            k,
            k_vertical,
            k_sader,
            k_reference,
            sensitivity,
            k_budget,
            independent_budget: of_scaled.or(of_sader),
            sensitivity_budget,
            known_budget: self.known.and(lent).map(|k| k.budget(fit, &errors)),
            modal: None,
            torsion: None,
            answer: None,
            diagnostics: self.doubts(fit),
        })
    }

    /// The range of the factor of a lever whose name tells of an outline that its geometry lacks.
    pub(super) fn likely_factors(&self) -> Option<(f64, f64)> {
        let lacks_outline =
            self.geometry.pointed <= 0.0 && self.geometry.detection == Detection::Optical;
        let plan_view = self.beam.map_or(self.plan_view, |beam| beam.plan_view);
        lacks_outline.then(|| plan_view.likely_factors()).flatten()
    }

    fn doubts(&self, fit: &Summary) -> Vec<Diagnostic> {
        match (fit.above, self.beam) {
            (Some((mode, first)), _) if self.beam.is_some() || self.reference.is_some() => {
                vec![Diagnostic(Finding::NotFirstMode { mode: mode as f64, first })]
            }
            (None, Some(beam)) if !fit.is_q_a_bound => {
                let mut doubts = beam.doubts(fit.f0, fit.q, fit.shape);
                doubts.extend(beam.doubt_of_damping(&self.geometry, fit, self.is_fluid_assumed));
                // A factor of 1 or more is none, and one that is under both bounds allows for a point.
                let missed = self.likely_factors().filter(|&(_, hi)| {
                    (hi.min(LEAST_OF_RECTANGLES)..1.0).contains(&fit.correction)
                });
                doubts.extend(missed.map(|(lo, hi)| Diagnostic(Finding::FactorRange { lo, hi })));
                doubts
            }
            _ => Vec::new(),
        }
    }

    /// The place of the first mode among `modes`, and what follows from it if it succeeded. With
    /// `is_contact_free`, fits that have no sensitivity get the one that an independent k gives, and
    /// their k the errors that come with that.
    ///
    /// # Errors
    /// If a value is out of range.
    pub fn apply(
        &self,
        modes: &mut [Fit],
        is_contact_free: bool,
    ) -> Result<(usize, Option<Derived>)> {
        let first = first_mode(modes);
        Ok((
            first,
            self.apply_to_each(modes, is_contact_free, |_| None)?.into_iter().nth(first).flatten(),
        ))
    }

    /// The same, with the budget of each higher mode's k too. `of_mode_shape` gives the error that a
    /// liquid leaves in a fit's correction.
    pub(crate) fn apply_to_each(
        &self,
        modes: &mut [Fit],
        is_contact_free: bool,
        of_mode_shape: impl Fn(&Fit) -> Option<f64>,
    ) -> Result<Vec<Option<Derived>>> {
        let first = first_mode(modes);
        if !modes.get(first).is_some_and(|fit| fit.success) {
            return Ok(vec![None; modes.len()]);
        }
        let base = Summary::from(&modes[first]);
        let (derived, lent) = (self.derive(base)?, self.for_sensitivity(&base)?);
        let lent = lent.filter(|_| is_contact_free && base.sensitivity.is_none());
        let metres = lent.map(|k| sensitivity_for_k(k, &base)).transpose()?;
        let (k, errors) = (self.thermal(&base).map(|k| k.quantity).or(lent), self.errors(&base));

        let mut found = vec![None; modes.len()];
        for (n, fit) in modes.iter_mut().enumerate().filter(|(_, fit)| fit.success) {
            let (Some(k), own) = (k, Summary::from(&*fit)) else { break };
            // A higher mode's k rests on its own area and factor, and on the first mode's scale.
            let mut higher = Quantity { powers: [1.0, 0.0, 0.0], ..k };
            higher.inputs[Input::Correction as usize] = 1.0;
            higher.inputs[Input::ModeShape as usize] = 1.0;
            let (k, of_scale) = match metres {
                _ if n == first => (k, 0.0),
                Some(metres) => (higher, 4.0 * metres.variance(&base)),
                None => (higher, 0.0),
            };
            let of_fits = k.variance(&own) + of_scale;
            if let Some(metres) = metres {
                // Of all but the fits, only a known k's own error is in the standard error.
                let of_known = self.known.map_or(0.0, |known| (known.error / known.k).powi(2));
                fit.rescale(metres.value);
                restate_k(fit, k.slopes(&own), of_fits + of_known);
            }
            let mut errors = errors;
            let of_shape = &mut errors.stated[Input::ModeShape as usize];
            *of_shape = of_mode_shape(fit).or(*of_shape);
            let k_budget = Some(Budget::new(fit.k, of_fits.sqrt(), k.inputs, &errors));
            let k = k_budget.as_ref().map(Budget::estimate);
            found[n] = Some(Derived { k, k_budget, ..Derived::default() });
        }
        found[first] = Some(derived);
        Ok(found)
    }

    /// A contact-free sensitivity holds Sader's k as its maker took it. What is said otherwise of the
    /// lever, its fluid or its tilt changes that k, and the sensitivity with it.
    pub(crate) fn follow_saders_k(&self, modes: &mut [Fit]) -> Result<()> {
        let first = modes.get(first_mode(modes)).filter(|fit| fit.success).map(Summary::from);
        let (Scale::ContactFree { beam, tilt }, Some(fit)) = (self.scale, first) else {
            return Ok(());
        };
        let vertical = |beam: Option<Beam>, geometry: Geometry| -> Result<f64> {
            let k = beam.map(|beam| beam.quantity(&geometry, fit.f0, fit.q)).transpose()?;
            Ok(k.map_or(1.0, |k| k.value) * geometry.vertical_over_normal())
        };
        let then = vertical(beam.or(self.beam), Geometry::default().with_tilt(tilt))?;
        let change = (then / vertical(self.beam.or(beam), self.mounted())?).sqrt();
        for fit in modes.iter_mut().filter(|fit| fit.success && fit.sensitivity.is_some()) {
            fit.rescale(change);
        }
        Ok(())
    }
}

/// Its place among `modes`, or that of the lowest one.
pub(crate) fn first_mode(modes: &[Fit]) -> usize {
    modes.iter().position(|fit| fit.mode() == Some(1)).unwrap_or(0)
}

/// Gives ln k this `variance`, and the covariances of a quantity with these `slopes`.
fn restate_k(fit: &mut Fit, slopes: [f64; 3], variance: f64) {
    fit.restate(|_, covariance| {
        let old = *covariance;
        for &other in Parameter::ALL {
            let terms = Parameter::RESONANCE.iter().zip(slopes);
            covariance[Parameter::K][other] = terms.map(|(&p, slope)| slope * old[p][other]).sum();
            covariance[other][Parameter::K] = covariance[Parameter::K][other];
        }
        covariance[Parameter::K][Parameter::K] = variance;
    });
}
