//! The leakage of a tone in a spectrum without phase.
//!
//! Without a window it falls only as the squared distance, and cutting out all that matters could
//! take the resonance with it. So it is cut where it is strong, and its mean is taken off the rest.

use std::f64::consts::PI;
use std::ops::Range;

use super::level::local_level;
use crate::fit::Points;

/// Points are given up while leakage is more than this share of them.
const DOMINANT: f64 = 0.3;

/// Leakage is followed out to where it is this share of the spectrum.
const FAINT: f64 = 2e-3;

/// The ring in which leakage is measured holds this many independent values, and is this many
/// independent points wide: as narrow as its noise allows, so that a resonance bends little in it.
const RING_VALUES: f64 = 10.0;
const RING_WIDTH: f64 = 3.0;

/// A point of the ring that is this many standard deviations high is another tone.
const OTHER_TONE: f64 = 8.0;

/// Leakage never makes up more of the ring than this, so that a level is left to weigh by.
const MOST_OF_RING: f64 = 0.99;

/// A steady tone's neighbours follow its law within this share, and this many times their noise.
const STEADY_SHARE: f64 = 0.15;
const STEADY_NOISE: f64 = 2.5;

/// Side lobes under this share of a point's noise are left in.
const HARMLESS_LOBE: f64 = 0.05;

/// Side lobes take up at most this share of the spectrum on each side.
const WIDEST_LOBES: f64 = 1.0 / 16.0;

/// Of the tapers in use, Hamming's has the highest ends: this, squared, over its mean square.
const HIGHEST_ENDS: f64 = 0.016;

/// The tone's power is known only roughly, so its leakage may be this much over the bound.
const ALLOWANCE: f64 = 1.5;

/// Each shell that is rescaled is this share of its distance thick, or holds this many values.
const SHELL: f64 = 0.25;
const SHELL_VALUES: f64 = 4.0;

/// A shell that happens to lie low keeps at least this share of its power.
const LEAST_KEPT: f64 = 0.2;

/// Fits `level + strength / distance²` to the points just outside `inner`.
fn fit(points: &Points, position: f64, inner: f64, most: f64) -> (f64, f64) {
    let scatter = points.scatter;
    let outer =
        inner + scatter.points_for(RING_VALUES).max(RING_WIDTH * scatter.correlation).max(inner);
    let point = |i: usize| ((i as f64 - position).powi(-2), points.psd[i]);
    let ring: Vec<(f64, f64)> = points.ring(position, inner, outer).map(point).collect();
    let (mut level, mut strength) = (local_level(points, position, inner), most / 2.0);
    let outlier = 1.0 + OTHER_TONE * scatter.noise();
    for _ in 0..6 {
        let mut sums = [0.0; 5];
        for &(x, y) in &ring {
            let expected = level + strength * x;
            let (weight, y) = (expected.powi(-2), y.min(outlier * expected));
            for (sum, term) in sums.iter_mut().zip([1.0, x, y, x * x, x * y]) {
                *sum += weight * term;
            }
        }
        let [n, x, y, xx, xy] = sums;
        strength =
            ((xy - x / n * y) / (xx - x / n * x)).max(0.0).min(most).min(MOST_OF_RING * y / x);
        level = (y - strength * x) / n;
    }
    (level, strength)
}

/// Where the tone at point `k` lies, if it is as narrow as a steady tone without a window.
/// The amplitudes of its two tallest points are then inversely as their distances.
pub(super) fn steady_position(points: &Points, k: usize, level: f64) -> Option<f64> {
    let amplitude = |offset: isize| {
        let i = k.checked_add_signed(offset).filter(|&i| points.is_live(i))?;
        Some((points.psd[i] - level).max(0.0).sqrt())
    };
    let (top, side) = (amplitude(0)?, if amplitude(1)? > amplitude(-1)? { 1 } else { -1 });
    let offset = amplitude(side)? / (top + amplitude(side)?);
    let leaks_as_it_should = |step: isize| {
        let expected = top * offset / ((step * side) as f64 - offset).abs();
        let noise = STEADY_NOISE * (level * points.scatter.noise()).sqrt();
        amplitude(step)
            .is_some_and(|seen| (seen - expected).abs() < STEADY_SHARE * expected + noise)
    };
    let steady =
        !points.scatter.is_windowed() && [-side, 2, -2].into_iter().all(leaks_as_it_should);
    steady.then_some(k as f64 + side as f64 * offset)
}

/// Takes off the leakage of a tone of this `power`, whose own points reach to `radius`.
/// Returns the radius that is to be cut out, and the points that were rescaled.
pub(super) fn clear(
    points: &mut Points,
    position: f64,
    power: f64,
    mut radius: f64,
    steady: bool,
) -> (f64, Option<Range<usize>>) {
    let (scatter, most) = (points.scatter, power / (PI * PI));
    let windowed = scatter.is_windowed();
    if windowed {
        // The side lobes of Hann's window, which are as high as any in use.
        let level = local_level(points, position, 2.0 * radius);
        let harmless = HARMLESS_LOBE * level * scatter.noise();
        radius = radius
            .max((most / harmless).powf(1.0 / 6.0).min(WIDEST_LOBES * points.psd.len() as f64));
    }
    // Far out, leakage is in proportion to the ends of the taper.
    let ends =
        points.provenance.window.as_ref().map(|window| window.kernel().ends * window.stretch());
    let most = most * ends.unwrap_or(if windowed { HIGHEST_ENDS } else { 1.0 });
    // A steady tone's leakage follows its law right up to it, where it is measured best.
    let (level, strength) =
        fit(points, position, if steady { 0.5 } else { radius }, ALLOWANCE * most);
    // A window may leave no such leakage, and then the top of a resonance must not pass for it.
    if !(strength > 0.0 && level > 0.0) || (windowed && strength < level * radius * radius) {
        return (radius, None);
    }
    let mut inner = radius;
    while inner < points.psd.len() as f64 {
        let outer = inner + (SHELL * inner).max(scatter.points_for(SHELL_VALUES)).max(1.0);
        let shell: Vec<usize> = points.ring(position, inner, outer).collect();
        let leakage = |i: &usize| strength / (*i as f64 - position).powi(2);
        let share = |part: &[usize]| {
            part.iter().map(leakage).sum::<f64>() / part.iter().map(|&i| points.psd[i]).sum::<f64>()
        };
        let shares = share(&shell);
        if shares > DOMINANT && inner <= radius {
            radius = outer;
        } else if shares < FAINT {
            break;
        } else {
            let (below, above) = shell.split_at(shell.partition_point(|&i| (i as f64) < position));
            for (side, share) in [below, above].map(|side| (side, share(side))) {
                points.scale(side, (1.0 - share).max(LEAST_KEPT));
            }
        }
        inner = outer;
    }
    (radius, (inner > radius).then(|| points.around(position, inner)))
}
