//! The beam model of the modes that were fitted, and what the fits' k mean in its terms.

use super::lever::{Lever, Scale};
use crate::calibration::Fit;
use crate::geometry::{BeamMode, Detection, Geometry};

/// What a description usually misses: a tip with 2 % of the beam's mass, which stiffens every higher
/// mode by the first share; and the tip's place, by the second share of the length.
const BY_THE_TIPS_MASS: f64 = 0.12;
const SETBACKS_VARY: f64 = 0.01;

/// A point that nobody has described stiffens the first mode by up to twice this share.
const BY_A_POINT: f64 = 0.035;

/// With a usual error over this, the tip may as well be on a node of the mode.
const AT_A_NODE: f64 = 1.5;

/// A correction is 1, and so none, within this rounding.
const ROUNDING: f64 = 1e-9;

/// The relative errors that the fluid leaves in a mode's correction and in its stiffening.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OpenInFluid {
    pub factor: Option<f64>,
    pub stiffening: Option<f64>,
}

pub(crate) struct ModeModel {
    /// The place of the lowest flexural mode that was fitted.
    pub(super) lowest: Option<usize>,
    /// Whether each fit's k is its mode's own stiffness, and not the static one.
    pub(super) is_k_modal: bool,
    /// The κ of the data that the fits' corrections allow for.
    pub(super) kappa: f64,
    /// The lever as the corrections take it.
    pub(super) geometry: Geometry,
    /// Its modes, up to the highest that was fitted. Their stiffnesses allow for a named lever's
    /// outline, which its corrections get only with a spot, and for the liquid at a point.
    modes: Vec<BeamMode>,
    /// Whether the corrections are those of the lever as it was described.
    pub(crate) is_described: bool,
    /// For each of its modes, or none.
    pub(crate) open_in_fluid: Vec<OpenInFluid>,
}

impl ModeModel {
    /// `shapes` are the `lever` in its fluid, as its corrections take it and as it is likeliest to be.
    /// `are_listed` tells that the user gave the corrections.
    pub fn new(
        fits: &[Fit],
        lever: &Lever,
        shapes: [Geometry; 2],
        kappa: f64,
        are_listed: bool,
    ) -> Self {
        let numbers = || fits.iter().enumerate().filter_map(|(n, fit)| Some((fit.mode()?, n)));
        let (lowest, count) =
            (numbers().min().map(|own| own.1), numbers().max().unwrap_or((1, 0)).0);
        let [geometry, shaped] = shapes;
        let mut modes = geometry.modes(count);
        if shaped != geometry {
            let both =
                |(own, shaped): (&BeamMode, BeamMode)| BeamMode { factor: own.factor, ..shaped };
            modes = modes.iter().zip(shaped.modes(count)).map(both).collect();
        }
        let (is_described, open_in_fluid) = Default::default();
        let model =
            Self { lowest, is_k_modal: false, kappa, geometry, modes, is_described, open_in_fluid };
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

    /// A peak that is no flexural mode has what the first mode has.
    pub(crate) fn open(&self, fit: &Fit) -> OpenInFluid {
        self.open_in_fluid.get(fit.mode().unwrap_or(1) - 1).copied().unwrap_or_default()
    }

    /// The usual relative error of the stiffening of the mode with this `number`.
    pub(super) fn usual_error(&self, number: usize) -> f64 {
        let higher = self.mode(number).filter(|_| number > 1);
        let of_first = if self.is_described { 0.0 } else { BY_A_POINT };
        higher.map_or(of_first, |mode| BY_THE_TIPS_MASS.hypot(SETBACKS_VARY * mode.by_setback))
    }

    pub(super) fn has_tip_at_node(&self, number: usize) -> bool {
        self.usual_error(number) > AT_A_NODE
    }

    pub(super) fn has_no_correction(&self, fit: &Fit) -> bool {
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
