//! A stiffness from elsewhere: a known k or a reference lever's, as a bare number or as a stored result.

use super::factor::{AS_ROUNDED, Factors, differ};
use super::statements::Setup;
use super::stored::{Calibrated, FactorSource};
use crate::cantilever::{Budget, Input, Known, KnownAnswer, Lever, PlanView, Reference};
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

/// What has become of the correction factor of a stored result.
#[derive(Clone, Copy, Default)]
pub(super) struct FactorSince {
    /// The one that it would have had with what is known now, over the one that it had.
    change: Option<f64>,
    /// Whether this measurement has the same one, so that its error cancels in the sensitivity.
    is_shared: bool,
    doubt: Option<Finding>,
}

impl Setup {
    /// The answer of the `stored` result, whose fit's k is worth `k` here.
    pub(super) fn known_answer(
        &self,
        stored: &Calibrated,
        k: f64,
        factor: FactorSince,
    ) -> Result<KnownAnswer> {
        let mut own = stored.answer();
        // The answer's factor may have been nearer to the better one already.
        let change = factor.change.filter(|change| change.ln().abs() > AS_ROUNDED);
        let by_factor =
            change.map_or(1.0, |change| (change / own.factor_change).powf(own.factor_power));
        if let Some(error) = self.error("k_error", Some(stored.k))? {
            own.shares = vec![("k".into(), error, true)];
        }
        for share in
            own.shares.iter_mut().filter(|share| share.0 == "correction" && !factor.is_shared)
        {
            share.0 = "k".into();
        }
        Ok(KnownAnswer {
            k: Budget::stored(own.k * by_factor * k / stored.k, &own.shares),
            factor_power: own.factor_power * f64::from(factor.is_shared),
            is_doubted: own.is_doubted,
        })
    }

    /// `then` is the lever of the `stored` result, and `as_thought` what it was taken for.
    fn factor_since(
        &self,
        stored: &Calibrated,
        [then, as_thought]: [Geometry; 2],
        lever: &Lever,
        factors: &Factors,
    ) -> Result<FactorSince> {
        let had = stored.basis.factor_over_model * as_thought.factor(1)?;
        let (is_given, now) = (self.gives_any(&["correction"]), factors.without_kappa());
        let had_none = stored.basis.factor_source == FactorSource::Default;
        let better = match (self.supersedes(stored), is_given && had_none) {
            (false, _) => None,
            (true, true) => Some(now),
            (true, false) => Some(then.factor(1)?),
        };
        let expected = better.unwrap_or(had);
        let is_another = differ(now, expected);
        let [before, after] = [then, lever.geometry].map(|own| own.with_tilt(0.0).factor(1));
        let is_spot_kept = (before? / after? - 1.0).abs() < AS_ROUNDED;
        // A k that rests on the factor alone brings it along. Any other leaves it to this file.
        let is_replaced = is_another && (is_given || !(stored.basis.rests_on_factor || had_none));
        Ok(FactorSince {
            change: better.map(|better| better / had),
            is_shared: is_spot_kept && !is_replaced,
            doubt: (is_given && is_another)
                .then_some(Finding::FactorUnsuited { factor: now, expected }),
        })
    }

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

    /// Gives `lever` the known k, and returns any reason to doubt that it suits this measurement,
    /// and the answer that it comes with.
    pub(super) fn add_known_k(
        &self,
        lever: &mut Lever,
        factors: &Factors,
        seen_alike: Option<&Calibrated>,
    ) -> Result<(Option<Finding>, Option<KnownAnswer>)> {
        let Some(k) = self.number("k") else { return Ok((None, None)) };
        let stated = lever.errors.stated[Input::Stiffness as usize];
        let mut known = Known {
            k,
            error: k * stated.unwrap_or(0.0),
            is_vertical: false,
            shares_correction: false,
        };
        let Some(stored) = &self.known else {
            lever.known = Some(known);
            return Ok((None, None));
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
        let since = seen_alike
            .map(|_| self.factor_since(stored, [then, as_thought], lever, factors))
            .transpose()?;
        let answer = self.known_answer(stored, known.k, since.unwrap_or_default())?;
        let mut doubt = None;
        if let Some(since) = since.filter(|_| is_thermal) {
            known.k *= since.change.unwrap_or(1.0);
            (known.shares_correction, doubt) = (since.is_shared, since.doubt);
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
        Ok((doubt, Some(answer)))
    }
}
