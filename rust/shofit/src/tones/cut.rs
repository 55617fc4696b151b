//! Cuts out a tone that cannot be subtracted, because it drifts or the spectrum has no phase.
//!
//! Leaving points out is the same as replacing them by the final fit, and unlike a random draw it
//! lets the errors grow by what was lost.

use std::f64::consts::PI;
use std::ops::Range;

use super::far_field::{FarField, LEAF};
use super::leakage;
use super::level::local_level;
use super::local::Local;
use super::sinusoid::Sinusoid;
use crate::fit::Points;

/// A tone's core holds the points that reach this share of its top, and that stand this many
/// standard deviations over the spectrum.
const CORE_SHARE: f64 = 0.02;
const CORE_DEVIATIONS: f64 = 3.5;

/// A wandering tone has dips, so its core goes on to a tall point this near.
const CORE_STRIDE: usize = 3;

/// Without phase, it reaches at most this many of the tone's widths beyond the window's own.
const CORE_WIDTHS: f64 = 1.5;

/// A core takes up at most this share of the spectrum, and so does a cut with its leakage.
const WIDEST: f64 = 1.0 / 8.0;

/// A cut reaches at least this many independent points to each side: a Hann window's main lobe.
const LEAST_RADIUS: f64 = 1.5;

/// Leakage below this fraction of the spectrum is left in.
const HARMLESS: f64 = 0.04;

/// Leakage is fitted over this many times the cut's radius, and at least this many points.
const LEAKAGE_RADII: f64 = 3.0;
const LEAKAGE_POINTS: f64 = 32.0;

/// The log likelihood that fitted leakage must gain. On noise its three amplitudes gain 3.
const LEAKAGE_EVIDENCE: f64 = 10.0;

/// The cut grows, by half and by at least `LEAST_GROWTH` points, while the points just outside it
/// are `RAISED` standard errors above those further out.
const LEAST_GROWTH: f64 = 3.0;
const RAISED: f64 = 2.5;

/// A tone that has been taken out.
#[derive(Clone, Debug)]
pub(crate) struct Removed {
    /// A fractional index of the points.
    pub position: f64,
    /// The sum of its points.
    pub power: f64,
    /// The density that is put to the test.
    pub height: f64,
    /// The points that were given up, unless it was subtracted.
    pub span: Option<Range<usize>>,
}

pub(super) struct Cut {
    pub tone: Removed,
    /// The points that were scaled down by the share that its leakage had in them.
    pub rescaled: Option<Range<usize>>,
    /// What was subtracted for a drifting tone's leakage.
    pub leakage: Vec<Sinusoid>,
}

/// The run of tall points around `k`, within `reach` of it.
fn core(points: &Points, k: usize, level: f64, reach: f64) -> Range<usize> {
    let over_noise = level * (1.0 + CORE_DEVIATIONS * points.scatter.noise());
    let bar = (CORE_SHARE * points.psd[k]).max(over_noise);
    let tall =
        |i: &usize| points.is_live(*i) && points.psd[*i] > bar && i.abs_diff(k) as f64 <= reach;
    let mut core = k..k + 1;
    while core.len() < (WIDEST * points.psd.len() as f64) as usize {
        let below = (core.start.saturating_sub(CORE_STRIDE)..core.start).find(tall);
        let above = (core.end..core.end + CORE_STRIDE).rfind(tall);
        if below.or(above).is_none() {
            break;
        }
        core = below.unwrap_or(core.start)..above.map_or(core.end, |i| i + 1);
    }
    core
}

/// Far from a drifting tone its leakage is that of a few steady ones. Subtracts those that fit
/// the points outside `radius`.
fn subtract_leakage(
    points: &mut Points,
    far: &mut FarField,
    centre: f64,
    radius: f64,
) -> Vec<Sinusoid> {
    let level = local_level(points, centre, radius);
    let ring = points.ring(centre, radius, radius + (LEAKAGE_RADII * radius).max(LEAKAGE_POINTS));
    let mut local = Local::new(points, ring, Vec::new(), &level);
    let pinned =
        |offset: f64| Sinusoid { pinned: true, ..Sinusoid::at((centre + offset).floor() + 0.5) };
    let spread = (radius / 2.0).max(1.0);
    local.members = [-spread, 0.0, spread].map(pinned).to_vec();
    let (before, after) = (local.misfit(), local.solve());
    let mut sinusoids = if before - after > LEAKAGE_EVIDENCE { local.members } else { Vec::new() };
    for sinusoid in &mut sinusoids {
        sinusoid.subtract(points, far);
    }
    sinusoids
}

/// Subtracts a drifting tone's leakage, which is at most `strength` over the squared distance.
/// Returns the radius, from `radius` up, beyond which that leaves nothing of it, and the sines.
fn clear_drifting(
    points: &mut Points,
    pending: &mut FarField,
    centre: f64,
    strength: f64,
    mut radius: f64,
) -> (f64, Vec<Sinusoid>) {
    loop {
        let shell = radius + (radius / 2.0).max(LEAST_GROWTH);
        let is_wide = radius + LEAKAGE_RADII * shell > LEAF as f64;
        let settle =
            |pending: &mut FarField, points: &mut Points| is_wide.then(|| pending.settle(points));
        settle(pending, points);
        let sinusoids = subtract_leakage(points, pending, centre, radius);
        settle(pending, points);
        let mean = |inner: f64, outer: f64| {
            let ring: Vec<f64> = points.ring(centre, inner, outer).map(|i| points.psd[i]).collect();
            (ring.iter().sum::<f64>() / ring.len() as f64, ring.len() as f64)
        };
        let ((near, count), (far, _)) = (mean(radius, shell), mean(shell, LEAKAGE_RADII * shell));
        let raised = near > far * (1.0 + RAISED / count.sqrt());
        let possible = strength / (radius * radius) > HARMLESS * far;
        if !(possible && raised) || 2.0 * radius > WIDEST * points.psd.len() as f64 {
            return (radius, sinusoids);
        }
        for sinusoid in sinusoids {
            sinusoid.restore(points, pending);
        }
        radius = shell;
    }
}

/// Cuts out the tone near point `k`, which is about `width` points wide, and its leakage.
pub(super) fn cut(points: &mut Points, far: &mut FarField, k: usize, width: f64) -> Cut {
    let least = LEAST_RADIUS * points.scatter.correlation;
    let k = points.tallest(points.around(k as f64, width / 2.0 + 1.0)).unwrap_or(k);
    let level = local_level(points, k as f64, 2.0 * width + least);
    // In an average, a resonance beside the tone stands as clearly over the level as the tone does.
    let reach = if points.phase.is_some() {
        f64::INFINITY
    } else {
        CORE_WIDTHS * width + points.scatter.correlation
    };
    let core = core(points, k, level, reach);
    let excess = |i: usize| (points.psd[i] - level).max(f64::MIN_POSITIVE);
    let power: f64 = points.live(core.clone()).map(excess).sum();
    let centroid = points.live(core.clone()).map(|i| i as f64 * excess(i) / power).sum();
    let steady = leakage::steady_position(points, k, level);
    let (position, height) = (steady.unwrap_or(centroid), points.psd[k]);
    let centre = (core.start + core.end - 1) as f64 / 2.0;

    let radius = (core.len() as f64 / 2.0 + 1.0).max(least);
    let (radius, rescaled, leakage) = if points.phase.is_some() {
        // No steady tone leaks more than power / (π d)², and a wandering one a few times that.
        let (radius, leakage) =
            clear_drifting(points, far, centre, power / (PI * PI) * core.len() as f64, radius);
        (radius, None, leakage)
    } else {
        let (radius, rescaled) = leakage::clear(points, position, power, radius, steady.is_some());
        (radius + (position - centre).abs(), rescaled, Vec::new())
    };
    let span = points.around(centre, radius);
    points.mask(span.clone());
    Cut { tone: Removed { position, power, height, span: Some(span) }, rescaled, leakage }
}
