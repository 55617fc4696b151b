//! A stiffness from elsewhere: a known k or a reference lever's, as a bare number or as a stored result.

use super::factor::{AS_ROUNDED, Factors, differ};
use super::statements::Setup;
use super::stored::{Calibrated, FactorSource};
use crate::cantilever::{Input, Known, Lever, PlanView, Reference};
use crate::diagnostic::Finding;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::keyword::Value;

/// A stored k as the stiffness normal to the lever, if its tilt and this one are known, and
/// whether it is still the vertical one.
fn remounted(lever: &Lever, stored: &Calibrated, then: Geometry) -> (f64, bool) {
    let had_tilt = stored.basis.lever.iter().any(|statement| statement.0 == "tilt");
    if stored.basis.is_vertical && had_tilt && lever.tilt.is_some() {
        return (stored.k / then.vertical_over_normal(), false);
    }
    (stored.k, stored.basis.is_vertical)
}

impl Calibrated {
    /// Gives `lever` every source of error that is in this k.
    pub(super) fn lend_errors(&self, lever: &mut Lever) {
        for (source, relative, is_stated) in &self.shares {
            lever.errors.inherit(source, *relative, *is_stated);
        }
    }
}

impl Setup {
    pub(super) fn add_reference(&self, lever: &mut Lever) -> Result<()> {
        let Some(&[k, f0, q]) = self.get("reference").map(Value::numbers) else {
            return Ok(());
        };
        let (mut k, mut is_vertical) = (k, false);
        if let Some(other) = &self.reference {
            let then = Self::only_stored(other.statements()?).geometry(false)?;
            (k, is_vertical) = remounted(lever, other, then);
            if !self.gives_any(&["k", "k_error"]) {
                other.lend_errors(lever);
            }
        }
        lever.reference = Some((Reference::new(k, f0, q)?, is_vertical));
        Ok(())
    }

    /// Gives `lever` the known k, and returns any reason to doubt that it suits this measurement.
    pub(super) fn add_known_k(
        &self,
        lever: &mut Lever,
        factors: &Factors,
        seen_alike: Option<&Calibrated>,
    ) -> Result<Option<Finding>> {
        let Some(k) = self.number("k") else { return Ok(None) };
        let stated = lever.errors.stated[Input::Stiffness as usize];
        let mut known = Known {
            k,
            error: k * stated.unwrap_or(0.0),
            is_vertical: false,
            shares_correction: false,
        };
        let Some(stored) = &self.known else {
            lever.known = Some(known);
            return Ok(None);
        };
        let as_written = Self::only_stored(stored.statements()?);
        let is_by_wavelength = as_written.text("scale") == Some("wavelength");
        let (then, as_thought) =
            (self.as_stored().geometry(is_by_wavelength)?, as_written.geometry(is_by_wavelength)?);

        // A force curve gives the vertical k whatever the tip's height, while Sader's method gives
        // it by way of the height that was stated.
        let is_thermal = stored.basis.rests_on_factor;
        (known.k, known.is_vertical) =
            remounted(lever, stored, if is_thermal { then } else { as_thought });
        let mut doubt = None;
        if is_thermal && seen_alike.is_some() {
            let mut factor = stored.basis.factor_over_model * as_thought.factor(1)?;
            let is_given = self.gives_any(&["correction"]);
            let had_none = stored.basis.factor_source == FactorSource::Default;
            if self.supersedes(stored) {
                // The stored k gets the factor that it would have had with what is known now.
                let better =
                    if is_given && had_none { factors.without_kappa() } else { then.factor(1)? };
                (known.k, factor) = (known.k * better / factor, better);
            }
            if is_given && differ(factors.without_kappa(), factor) {
                doubt = Some(Finding::FactorUnsuited {
                    factor: factors.without_kappa(),
                    expected: factor,
                });
            }
            let [before, now] = [then, lever.geometry].map(|own| own.with_tilt(0.0).factor(1));
            let is_spot_kept = (before? / now? - 1.0).abs() < AS_ROUNDED;
            known.shares_correction = doubt.is_none() && is_spot_kept;
        } else if stored.is_saders() && self.plan_view() == PlanView::Rectangle {
            let is_reshaped =
                (then.setback, then.pointed) != (as_thought.setback, as_thought.pointed);
            doubt = is_reshaped.then_some(Finding::StoredKDiffers { k });
        }

        for (source, relative, is_stated) in stored.shares.iter().filter(|_| stated.is_none()) {
            if source == "correction" && known.shares_correction {
                let own = &mut lever.errors.stated[Input::Correction as usize];
                *own = own.or(is_stated.then_some(*relative));
            } else {
                lever.errors.inherit(source, *relative, *is_stated);
            }
        }
        if stated.is_some() && known.shares_correction {
            // An error that is given for k stands for all of the stored ones.
            lever.errors.stated[Input::Correction as usize].get_or_insert(0.0);
        }
        let of_stored = stored.shares.iter().filter(|share| share.2).map(|share| share.1);
        known.error = known.k * stated.unwrap_or_else(|| of_stored.fold(0.0, f64::hypot));
        lever.known = Some(known);
        Ok(doubt)
    }
}
