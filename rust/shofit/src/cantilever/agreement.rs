//! Whether the modes that were fitted are those of the beam model, in frequency and in area.

use super::budget::{Input, usual_error};
use super::lever::Lever;
use super::modal::{Modal, ModalMethod};
use super::mode_model::ModeModel;
use crate::calibration::{Fit, Parameter};
use crate::diagnostic::Finding;
use crate::geometry::{BY_THE_FLUID, BeamMode, FREQUENCIES_VARY, LOWEST_SPOT};

/// Two modes agree within this many standard errors, of their fits and of a correction.
const MOST_ERRORS: f64 = 3.0;

/// The spot is looked for in steps of this share of the length.
const SPOT_STEP: f64 = 0.01;

/// The spread of the prior about the spot's stated place. It decides between two places that suit,
/// as those on either side of a node do.
const SPOTS_VARY: f64 = 0.3;

/// The relative error of an area that only the search has seen, in as little as the start of a record.
const ROUGH_AREAS: f64 = 0.15;

/// The lowest mode that was seen.
struct Lowest {
    /// Its place among the fits, if it was fitted.
    place: Option<usize>,
    number: usize,
    mean_square: f64,
    correction: f64,
    /// That of the logarithm of its area.
    variance: f64,
}

impl Lowest {
    /// The first mode as the search saw it, if only higher ones were fitted; or else the fit at `place`.
    fn new(fits: &[Fit], place: usize, model: &ModeModel) -> Option<Self> {
        let (fit, number) = (&fits[place], fits[place].mode()?);
        // The search's areas are not freed of a response.
        let is_comparable = number > 1 && fit.white_after.is_nan();
        Some(match fit.resonances.iter().find(|peak| is_comparable && peak.mode == Some(1)) {
            Some(first) => Self {
                place: None,
                number: 1,
                mean_square: first.mean_square,
                correction: model.mode(1)?.factor * model.kappa.powi(2),
                variance: ROUGH_AREAS * ROUGH_AREAS,
            },
            None => Self {
                place: Some(place),
                number,
                mean_square: fit.mean_square,
                correction: model.better_correction(fit).unwrap_or(fit.correction),
                variance: fit.cov(Parameter::K, Parameter::K),
            },
        })
    }
}

/// A higher mode beside that one.
struct Pair {
    /// Its place among the fits.
    place: usize,
    number: usize,
    /// The logarithm of its static k over the lowest mode's, and the standard error of that.
    log_ratio: f64,
    error: f64,
    /// The same logarithm with no correction on either k.
    bare: f64,
}

impl Lever {
    /// For each of `fits`, the reasons to doubt its k or its `modal` calibration.
    pub(crate) fn doubts_of_modes(
        &self,
        fits: &[Fit],
        modal: &[Option<Modal>],
        model: &ModeModel,
    ) -> Vec<Vec<Finding>> {
        let of_the_beam = |(fit, modal): (&Fit, &Option<Modal>)| match modal {
            Some(modal) => {
                another_beam(fit, fits, model).filter(|_| modal.method == ModalMethod::Geometry)
            }
            None => fit
                .mode()
                .filter(|&number| model.has_tip_at_node(number))
                .map(|number| Finding::TipAtNode { mode: number as f64 }),
        };
        let mut doubts: Vec<Vec<Finding>> =
            fits.iter().zip(modal).map(|both| Vec::from_iter(of_the_beam(both))).collect();
        let place = model.lowest.filter(|&n| modal[n].is_some() && !model.is_k_modal);
        let Some(lowest) = place.and_then(|place| Lowest::new(fits, place, model)) else {
            return doubts;
        };
        let pairs = self.pairs(fits, &lowest, model);
        let miss = |pair: &&Pair| pair.log_ratio.abs() / pair.error;
        let at_odds = || pairs.iter().filter(|pair| miss(pair) > MOST_ERRORS);
        let Some(worst) = at_odds().max_by(|a, b| miss(a).total_cmp(&miss(b))) else {
            return doubts;
        };

        // No place of the spot makes up for another beam.
        let is_this_beam = fits.iter().all(|fit| another_beam(fit, fits, model).is_none());
        let found = is_this_beam.then(|| reconciling_spot(&pairs, lowest.number, model));
        let (spot, shift) = found.flatten().unwrap_or((f64::NAN, f64::NAN));
        let of_lowest = lowest.place.map(|place| (place, worst));
        for (place, pair) in at_odds().map(|pair| (pair.place, pair)).chain(of_lowest) {
            let (mode, ratio) = (pair.number as f64, pair.log_ratio.exp());
            doubts[place].push(Finding::ModesDisagree { mode, ratio, spot, shift });
        }
        doubts
    }

    fn pairs(&self, fits: &[Fit], lowest: &Lowest, model: &ModeModel) -> Vec<Pair> {
        let of_correction = self.errors.stated[Input::Correction as usize]
            .unwrap_or(0.0)
            .max(usual_error(Input::Correction));
        let pair = |(place, fit): (usize, &Fit)| {
            let bare = (lowest.mean_square / fit.mean_square).ln();
            let correction = model.better_correction(fit).unwrap_or(fit.correction);
            Some(Pair {
                place,
                number: fit.mode().filter(|_| Some(place) != lowest.place)?,
                log_ratio: bare + (correction / lowest.correction).ln(),
                error: (fit.cov(Parameter::K, Parameter::K) + lowest.variance)
                    .sqrt()
                    .hypot(of_correction)
                    .hypot(model.open(fit).factor.unwrap_or(0.0)),
                bare,
            })
        };
        fits.iter().enumerate().filter_map(pair).collect()
    }
}

/// Whether the frequency of `fit` is off the model's by more than the fluid explains. A stiffness
/// changes many times as much as that ratio does.
fn another_beam(fit: &Fit, fits: &[Fit], model: &ModeModel) -> Option<Finding> {
    // The first mode's own fit knows it better than the search did.
    let of_first = fits.iter().find(|own| own.mode() == Some(1)).unwrap_or(fit);
    let first = of_first.resonances.iter().find(|peak| peak.mode == Some(1))?;
    let number = fit.mode()?;
    let (ratio, expected) = (fit.f0 / first.f0, model.mode(number)?.ratio);
    // The fluid stretches every rung by one power.
    let by_fluid = BY_THE_FLUID / first.q * expected.ln() / model.mode(2)?.ratio.ln();
    let is_due =
        (-FREQUENCIES_VARY..FREQUENCIES_VARY + by_fluid).contains(&(ratio / expected).ln());
    (!is_due).then_some(Finding::AnotherBeam { mode: number as f64, ratio, expected })
}

/// The place of the spot at which all `pairs` agree with the mode of the number `lowest`, if there
/// is one, and the share by which that mode's thermal k would change.
fn reconciling_spot(pairs: &[Pair], lowest: usize, model: &ModeModel) -> Option<(f64, f64)> {
    let (modes_at, stated) = (model.geometry.modes_by_spot(model.count()), model.geometry.spot);
    let misses = |modes: &[BeamMode]| -> Vec<f64> {
        let factors = |pair: &Pair| modes[pair.number - 1].factor / modes[lowest - 1].factor;
        pairs.iter().map(|pair| (pair.bare + factors(pair).ln()).abs() / pair.error).collect()
    };
    let cost = |spot: f64| {
        let of_prior = (spot - stated) / SPOTS_VARY;
        misses(&modes_at(spot)).into_iter().fold(of_prior, f64::hypot)
    };
    let spots = (0..).map(|i| 1.0 - f64::from(i) * SPOT_STEP).take_while(|&x| x >= LOWEST_SPOT);
    let (spot, _) = spots.map(|x| (x, cost(x))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    let modes = modes_at(spot);
    let shift = modes[lowest - 1].factor / model.mode(lowest)?.factor - 1.0;
    misses(&modes).iter().all(|&miss| miss <= MOST_ERRORS).then_some((spot, shift))
}
