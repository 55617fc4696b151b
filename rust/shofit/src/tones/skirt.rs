//! The leakage of a tone in a spectrum without phase.
//!
//! Without a window it falls only as the squared distance, and cutting out all that matters could
//! take the resonance with it. So it is cut where it is strong, and its mean is taken off the rest.

use std::f64::consts::PI;

use super::local_level;
use crate::fit::Ordinates;

/// Ordinates are given up while leakage is more than this share of them.
const DOMINANT: f64 = 0.3;

/// Leakage is followed out to where it is this share of the spectrum.
const FAINT: f64 = 2e-3;

/// Fits `level + strength / distance²` to the ordinates just outside `inner`.
fn fit(ordinates: &Ordinates, position: f64, inner: f64, most: f64) -> (f64, f64) {
    // The ring is as narrow as its noise allows, so that a resonance bends little across it.
    let scatter = ordinates.scatter;
    let outer = inner + (10.0 / scatter.worth(1.0)).max(3.0 * scatter.correlation).max(inner);
    let point = |i: usize| ((i as f64 - position).powi(-2), ordinates.y[i]);
    let points: Vec<(f64, f64)> = ordinates.ring(position, inner, outer).map(point).collect();
    let (mut level, mut strength) = (local_level(ordinates, position, inner), most / 2.0);
    let outlier = 1.0 + 8.0 / scatter.averages.sqrt();
    for _ in 0..6 {
        let mut sums = [0.0; 5];
        for &(x, y) in &points {
            let expected = level + strength * x;
            // Another tone may stand in the ring.
            let (weight, y) = (expected.powi(-2), y.min(outlier * expected));
            for (sum, term) in sums.iter_mut().zip([1.0, x, y, x * x, x * y]) {
                *sum += weight * term;
            }
        }
        let [n, x, y, xx, xy] = sums;
        strength = ((xy - x / n * y) / (xx - x / n * x)).max(0.0).min(most).min(0.99 * y / x);
        level = (y - strength * x) / n;
    }
    (level, strength)
}

/// Where the tone at ordinate `k` lies, if it is as narrow as a steady tone without a window.
/// The amplitudes of its two tallest ordinates are then inversely as their distances.
pub(super) fn steady_position(ordinates: &Ordinates, k: usize, level: f64) -> Option<f64> {
    let amplitude = |offset: isize| {
        let i = k.checked_add_signed(offset).filter(|&i| ordinates.is_live(i))?;
        Some((ordinates.y[i] - level).max(0.0).sqrt())
    };
    let (top, side) = (amplitude(0)?, if amplitude(1)? > amplitude(-1)? { 1 } else { -1 });
    let offset = amplitude(side)? / (top + amplitude(side)?);
    let leaks_as_it_should = |step: isize| {
        let expected = top * offset / ((step * side) as f64 - offset).abs();
        let noise = 2.5 * (level / ordinates.scatter.averages.sqrt()).sqrt();
        amplitude(step).is_some_and(|seen| (seen - expected).abs() < 0.15 * expected + noise)
    };
    let steady =
        !ordinates.scatter.is_windowed() && [-side, 2, -2].into_iter().all(leaks_as_it_should);
    steady.then_some(k as f64 + side as f64 * offset)
}

/// Takes off the leakage of a tone of this `power`, whose own ordinates reach to `radius`.
/// Returns the radius that is to be cut out.
pub(super) fn clear(
    ordinates: &mut Ordinates,
    position: f64,
    power: f64,
    mut radius: f64,
    steady: bool,
) -> f64 {
    let (scatter, most) = (ordinates.scatter, power / (PI * PI));
    let windowed = scatter.is_windowed();
    if windowed {
        // The side lobes of Hann's window, which are as high as any in use.
        let level = local_level(ordinates, position, 2.0 * radius);
        let harmless = 0.05 * level / scatter.averages.sqrt();
        radius = radius.max((most / harmless).powf(1.0 / 6.0).min(ordinates.y.len() as f64 / 16.0));
    }
    // A steady tone's leakage follows its law right up to it, where it is measured best.
    let (level, strength) = fit(ordinates, position, if steady { 0.5 } else { radius }, 1.5 * most);
    // A window may leave no such leakage, and then the top of a resonance must not pass for it.
    if !(strength > 0.0 && level > 0.0) || (windowed && strength < level * radius * radius) {
        return radius;
    }
    let mut inner = radius;
    while inner < ordinates.y.len() as f64 {
        let outer = inner + (inner / 4.0).max(4.0 / scatter.worth(1.0)).max(1.0);
        let shell: Vec<usize> = ordinates.ring(position, inner, outer).collect();
        let leakage = |i: &usize| strength / (*i as f64 - position).powi(2);
        let share = |part: &[usize]| {
            part.iter().map(leakage).sum::<f64>()
                / part.iter().map(|&i| ordinates.y[i]).sum::<f64>()
        };
        let shares = share(&shell);
        if shares > DOMINANT && inner <= radius {
            radius = outer;
        } else if shares < FAINT {
            break;
        } else {
            let (below, above) = shell.split_at(shell.partition_point(|&i| (i as f64) < position));
            for (side, share) in [below, above].map(|side| (side, share(side))) {
                ordinates.scale(side, (1.0 - share).max(0.2));
            }
        }
        inner = outer;
    }
    radius
}
