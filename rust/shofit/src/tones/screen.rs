//! Subtracts tones that tower over their neighbours, before any model could collapse onto them.

use super::cleaned::{CLOSE, CROWD, Cleaned};
use super::level::local_level;
use super::local::Local;
use crate::error::Result;
use crate::fit::{Points, TOWERING};
use crate::run::Run;

/// Each round lays bare the tones that the last one's leakage hid, 50 times weaker or more, so
/// this many span any converter's range.
const MOST_ROUNDS: usize = 12;

/// Each tone was fitted in the leakage of the others; this many passes settle them.
const MOST_PASSES: usize = 4;

/// The rounds end with one that adds no more than one tone for this many.
const STRAGGLERS: usize = 50;

fn towers(points: &Points, k: usize) -> bool {
    points.is_live(k) && points.psd[k] > TOWERING * local_level(points, k as f64, 1.0)
}

/// The points that tower, tallest first.
fn spikes(points: &Points) -> Vec<usize> {
    let mut spikes: Vec<usize> = points.possible_spikes().filter(|&k| towers(points, k)).collect();
    spikes.sort_by(|&a, &b| points.psd[b].total_cmp(&points.psd[a]));
    spikes
}

/// The spectrum without its towering steady tones, if it has phase.
pub(crate) fn screen(points: Points, run: &Run<'_>) -> Result<Cleaned> {
    let (everywhere, mut data) = (points.usable.clone(), Cleaned::new(points));
    if data.points.phase.is_none() {
        return Ok(data);
    }
    let mut tried = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let before = data.sinusoids.len();
        for k in spikes(&data.points) {
            // A spike that failed is tried again only if its surroundings have changed.
            let state = (k, local_level(&data.points, k as f64, 1.0).to_bits());
            if !data.is_full() && towers(&data.points, k) && !tried.contains(&state) {
                run.poll()?;
                tried.push(state);
                subtract_if_steady(&mut data, k);
            }
        }
        data.settle();
        if data.sinusoids.len() <= before + before / STRAGGLERS {
            break;
        }
        let _ = (0..MOST_PASSES).all(|_| data.refine(&everywhere, None));
    }
    Ok(data)
}

/// A few sinusoids leave nothing of steady tones, but only dent a narrow resonance.
fn subtract_if_steady(data: &mut Cleaned, k: usize) {
    let centre = k as f64;
    let level = local_level(&data.points, centre, 1.0);
    let mut local = data.local(centre, &level);
    let (mut misfit, mut is_steady) = (local.misfit(), false);
    while local.members.len() < CROWD {
        let tallest = local.left_near(centre, 2.0 * CLOSE).max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((seed, _)) = tallest else { break };
        local.seed_near(seed);
        let improvement = misfit - local.solve();
        misfit -= improvement;
        let left: f64 = local.left_near(centre, CLOSE).map(|left| left.1).sum();
        if improvement > TOWERING * left / (2.0 * CLOSE) {
            is_steady = true;
            break;
        }
    }
    let Local { members, work, .. } = local;
    data.work += work;
    if is_steady {
        data.commit(centre, members);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_tone_that_anothers_leakage_hides_is_found_and_the_lever_is_spared() {
        let tones = [(5000.5, 1e12), (5040.3, 1e6)];
        let points = testing::points_of(testing::with_tones(&Model::single(LEVER, FLOOR), &tones));
        let found = screen(points, &Run::new(1, None)).unwrap().tones();
        let found: Vec<f64> = found.iter().map(|tone| tone.position).collect();
        assert_eq!(format!("{found:.1?}"), "[5000.5, 5040.3]");
    }
}
