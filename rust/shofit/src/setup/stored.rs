//! What a result hands on to another measurement of its lever: the lever, its mounting, and its
//! stiffness with every error. A correction factor belongs to one recording, and stays behind.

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
}

impl Calibrated {
    /// Whether its k comes from Sader's method, which alone needs the lever's width.
    pub(super) fn is_saders(&self) -> bool {
        self.shares.iter().any(|share| share.0 == "width")
    }
}
