//! Cuts out a tone that cannot be subtracted, because it drifts or the spectrum has no phase.
//!
//! Leaving ordinates out is the same as replacing them by the final fit, and unlike a random
//! draw it lets the errors grow by what was lost.

use std::f64::consts::PI;
use std::ops::Range;

use super::sinusoid::{Local, Sinusoid};
use super::{Line, Tones, local_level, skirt};
use crate::fit::Ordinates;

/// Leakage below this fraction of the spectrum is left in.
const HARMLESS: f64 = 0.04;

/// The run of tall ordinates around `k`.
fn core(ordinates: &Ordinates, k: usize, level: f64) -> Range<usize> {
    let bar = (0.02 * ordinates.y[k]).max(level * (1.0 + 3.5 / ordinates.scatter.averages.sqrt()));
    let tall = |i: &usize| ordinates.is_live(*i) && ordinates.y[*i] > bar;
    let mut core = k..k + 1;
    while core.len() < ordinates.y.len() / 8 {
        let below = (core.start.saturating_sub(3)..core.start).find(tall);
        let above = (core.end..core.end + 3).rfind(tall);
        if below.or(above).is_none() {
            break;
        }
        core = below.unwrap_or(core.start)..above.map_or(core.end, |i| i + 1);
    }
    core
}

/// Far from a drifting tone its leakage is that of a few steady ones. Subtracts those that fit
/// the ordinates outside `radius`.
fn subtract_skirts(ordinates: &mut Ordinates, centre: f64, radius: f64) -> Vec<Sinusoid> {
    let level = local_level(ordinates, centre, radius);
    let window = ordinates.ring(centre, radius, radius + (3.0 * radius).max(32.0));
    let mut local = Local::new(ordinates, window, Vec::new(), |_| level);
    let pinned =
        |offset: f64| Sinusoid { pinned: true, ..Sinusoid::at((centre + offset).floor() + 0.5) };
    let spread = (radius / 2.0).max(1.0);
    local.members = [-spread, 0.0, spread].map(pinned).to_vec();
    let (before, after) = (local.misfit(), local.solve());
    // Three amplitudes fitted to noise alone gain 3 on average.
    let mut skirts = if before - after > 10.0 { local.members } else { Vec::new() };
    for skirt in &mut skirts {
        skirt.subtract(ordinates);
    }
    skirts
}

/// Subtracts the skirts of a drifting tone, which are at most `leakage` over the squared distance.
/// Returns the radius, from `radius` up, beyond which that leaves nothing of them.
fn clear_drifting(ordinates: &mut Ordinates, centre: f64, leakage: f64, mut radius: f64) -> f64 {
    loop {
        let skirts = subtract_skirts(ordinates, centre, radius);
        let shell = radius + (radius / 2.0).max(3.0);
        let mean = |inner: f64, outer: f64| {
            let ring: Vec<f64> =
                ordinates.ring(centre, inner, outer).map(|i| ordinates.y[i]).collect();
            (ring.iter().sum::<f64>() / ring.len() as f64, ring.len() as f64)
        };
        let ((near, count), (far, _)) = (mean(radius, shell), mean(shell, 3.0 * shell));
        let raised = near > far * (1.0 + 2.5 / count.sqrt());
        let possible = leakage / (radius * radius) > HARMLESS * far;
        if !(possible && raised) || 16.0 * radius > ordinates.y.len() as f64 {
            return radius;
        }
        for skirt in skirts {
            skirt.restore(ordinates);
        }
        radius = shell;
    }
}

impl Tones {
    /// Cuts out the tone at ordinate `k`, which is about `width` ordinates wide, and its skirts.
    pub fn cut(&mut self, ordinates: &mut Ordinates, k: usize, width: f64) {
        let lobe = 1.5 * ordinates.scatter.correlation;
        for sinusoid in self.take_near(k as f64, width + super::CLOSE) {
            sinusoid.restore(ordinates);
        }
        let k = ordinates.tallest(ordinates.around(k as f64, width / 2.0 + 1.0)).unwrap_or(k);
        let level = local_level(ordinates, k as f64, 2.0 * width + lobe);
        let core = core(ordinates, k, level);
        let excess = |i: usize| (ordinates.y[i] - level).max(f64::MIN_POSITIVE);
        let power: f64 = ordinates.live(core.clone()).map(excess).sum();
        let centroid = ordinates.live(core.clone()).map(|i| i as f64 * excess(i) / power).sum();
        let steady = skirt::steady_position(ordinates, k, level);
        let position = steady.unwrap_or(centroid);
        let height = ordinates.y[k];
        let centre = (core.start + core.end - 1) as f64 / 2.0;

        let radius = (core.len() as f64 / 2.0 + 1.0).max(lobe);
        let radius = if ordinates.phase.is_some() {
            // No steady tone leaks more than power / (π d)², and a wandering one a few times that.
            clear_drifting(ordinates, centre, power / (PI * PI) * core.len() as f64, radius)
        } else {
            skirt::clear(ordinates, position, power, radius, steady.is_some())
                + (position - centre).abs()
        };
        let span = ordinates.around(centre, radius);
        ordinates.punch(span.clone());
        self.take_near(centre, radius);
        self.record(Line { position, power, height, span: Some(span) });
    }

    /// Lists ordinates that were given up, as part of the tone that they touch if there is one.
    fn record(&mut self, line: Line) {
        let Some(new) = line.span.clone() else { return };
        for cut in &mut self.cuts {
            if let Some(span) = &mut cut.span
                && span.start <= new.end + 2
                && new.start <= span.end + 2
                && line.height < cut.height / 10.0
            {
                *span = span.start.min(new.start)..span.end.max(new.end);
                let power = cut.power + line.power;
                cut.position += (line.position - cut.position) * line.power / power;
                cut.power = power;
                return;
            }
        }
        self.cuts.push(line);
    }
}
