//! Subtracts tones that tower over their neighbours, before any model could collapse onto them.

use std::ops::Range;

use super::{CLOSE, CROWD, Tones, local_level};
use crate::error::Result;
use crate::fit::Ordinates;
use crate::run::Run;
use crate::spectrum::arch;

/// How far a tone must stand above its surroundings. Noise does so once in 1e10 ordinates.
const TOWERING: f64 = 50.0;

const BLOCK: usize = 32;

fn towers(ordinates: &Ordinates, k: usize) -> bool {
    ordinates.is_live(k) && ordinates.y[k] > TOWERING * local_level(ordinates, k as f64, 1.0)
}

/// The ordinates that tower, tallest first.
fn spikes(ordinates: &Ordinates, range: &Range<usize>) -> Vec<usize> {
    let (blocks, _) = ordinates.y[range.clone()].as_chunks::<BLOCK>();
    let mut suspects = Vec::new();
    arch().dispatch(
        #[inline(always)]
        || {
            for (b, block) in blocks.iter().enumerate() {
                // The bits of a float that is not negative sort as its value does.
                let top = f64::from_bits(block.iter().fold(0, |top, y| y.to_bits().max(top)));
                let low: u64 = block.iter().map(|&y| u64::from(TOWERING * y < top)).sum();
                if low > BLOCK as u64 / 3 {
                    suspects.push(range.start + b * BLOCK);
                }
            }
        },
    );
    suspects.push(range.start + blocks.len() * BLOCK);
    let tallest = |start: usize| ordinates.tallest(start..range.end.min(start + BLOCK));
    let mut spikes: Vec<usize> = suspects.into_iter().filter_map(tallest).collect();
    spikes.retain(|&k| towers(ordinates, k));
    spikes.sort_by(|&a, &b| ordinates.y[b].total_cmp(&ordinates.y[a]));
    spikes
}

impl Tones {
    pub fn screen(
        &mut self,
        ordinates: &mut Ordinates,
        range: &Range<usize>,
        run: &Run<'_>,
    ) -> Result<()> {
        if ordinates.phase.is_none() {
            return Ok(());
        }
        let mut tried = Vec::new();
        for _ in 0..12 {
            let before = self.sinusoids.len();
            for k in spikes(ordinates, range) {
                // A spike that failed is tried again only if its surroundings have changed.
                let state = (k, local_level(ordinates, k as f64, 1.0).to_bits());
                if !self.is_full() && towers(ordinates, k) && !tried.contains(&state) {
                    run.poll()?;
                    tried.push(state);
                    self.subtract_if_steady(ordinates, k);
                }
            }
            if self.sinusoids.len() == before {
                break;
            }
            // Each tone was fitted in the leakage of the others.
            let _ = (0..4).all(|_| self.refine(ordinates, range, None));
        }
        Ok(())
    }

    /// A few sinusoids leave nothing of steady tones, but only dent a narrow resonance.
    fn subtract_if_steady(&mut self, ordinates: &mut Ordinates, k: usize) {
        let centre = k as f64;
        let level = local_level(ordinates, centre, 1.0);
        let mut local = self.local(ordinates, centre, |_| level);
        let mut misfit = local.misfit();
        while local.members.len() < CROWD {
            let tallest = local.left_near(centre, 2.0 * CLOSE).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((seed, _)) = tallest else { return };
            local.seed_near(seed);
            let gain = misfit - local.solve();
            misfit -= gain;
            let left: f64 = local.left_near(centre, CLOSE).map(|left| left.1).sum();
            if gain > TOWERING * left / (2.0 * CLOSE) {
                let members = local.members;
                return self.commit(ordinates, centre, members);
            }
        }
    }
}
