//! Whether a fit may tie the areas of its modes by `k_n = k_1 (f_n / f_1)^zeta`.
//!
//! The law is one of the modes' own stiffnesses. A fit's k is that only if the data are the tip's
//! own travel, or if the corrections make up for the detector. Tying any other areas would spoil
//! every estimate, so the modes are fitted apart first, and tied only if those fits bear the law out.

use super::parameter::Parameter;
use super::report::result::Fit;

/// Fits that follow the law miss it by under this many standard errors.
const MOST_ERRORS: f64 = 4.0;

/// The places of the `fits` that the law is for: a beam's flexural modes, or where no peak is known
/// to be a higher one, all peaks.
pub(crate) fn followers(fits: &[Fit]) -> impl Iterator<Item = usize> {
    let is_a_beam = fits.iter().any(|fit| fit.mode() > Some(1));
    (0..fits.len()).filter(move |&n| fits[n].success && (!is_a_beam || fits[n].mode().is_some()))
}

/// Whether the k of two or more `fits` follow the law.
pub(super) fn is_borne_out(fits: &[Fit], zeta: f64) -> bool {
    let constant = |n: usize| {
        let fit = &fits[n];
        let of_f0 = zeta * fit.stderr(Parameter::F0) / fit.f0;
        let log = (fit.correction / fit.mean_square).ln() - zeta * fit.f0.ln();
        (log, fit.cov(Parameter::K, Parameter::K) + of_f0 * of_f0)
    };
    let constants: Vec<(f64, f64)> = followers(fits).map(constant).collect();
    let agrees = |&(log, variance): &(f64, f64)| {
        (log - constants[0].0).abs() <= MOST_ERRORS * (variance + constants[0].1).sqrt()
    };
    constants.len() > 1 && constants.iter().all(agrees)
}
