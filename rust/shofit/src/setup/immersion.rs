//! What a liquid does to the correction factor.
//!
//! The liquid that a lever drags along outweighs it, and so decides the shape of its modes. A plain
//! rectangle keeps its shapes. A mass at the end counts for far less, which the factor allows for. A
//! pointed end drags less than its share, but by how much depends on the flow around the point, so
//! what strips of liquid would do there only enters the error.

use super::factor::Factors;
use super::stored::FactorSource;
use crate::calibration::{Corrections, Fit};
use crate::cantilever::{Lever, Scale};
use crate::error::Result;
use crate::geometry::{BeamMode, Geometry};
use crate::model::{IN_A_GAS, Shape};

/// The liquid's mass over the beam's own. Water gives levers 3 to 30.
const USUAL_LOAD: f64 = 8.0;

/// That range, and the liquid that an end mass drags itself, leave this share of a change open.
const LEFT_OPEN: f64 = 1.0 / 3.0;

pub(super) fn lightened(dry: Geometry) -> Geometry {
    dry.with_end_mass(dry.end_mass / (1.0 + USUAL_LOAD))
}

/// With the ratios of frequency by which the modes are numbered in a liquid.
pub(super) fn with_liquids_ladder(corrections: Corrections) -> Corrections {
    match corrections {
        Corrections::Beam(dry, modes) if dry.end_mass > 0.0 => {
            let wet = lightened(dry).modes(modes.len());
            let both =
                modes.iter().zip(wet).map(|(own, wet)| BeamMode { ratio: wet.ratio, ..*own });
            Corrections::Beam(dry, both.collect())
        }
        other => other,
    }
}

/// Whether the line is one in a liquid, for a fluid that nobody has stated.
pub(super) fn looks_immersed(fit: &Fit) -> bool {
    fit.success && fit.shape == Shape::Liquid && fit.q < IN_A_GAS
}

/// Gives `modes` their factors in a liquid, and returns the relative error which that leaves the
/// first mode's. A factor that was stated for this very file stays as it is.
pub(super) fn immerse(modes: &mut [Fit], lever: &Lever, factors: &Factors) -> Result<Option<f64>> {
    if factors.source != FactorSource::Beam && !factors.is_lent {
        return Ok(None);
    }
    let dry = lever.geometry;
    let lightened = lightened(dry);
    let change = |mode: usize| Ok(lightened.factor(mode)? / dry.factor(mode)?);
    let of_first = change(1)?;
    for fit in modes.iter_mut().filter(|fit| fit.success && dry.end_mass > 0.0) {
        fit.correction *= fit.mode().map_or(Ok(1.0), change)?;
        // Another factor moves a contact-free sensitivity, and not k.
        let is_contact_free = matches!(lever.scale, Scale::ContactFree { .. });
        if fit.sensitivity.is_some() {
            fit.rescale(if is_contact_free { of_first.sqrt() } else { 1.0 });
        }
    }
    let of_point = if dry.pointed > 0.0 {
        lightened.in_liquid().factor(1)? / lightened.factor(1)?
    } else {
        1.0
    };
    // A stated factor that is not the beam model's tells of a point or a mass that was not described.
    let is_stated = matches!(factors.source, FactorSource::File | FactorSource::Given);
    let unexplained = if is_stated { factors.without_kappa() / dry.factor(1)? } else { 1.0 };
    let error = of_point.ln().hypot(LEFT_OPEN * of_first.ln().hypot(unexplained.ln()));
    Ok((error > 0.0).then_some(error))
}

/// The relative error that a liquid leaves in the own stiffness of each of the lowest `count` modes.
pub(super) fn open_in_stiffening(dry: Geometry, count: usize) -> Vec<f64> {
    let taken = lightened(dry);
    let by_strips = if dry.pointed > 0.0 { taken.in_liquid() } else { taken };
    let [dry, taken, by_strips] = [dry, taken, by_strips].map(|own| own.modes(count));
    let error = |((dry, taken), by_strips): ((BeamMode, BeamMode), BeamMode)| {
        let change = |other: BeamMode| (other.stiffening / taken.stiffening).ln();
        change(by_strips).hypot(LEFT_OPEN * change(dry))
    };
    dry.into_iter().zip(taken).zip(by_strips).map(error).collect()
}
