//! What torsional modes are like, and the flexural ones that leak in beside them. As in `priors.rs`,
//! every density is per unit of the logarithms of f0, Q and the area.

use super::priors::{ANY_MOTION, normal, of_levers};
use crate::geometry::{Shaft, SiliconLever};
use crate::model::Mode;

/// For a lever of unknown size, the torsional mode's usual frequency over the first flexural one's,
/// and the spread of its logarithm.
const USUAL_RATIO: (f64, f64) = (12.0, 0.5);

/// A liquid loads flexure more than torsion, and raises the logarithm of that ratio by about this
/// over the flexural Q.
const BY_THE_FLUID: f64 = 2.0;

/// From mode to mode, Q goes as this power of the frequency, with this spread of its logarithm.
const Q_BY_FREQUENCY: (f64, f64) = (0.5, 0.45);

/// A leak's usual area over the torsional mode's, and the spread of its logarithm.
const LEAK: (f64, f64) = (0.1, 2.5);

/// A lever's usual thickness over its length, and the spread of its logarithm.
const THICKNESS: (f64, f64) = (0.008, 1.0);

/// Two modes of one lever give its thickness, and Q over what is due, within these shares. A wide
/// lever is stiffer in torsion than a shaft is, and other materials have other moduli.
const MODES_DIFFER: (f64, f64) = (0.2, 0.3);

/// The spread of the logarithm of Q about that of a silicon lever: by the size and the theory, and
/// by other materials if the inertia is all the lever's own.
const Q_VARIES: (f64, f64) = (0.17, 0.45);

/// The chance that the size or the fluid is wrong, and that spread then.
const MISSTATED: (f64, f64) = (0.03, 2.5);

/// What is known of the lever beforehand.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    pub shaft: Option<Shaft>,
    pub is_in_liquid: bool,
}

/// The density of a `mode` that this `lever` would have.
fn of_sized(mode: &Mode, lever: SiliconLever) -> f64 {
    let (off, spread) = ((mode.q / lever.q).ln(), Q_VARIES.0.hypot(Q_VARIES.1 * lever.own_share));
    let of_q = (1.0 - MISSTATED.0) * normal(off, 0.0, spread)
        + MISSTATED.0 * normal(off, 0.0, MISSTATED.1);
    normal((lever.thickness / THICKNESS.0).ln(), 0.0, THICKNESS.1) * of_q / ANY_MOTION
}

/// The mean and the spread of the logarithm of that ratio, over a first flexural mode with this Q.
fn usual_ratio(q: f64) -> (f64, f64) {
    let by_fluid = BY_THE_FLUID / (q + 1.0);
    (USUAL_RATIO.0.ln() + by_fluid, USUAL_RATIO.1.hypot(by_fluid / 2.0))
}

/// The density of the Q of `other`, given that of a `lower` mode.
fn by_frequency(lower: &Mode, other: &Mode) -> f64 {
    let (power, spread) = Q_BY_FREQUENCY;
    normal((other.q / lower.q).ln(), power * (other.f0 / lower.f0).ln(), spread)
}

impl Prior {
    pub fn of_flexural(&self, mode: &Mode) -> f64 {
        match self.shaft {
            Some(shaft) => of_sized(mode, shaft.bending_at(mode.f0)),
            None => of_levers(mode, f64::NAN, self.is_in_liquid),
        }
    }

    pub fn of_torsional(&self, mode: &Mode) -> f64 {
        if let Some(shaft) = self.shaft {
            return of_sized(mode, shaft.twisting_at(mode.f0));
        }
        // It is as likely as the first flexural mode that would go with it.
        let flexural_q = mode.q / USUAL_RATIO.0.powf(Q_BY_FREQUENCY.0);
        let ratio = usual_ratio(flexural_q).0.exp();
        self.of_flexural(&Mode {
            f0: mode.f0 / ratio,
            q: mode.q / ratio.powf(Q_BY_FREQUENCY.0),
            ..*mode
        })
    }

    /// The density of the `torsional` mode, given the first `flexural` one.
    pub fn of_pair(&self, flexural: &Mode, torsional: &Mode) -> f64 {
        let of_line = if let Some(shaft) = self.shaft {
            let (bent, twisted) = (shaft.bending_at(flexural.f0), shaft.twisting_at(torsional.f0));
            normal((twisted.thickness / bent.thickness).ln(), 0.0, MODES_DIFFER.0)
                * normal((torsional.q / twisted.q * bent.q / flexural.q).ln(), 0.0, MODES_DIFFER.1)
        } else {
            let (mean, spread) = usual_ratio(flexural.q);
            normal((torsional.f0 / flexural.f0).ln(), mean, spread)
                * by_frequency(flexural, torsional)
        };
        of_line * normal((flexural.mean_square / torsional.mean_square / LEAK.0).ln(), 0.0, LEAK.1)
    }
}

/// The density of a second torsional mode, given the `first`. It has three times the frequency, or a
/// little more on a wide lever, and a ninth of the area at the end, or less further back.
pub(super) fn of_second_torsional(first: &Mode, other: &Mode) -> f64 {
    normal((other.f0 / first.f0 / 3.1).ln(), 0.0, 0.05)
        * by_frequency(first, other)
        * normal((9.0 * other.mean_square / first.mean_square).ln(), -0.5, 1.2)
}
