//! All that an answer rests on, as plain values. Bindings store them, so that a result can be
//! judged again with the doubts about its file, and pooled with others.

use super::doubts::Doubt;
use crate::cantilever::budget::Budget;
use crate::cantilever::summary::{Quantity, Summary};

/// The force that a stiffness is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// One normal to the lever.
    #[default]
    Normal,
    /// A vertical one on the mounted lever, as in a force curve.
    Vertical,
    /// A torque. The stiffness is then in N·m/rad, and the sensitivity in radians for each volt.
    Torsional,
}

/// A way to a stiffness. Of two that disagree, the earlier one here is the likelier to be right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Technique {
    /// From another measurement of this lever.
    Known,
    /// Scaled from a calibrated lever of its kind.
    Reference,
    /// From the damping that the fluid gives a lever of its size.
    Sader,
    /// By equipartition, with the stated sensitivity.
    Thermal,
}

/// What the sensitivity is for each of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Signal {
    /// A volt, or a count.
    #[default]
    Volts,
    /// The same, where it stands for a speed.
    Speed,
    /// A metre of data that came in metres, so that it is about 1.
    Metres,
}

/// Where the correction factor of an answer comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FactorOrigin {
    /// The user or the file gave it, or the lever was described.
    #[default]
    Stated,
    /// Nobody did, but the detector was named.
    Detector,
    /// Nobody did, so it is an optical lever's at the end of a rectangle.
    IdealLever,
    /// Nobody did, and the data are metres that were taken for an optical lever's, as an AFM's are.
    OpticalMetres,
    /// Nobody did, and the data are metres that were taken for the tip's own travel.
    TipsTravel,
    /// Nobody did, and the lever's name says that it is pointed or a V.
    Outline,
}

/// The correction factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Factor {
    /// The one that the fit's k has.
    pub used: f64,
    /// The one that the answer takes.
    pub taken: f64,
    /// Where that comes from.
    pub origin: FactorOrigin,
}

/// What the fit found of the resonance. Errors are relative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    /// In Hz.
    pub f0: f64,
    /// Its error.
    pub f0_error: f64,
    /// The quality factor.
    pub q: f64,
    /// Its error.
    pub q_error: f64,
    /// That of the peak's area.
    pub area_error: f64,
    /// That of the thermal k with Sader's.
    pub correlation: f64,
    /// The seconds of unbroken record that the spectrum is worth.
    pub duration: f64,
    /// Whether it is the lever's first mode, as far as the peaks tell.
    pub is_first_mode: bool,
}

impl Line {
    /// `exponent` is the power of f0 in Sader's k.
    #[must_use]
    pub fn new(fit: &Summary, exponent: f64, duration: f64) -> Self {
        let variance = |powers| Quantity::new(1.0, powers).variance(fit);
        let [of_area, of_damping, of_both] =
            [[1.0, 0.0, 0.0], [0.0, exponent, 1.0], [1.0, exponent, 1.0]].map(variance);
        let correlation = (of_both - of_area - of_damping) / (2.0 * (of_area * of_damping).sqrt());
        Self {
            f0: fit.f0,
            f0_error: variance([0.0, 1.0, 0.0]).sqrt(),
            q: fit.q,
            q_error: variance([0.0, 0.0, 1.0]).sqrt(),
            area_error: of_area.sqrt(),
            correlation: if correlation.is_finite() { correlation.clamp(-1.0, 1.0) } else { 0.0 },
            duration,
            is_first_mode: fit.above.is_none(),
        }
    }
}

/// What one measurement tells of its lever.
#[derive(Clone, Debug, PartialEq)]
pub struct Evidence {
    /// The resonance.
    pub line: Line,
    /// Each k in `direction`, with the fit's own factor and with no error of Sader's theory.
    pub estimates: Vec<(Technique, Budget)>,
    /// k times the squared sensitivity, unless the spectrum's area means nothing.
    pub equipartition: Option<Budget>,
    /// The tip's height, as the arm of a sideways force.
    pub arm: Option<Budget>,
    /// The force that the estimates are for.
    pub direction: Direction,
    /// The vertical k over the normal one, if the tilt is known.
    pub by_tilt: Option<f64>,
    /// The correction factor.
    pub factor: Factor,
    /// The power with which the known k goes with that factor.
    pub known_factor_power: f64,
    /// What the sensitivity is for each of.
    pub signal: Signal,
    /// Whether the stated sensitivity was chosen to give Sader's k, and so is no second opinion.
    pub is_contact_free: bool,
    /// Whether the fluid was said to be a liquid, or nothing was said and Q is as low as in one.
    pub is_in_liquid: bool,
    /// Whether the known k is an answer that was not good.
    pub is_known_k_doubted: bool,
    /// The failure or the warnings.
    pub doubts: Vec<Doubt>,
}

impl Evidence {
    /// That of a fit which tells nothing of k.
    #[must_use]
    pub fn new(line: Line) -> Self {
        Self {
            line,
            estimates: Vec::new(),
            equipartition: None,
            arm: None,
            direction: Direction::Normal,
            by_tilt: None,
            factor: Factor { used: 1.0, taken: 1.0, origin: FactorOrigin::Stated },
            known_factor_power: 0.0,
            signal: Signal::Volts,
            is_contact_free: false,
            is_in_liquid: false,
            is_known_k_doubted: false,
            doubts: Vec::new(),
        }
    }
}
