//! What a result hands on to another measurement of its lever: the lever, its mounting, and its
//! stiffness with every error. A correction factor belongs to one recording, and stays behind.

use crate::cantilever::{Answer, Pool, Verdict};
use crate::keyword::Value;

/// Who chose a measurement's correction factor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FactorSource {
    /// Nobody did, so it is 1.
    #[default]
    Default,
    /// The beam model, of the lever as far as it was described.
    Beam,
    /// The program that wrote the file.
    File,
    /// The user.
    Given,
}

/// What a result's k rests on.
#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    /// The options that describe the lever, its tilt and its detector.
    pub lever: Vec<(String, Value)>,
    /// Whether k is for a vertical force on the mounted lever, or for one normal to the lever.
    pub is_vertical: bool,
    /// Whether k is proportional to this measurement's correction factor, as a thermal one is.
    pub rests_on_factor: bool,
    /// Who chose the factor.
    pub factor_source: FactorSource,
    /// The first mode's factor over the beam model's for that lever, with no vendor's κ in it.
    pub factor_over_model: f64,
}

/// The k of an answer, which may rest on more estimates and on a likelier factor than the fit's k.
#[derive(Clone, Debug, PartialEq)]
pub struct StoredAnswer {
    /// For the same force as the fit's k.
    pub k: f64,
    /// Each source of its error, the relative error that it gives, and whether that was stated.
    pub shares: Vec<(String, f64, bool)>,
    /// The power with which it goes with the correction factor.
    pub factor_power: f64,
    /// The factor that it took, over the fit's.
    pub factor_change: f64,
    /// Whether its verdict was not good.
    pub is_doubted: bool,
    /// Whether it is that of several measurements.
    pub is_pooled: bool,
}

impl From<&Answer> for StoredAnswer {
    fn from(answer: &Answer) -> Self {
        Self {
            k: answer.k.value,
            shares: answer.k.rows(),
            factor_power: answer.factor_power,
            factor_change: answer.evidence.factor.taken / answer.evidence.factor.used,
            is_doubted: answer.verdict != Verdict::Good,
            is_pooled: answer.is_pooled,
        }
    }
}

/// A lever that was calibrated, from [`Measurement::calibrated`](super::Measurement::calibrated).
#[derive(Clone, Debug, PartialEq)]
pub struct Calibrated {
    #[doc(hidden)]
    pub k: f64,
    /// Each source of k's error, the relative error that it gives, and whether that was stated.
    #[doc(hidden)]
    pub shares: Vec<(String, f64, bool)>,
    #[doc(hidden)]
    pub basis: Basis,
    #[doc(hidden)]
    pub answer: Option<StoredAnswer>,
}

impl Calibrated {
    /// This lever with the k of a `pool`, whose first member it comes from.
    #[must_use]
    pub fn with_pool(self, pool: &Pool) -> Self {
        Self { answer: Some((&pool.answer).into()), ..self }
    }

    /// A pool has no fit of its own, so its answer stands for the fit's k too.
    pub(super) fn handed_on(mut self) -> Self {
        if let Some(pooled) = self.answer.as_mut().filter(|own| own.is_pooled) {
            (self.k, self.shares) = (pooled.k, pooled.shares.clone());
            self.basis.rests_on_factor = pooled.factor_power > 1.0 - 1e-9;
            // Its k has a factor, also if the fits had none.
            if self.basis.factor_source == FactorSource::Default {
                pooled.factor_change *= std::mem::replace(&mut self.basis.factor_over_model, 1.0);
                self.basis.factor_source = FactorSource::Beam;
            }
        }
        self
    }

    /// Its answer, or in place of one its fit's k.
    pub(super) fn answer(&self) -> StoredAnswer {
        self.answer.clone().unwrap_or_else(|| StoredAnswer {
            k: self.k,
            shares: self.shares.clone(),
            factor_power: f64::from(self.basis.rests_on_factor),
            factor_change: 1.0,
            is_doubted: false,
            is_pooled: false,
        })
    }

    /// Whether its k comes from Sader's method, which alone needs the lever's width.
    pub(super) fn is_saders(&self) -> bool {
        self.shares.iter().any(|share| share.0 == "width")
    }
}
