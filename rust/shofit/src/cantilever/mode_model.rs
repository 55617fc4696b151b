//! The beam model of the modes that were fitted, and what the fits' k mean in its terms.

use super::lever::{Lever, Scale};
use super::plan_view::PlanView;
use crate::calibration::Fit;
use crate::geometry::{BeamMode, Detection, Geometry};

/// A correction is 1, and so none, within this rounding.
const ROUNDING: f64 = 1e-9;

pub(crate) struct ModeModel {
    /// The place of the lowest flexural mode that was fitted.
    pub(super) lowest: Option<usize>,
    /// Whether each fit's k is its mode's own stiffness, and not the static one.
    pub(super) is_k_modal: bool,
    /// The κ of the data that the fits' corrections allow for.
    pub(super) kappa: f64,
    /// The lever as the corrections take it.
    pub(super) geometry: Geometry,
    /// Its modes, up to the highest that was fitted. A named lever's have the frequencies and the
    /// stiffnesses of its outline, which its corrections get only with a spot.
    modes: Vec<BeamMode>,
    /// The relative error that a liquid leaves in the stiffening of each.
    pub(crate) open_in_liquid: Vec<f64>,
}

impl ModeModel {
    /// `geometry` is the `lever`'s in its fluid. `are_listed` tells that the user gave the corrections.
    pub fn new(
        fits: &[Fit],
        lever: &Lever,
        geometry: Geometry,
        kappa: f64,
        are_listed: bool,
    ) -> Self {
        let numbers = || fits.iter().enumerate().filter_map(|(n, fit)| Some((fit.mode()?, n)));
        let (lowest, count) =
            (numbers().min().map(|own| own.1), numbers().max().unwrap_or((1, 0)).0);
        let mut modes = geometry.modes(count);
        if lever.plan_view != PlanView::Rectangle && geometry.pointed <= 0.0 {
            let outlined = geometry.with_pointed(lever.plan_view.point()).modes(count);
            let both =
                |(own, shaped): (&BeamMode, BeamMode)| BeamMode { factor: own.factor, ..shaped };
            modes = modes.iter().zip(outlined).map(both).collect();
        }
        let open_in_liquid = Vec::new();
        let model = Self { lowest, is_k_modal: false, kappa, geometry, modes, open_in_liquid };
        let is_k_modal = lowest.or(fits.iter().position(|fit| fit.success)).is_some_and(|n| {
            let is_of_the_tip = lever.scale == Scale::Unstated
                && model.has_no_correction(&fits[n])
                && !shows_slopes(&fits[n]);
            // A correction to the static k falls from mode to mode.
            let rises = |&(_, other): &(usize, usize)| fits[other].correction > fits[n].correction;
            is_of_the_tip || (are_listed && numbers().any(|other| rises(&other)))
        });
        Self { is_k_modal, ..model }
    }

    /// That with this `number`, counted from 1.
    pub(super) fn mode(&self, number: usize) -> Option<BeamMode> {
        self.modes.get(number - 1).copied()
    }

    pub fn count(&self) -> usize {
        self.modes.len()
    }

    pub(super) fn left_open_by_liquid(&self, fit: &Fit) -> Option<f64> {
        self.open_in_liquid.get(fit.mode()? - 1).copied().filter(|&error| error > 0.0)
    }

    fn has_no_correction(&self, fit: &Fit) -> bool {
        (fit.correction / self.kappa.powi(2) - 1.0).abs() < ROUNDING
    }

    /// The model's correction for `fit`, if that has none, or as a higher mode has the first one's.
    pub(super) fn better_correction(&self, fit: &Fit) -> Option<f64> {
        let number = fit.mode()?;
        let [first, own] =
            [self.mode(1)?, self.mode(number)?].map(|m| m.factor * self.kappa.powi(2));
        let is_the_firsts = own < first && fit.correction.powi(2) > first * own;
        (self.has_no_correction(fit) || is_the_firsts).then_some(own)
    }
}

/// Whether the next mode that was seen has an area like an optical lever's. That shows a second mode
/// 12 times as strongly as the tip's travel does.
fn shows_slopes(fit: &Fit) -> bool {
    let mut modes = fit.resonances.iter().filter_map(|peak| Some((peak.mode?, peak.mean_square)));
    let (Some((1, first)), Some((number, area))) = (modes.next(), modes.next()) else {
        return false;
    };
    let [by_slope, by_travel] = [Detection::Optical, Detection::Displacement].map(|detection| {
        let ideal = Geometry::default().with_detection(detection).modes(number);
        ideal[number - 1].factor / ideal[0].factor
    });
    (area / first).powi(2) > by_slope * by_travel
}
