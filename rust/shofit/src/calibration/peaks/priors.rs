//! What the first modes of levers are like, and what other peaks are like.
//!
//! A lever's damping is its fluid's, so levers lie on thin sheets in the logarithms of f0, k and Q.
//! The numbers are regressions on silicon beams of 8 to 500 µm and 0.005 to 100 N/m, with the spread
//! of Q doubled for other outlines, materials and sensitivities. Every density is per unit of logarithm.

use std::f64::consts::TAU;

use crate::model::Mode;

pub(crate) fn normal(x: f64, mean: f64, spread: f64) -> f64 {
    (-((x - mean) / spread).powi(2) / 2.0).exp() / (spread * TAU.sqrt())
}

/// Levers in one kind of surroundings.
struct Sheet {
    share: f64,
    is_liquid: bool,
    /// The usual f0, and the spread of its logarithm.
    f0: (f64, f64),
    /// The usual k there, its power of f0, and the spread about that.
    k: (f64, f64, f64),
    /// The usual Q there, its powers of f0 and k, and the spread about that.
    q: (f64, f64, f64, f64),
}

#[rustfmt::skip]
const SHEETS: [Sheet; 5] = [
    // Air, water and vacuum; levers near a surface or in other fluids; and traps and membranes.
    Sheet { share: 0.48, is_liquid: false, f0: (128e3, 1.5), k: (0.63, 1.2, 2.0), q: (80.0, -0.17, 0.58, 0.35) },
    Sheet { share: 0.36, is_liquid: true, f0: (31e3, 1.7), k: (0.55, 1.25, 1.5), q: (2.9, -0.06, 0.27, 0.3) },
    Sheet { share: 0.06, is_liquid: false, f0: (80e3, 1.5), k: (0.6, 1.2, 2.5), q: (2e4, 0.0, 0.0, 1.2) },
    Sheet { share: 0.07, is_liquid: true, f0: (80e3, 1.3), k: (0.6, 1.2, 1.5), q: (20.0, 0.0, 0.0, 2.0) },
    Sheet { share: 0.03, is_liquid: true, f0: (20e3, 2.5), k: (0.1, 0.0, 4.5), q: (10.0, 0.0, 0.0, 2.5) },
];

/// The chance that the data are not in the unit that they are said to be in, and the range of ln k
/// that they may then give.
const MISSCALED: f64 = 0.02;
const ANY_SCALE: f64 = 30.0;

/// The weight that is left to a gas where the liquid shape is stated.
const DESPITE_LIQUID: f64 = 0.2;

/// The chance that a lever shows a given higher mode, over the number of strays that a room has.
pub(super) const SHOWN: f64 = 0.2;

/// A room whose strongest stray has more motion than the lever is rarer, by this power of the excess.
pub(super) const RARER: f64 = 0.5;

/// The range of the logarithm of a stray peak's motion.
pub(crate) const ANY_MOTION: f64 = 12.0;

/// Levers mostly stand far over their floor, and ripples of the floor do not. Under this many times
/// the floor, the likelihood ratio of the two falls with this power of a peak's rise.
pub(crate) const RISE_OF_RIPPLES: f64 = 8.0;
const POWER_OF_RISE: i32 = 6;

/// How much less likely a peak of this `rise` is to be a lever than a tall one is.
pub(crate) fn by_rise(rise: f64) -> f64 {
    1.0 / (1.0 + (RISE_OF_RIPPLES / rise).powi(POWER_OF_RISE))
}

/// The density of first modes at the f0 and Q of `mode`, and at its stiffness `k`, unless that is
/// NaN: it is then as likely as any stray's motion.
pub(crate) fn of_levers(mode: &Mode, k: f64, is_in_liquid: bool) -> f64 {
    let on = |sheet: &Sheet| {
        let Sheet {
            f0: (f0, f0_spread),
            k: (usual_k, power, k_spread),
            q: (q, of_f0, of_k, q_spread),
            ..
        } = *sheet;
        let (up, stiffer, sharper) = ((mode.f0 / f0).ln(), (k / usual_k).ln(), (mode.q / q).ln());
        let without_k =
            normal(sharper, (of_f0 + of_k * power) * up, q_spread.hypot(of_k * k_spread));
        let with_k = normal(stiffer, power * up, k_spread)
            * normal(sharper, of_f0 * up + of_k * stiffer, q_spread);
        let given_f0 = if with_k.is_nan() {
            without_k / ANY_MOTION
        } else {
            with_k + MISSCALED * without_k / ANY_SCALE
        };
        let weight = if is_in_liquid && !sheet.is_liquid { DESPITE_LIQUID } else { 1.0 };
        weight * sheet.share * normal(up, 0.0, f0_spread) * given_f0
    };
    SHEETS.iter().map(on).sum()
}

/// The density of a body's modes that are on no ladder, given its `first`: a lever's torsion and
/// sideways bending, and a trapped particle's other axes. They have about its mass and its damping.
pub(crate) fn of_siblings(first: &Mode, other: &Mode) -> f64 {
    let up = (other.f0 / first.f0).ln();
    let lighter = (other.mean_square / first.mean_square).ln() + 2.0 * up;
    let wider = (other.width() / first.width()).ln();
    let alike = normal(lighter, 0.0, 1.0) * normal(wider, 0.0, 0.5);
    if up > 0.0 { 2.0 * normal(up, 0.0, 1.5) * alike } else { 0.0 }
}

/// The density of other peaks there: the table, the head and sound, which lie low; and at any
/// frequency those, the electronics' narrow lines, and the knees of the background.
pub(crate) fn of_strays(mode: &Mode) -> f64 {
    let mixture = |x: f64, parts: &[(f64, f64, f64)]| -> f64 {
        parts
            .iter()
            .map(|&(share, usual, spread)| share * normal((x / usual).ln(), 0.0, spread))
            .sum()
    };
    mixture(mode.f0, &[(0.5, 800.0, 2.0), (0.5, 50e3, 2.2)])
        * mixture(mode.q, &[(0.65, 18.0, 0.9), (0.15, 3000.0, 2.2), (0.2, 0.2, 1.5)])
        / ANY_MOTION
}
