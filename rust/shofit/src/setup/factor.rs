//! The correction factor of each mode. The first of these that there is gives it: the user's, the
//! one that a stored k rests on, the beam model's for a lever that was described, the file's, and the
//! beam model's where it has to give a sensitivity. A vendor's factor is for the first mode alone.

use super::statements::{SHAPE, Setup};
use super::stored::{Calibrated, FactorSource};
use crate::calibration::{Corrections, Fit};
use crate::cantilever::{Summary, vendor_correction};
use crate::diagnostic::Finding;
use crate::error::Result;
use crate::geometry::Geometry;
use crate::keyword::Value;
use crate::model::IN_A_GAS;
use crate::search::MOST_MODES;

/// Two correction factors of one lever agree within this share, their usual error.
const FACTORS_AGREE: f64 = 0.05;

/// A factor that was rounded, or a description that is given again in other units, is the same within
/// this share.
pub(super) const AS_ROUNDED: f64 = 1e-3;

pub(super) fn differ(a: f64, b: f64) -> bool {
    (a / b).ln().abs() > FACTORS_AGREE
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Factors {
    pub source: FactorSource,
    /// Whether they came with a stored k.
    pub is_lent: bool,
    pub corrections: Corrections,
    /// The κ of the data that they allow for. It is 1 if the data have none, or if that is taken out.
    pub kappa: f64,
}

impl Factors {
    pub fn first(&self) -> f64 {
        self.corrections.of_mode(1).unwrap_or(f64::NAN)
    }

    /// The first mode's, for metres with no κ in them.
    pub fn without_kappa(&self) -> f64 {
        self.first() / self.kappa.powi(2)
    }

    /// A first mode's factor says nothing of a higher mode's. The beam model of this `geometry` does,
    /// if it agrees with that factor and with the frequencies. `is_above` tells that a lower peak was
    /// fitted too.
    pub fn doubt(&self, fit: &Fit, geometry: &Geometry, is_above: bool) -> Option<Finding> {
        let (above, factor) = (Summary::from(fit).above, fit.sensitivity.map(|_| fit.correction)?);
        let is_one_for_all = self.source == FactorSource::Given
            && matches!(&self.corrections, Corrections::Listed(one) if one.len() == 1 && one[0] < 1.0);
        let Some((number, first)) = above else {
            return (is_one_for_all && is_above)
                .then_some(Finding::StrayPeak { frequency: fit.f0, factor });
        };
        let (modes, mode) = (geometry.modes(number), number as f64);
        let (of_first, own) = (modes.first()?, modes.last()?);
        if let Corrections::FirstMode(..) = self.corrections {
            let is_off = fit.q > IN_A_GAS && differ(fit.f0 / first, own.ratio);
            let is_another_lever = is_off || differ(self.without_kappa(), of_first.factor);
            return is_another_lever.then_some(Finding::FactorGuessed { mode, factor });
        }
        let is_the_firsts = factor * factor > of_first.factor * own.factor;
        let is_said = fit.diagnostics.iter().any(|d| matches!(d.0, Finding::HigherMode { .. }));
        (is_one_for_all && is_the_firsts && !is_said).then_some(Finding::HigherMode {
            mode,
            first,
            factor,
        })
    }

    fn of_beam(geometry: Geometry) -> Self {
        let corrections = Corrections::of(geometry);
        Self { source: FactorSource::Beam, is_lent: false, corrections, kappa: 1.0 }
    }

    /// `first` for the first mode, and the beam model's for the others.
    fn of_first(source: FactorSource, first: f64, geometry: Geometry, kappa: f64) -> Self {
        let others = geometry.modes(MOST_MODES).into_iter().map(|mode| mode.factor * kappa * kappa);
        let corrections = Corrections::FirstMode(first, others.collect());
        Self { source, is_lent: false, corrections, kappa }
    }
}

impl Setup {
    /// Those of a stated correction. A number is for the data as they are, and a vendor's factor for
    /// the static sensitivity.
    fn stated_factors(
        &self,
        source: FactorSource,
        value: &Value,
        geometry: Geometry,
    ) -> Result<Factors> {
        let kappa = self.data.kappa.unwrap_or(1.0);
        Ok(match (value.vendors_ratio(), value.numbers()) {
            (Some(ratio), _) => {
                Factors::of_first(source, vendor_correction(ratio / kappa)?, geometry, kappa)
            }
            (None, &[first]) if source == FactorSource::File => {
                Factors::of_first(source, first, geometry, kappa)
            }
            (None, listed) => {
                let corrections = Corrections::Listed(listed.to_vec());
                Factors { source, is_lent: false, corrections, kappa }
            }
        })
    }

    /// Whether what is said now is better knowledge than the factor of a `stored` result was.
    pub(super) fn supersedes(&self, stored: &Calibrated) -> bool {
        match stored.basis.factor_source {
            FactorSource::Default => self.is_described() || self.gives_any(&["correction"]),
            FactorSource::Beam => true,
            FactorSource::File => self.gives_any(&SHAPE),
            FactorSource::Given => false,
        }
    }

    /// `stored` is the result of a known k, if this detector gave it. `gives_sensitivity` tells that
    /// there is a k which owes nothing to these data's scale.
    pub(super) fn factors(
        &self,
        geometry: Geometry,
        stored: Option<&Calibrated>,
        gives_sensitivity: bool,
    ) -> Result<Factors> {
        if let Some(given) = self.given.get("correction") {
            return self.stated_factors(FactorSource::Given, given, geometry);
        }
        // A factor that is in the stored k must be in the sensitivity too, so that its error cancels.
        let of_file = self.file.get("correction");
        let binds = |stored: &&Calibrated| match stored.basis.factor_source {
            _ if stored.basis.rests_on_factor => true,
            FactorSource::Given => true,
            FactorSource::File => of_file.is_none() && !self.is_described(),
            FactorSource::Default | FactorSource::Beam => false,
        };
        if let Some(stored) = stored.filter(binds) {
            if self.supersedes(stored) {
                return Ok(Factors::of_beam(geometry));
            }
            let first = stored.basis.factor_over_model * geometry.factor(1)?;
            let lent = Factors::of_first(stored.basis.factor_source, first, geometry, 1.0);
            return Ok(Factors { is_lent: true, ..lent });
        }
        match of_file {
            Some(own) if !self.is_described() => {
                self.stated_factors(FactorSource::File, own, geometry)
            }
            _ if self.is_described() || gives_sensitivity => Ok(Factors::of_beam(geometry)),
            _ => self.stated_factors(FactorSource::Default, &Value::Number(1.0), geometry),
        }
    }
}
