//! What the fluid does to the correction factors, and to the modes' own stiffnesses.
//!
//! The liquid that a lever drags along outweighs it, and so decides the shape of its modes. A plain
//! rectangle keeps its shapes. A mass at the end counts for far less, which the factor allows for. A
//! pointed end drags less than its share, but by how much depends on the flow around the point, so
//! what strips of liquid would do there only enters the factor's error. A mode's own stiffness has no
//! dry value to keep, and takes the strips with that same error.

use super::factor::{AS_ROUNDED, Factors};
use super::stored::FactorSource;
use crate::calibration::{Corrections, Fit};
use crate::cantilever::{Lever, OpenInFluid, Scale};
use crate::error::Result;
use crate::geometry::{BeamMode, Detection, Geometry};
use crate::model::{IN_A_GAS, Shape};

/// The liquid's mass over the beam's own. Water gives levers 3 to 30.
const USUAL_LOAD: f64 = 8.0;

/// That range, and the liquid that an end mass drags itself, leave this share of a change open.
const LEFT_OPEN: f64 = 1.0 / 3.0;

/// A gas weighs 1 to 3 % of the beam, and does about this share of what a liquid does to a mode.
const BY_A_GAS: f64 = 0.02;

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

/// A factor that was stated for this very file stays as it is.
fn follows_the_liquid(factors: &Factors) -> bool {
    factors.source == FactorSource::Beam || factors.is_lent
}

/// Gives `modes` their factors in a liquid.
pub(super) fn immerse(modes: &mut [Fit], lever: &Lever, factors: &Factors) -> Result<()> {
    if lever.geometry.end_mass <= 0.0 || !follows_the_liquid(factors) {
        return Ok(());
    }
    let dry = lever.geometry;
    let lightened = lightened(dry);
    let change = |mode: usize| Ok(lightened.factor(mode)? / dry.factor(mode)?);
    let of_first = change(1)?;
    for fit in modes.iter_mut().filter(|fit| fit.success) {
        fit.correction *= fit.mode().map_or(Ok(1.0), change)?;
        // Another factor moves a contact-free sensitivity, and not k.
        let is_contact_free = matches!(lever.scale, Scale::ContactFree { .. });
        if fit.sensitivity.is_some() {
            fit.rescale(if is_contact_free { of_first.sqrt() } else { 1.0 });
        }
    }
    Ok(())
}

/// The lever whose modes are the likeliest ones in a liquid.
pub(super) fn with_strips(dry: Geometry) -> Geometry {
    if dry.pointed > 0.0 { lightened(dry).in_liquid() } else { lightened(dry) }
}

/// A stated factor that is not the beam model's tells of a point or a mass that was not described.
/// This is the relative error which that leaves in whatever rests on the first mode's shape.
fn unexplained(lever: &Lever, factors: &Factors) -> f64 {
    if !matches!(factors.source, FactorSource::File | FactorSource::Given) {
        return 0.0;
    }
    let stated = factors.without_kappa();
    let off = |model: Geometry| model.factor(1).map_or(0.0, |own| (stated / own).ln().abs());
    // A factor of 1 is none, and an interferometer's very own tells only of the detector.
    let is_explained =
        [stated.ln().abs(), off(lever.geometry.with_detection(Detection::Displacement))]
            .iter()
            .any(|&miss| miss < AS_ROUNDED);
    if is_explained { 0.0 } else { LEFT_OPEN * off(lever.geometry) }
}

/// What a liquid leaves open of each of the lowest `count` modes.
pub(super) fn left_open(lever: &Lever, factors: &Factors, count: usize) -> Vec<OpenInFluid> {
    let errors = |dry: Geometry, of: fn(&BeamMode) -> f64| -> Vec<f64> {
        let [dry, taken, by_strips] =
            [dry, lightened(dry), with_strips(dry)].map(|own| own.modes(count));
        let error = |((dry, taken), by_strips): ((&BeamMode, &BeamMode), &BeamMode)| {
            (of(by_strips) / of(taken)).ln().hypot(LEFT_OPEN * (of(dry) / of(taken)).ln())
        };
        dry.iter().zip(&taken).zip(&by_strips).map(error).collect()
    };
    let unexplained = unexplained(lever, factors);
    let open = |(of_factor, of_stiffening): (f64, f64)| OpenInFluid {
        factor: some(of_factor.hypot(unexplained)).filter(|_| follows_the_liquid(factors)),
        stiffening: some(of_stiffening.hypot(unexplained)),
    };
    let of_stiffenings = errors(lever.outlined(), |mode| mode.stiffening);
    errors(lever.geometry, |mode| mode.factor).into_iter().zip(of_stiffenings).map(open).collect()
}

/// The same for a gas, which shows only in the own stiffness of a higher mode.
pub(super) fn left_open_by_gas(lever: &Lever, factors: &Factors, count: usize) -> Vec<OpenInFluid> {
    let (dry, mut errors) = (lever.outlined(), vec![unexplained(lever, factors); count]);
    if count > 1 && with_strips(dry) != dry {
        let both = dry.modes(count).into_iter().zip(with_strips(dry).modes(count));
        for (error, (dry, wet)) in errors.iter_mut().zip(both).skip(1) {
            *error = error.hypot(BY_A_GAS * (wet.stiffening / dry.stiffening).ln());
        }
    }
    errors.into_iter().map(|error| OpenInFluid { factor: None, stiffening: some(error) }).collect()
}

/// An error that is worth a line of a budget, which a factor that was rounded is not.
fn some(error: f64) -> Option<f64> {
    (error > AS_ROUNDED).then_some(error)
}
