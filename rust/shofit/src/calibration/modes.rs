//! Several eigenmodes at once.

use super::band::{half_width, is_spur, valley};
use super::options::{Floor, Options};
use super::prepared::Prepared;
use super::result::Fit;
use super::stages::Stages;
use crate::error::{Error, Result};
use crate::run::Run;
use crate::search::{Kind, Peak};

/// The peaks to fit, by rising frequency.
fn choose(data: &mut Prepared, options: &Options) -> Vec<Peak> {
    let mut chosen: Vec<Peak> = Vec::new();
    // Looking near a frequency may add a peak and move its neighbour, so all are looked for first.
    for &f0 in &options.mode_frequencies {
        data.search.nearest(&data.ordinates, f0);
    }
    for &f0 in &options.mode_frequencies {
        let peak = data.search.closest(f0);
        chosen.extend(peak.filter(|peak| chosen.iter().all(|other| other.mode != peak.mode)));
    }
    let count = options.mode_count.or(Some(chosen.len()).filter(|&n| n > 0));
    // Peaks that stand on their own come first; shoulders and ripples only make up a number that
    // was asked for.
    for shoulders in [false, true] {
        for peak in data.search.peaks.iter().filter(|peak| peak.kind == Kind::Resonance) {
            let stands = |other: &Peak| {
                let riding = is_spur(&peak.mode, &other.mode)
                    && (peak.mode.f0 - other.mode.f0).abs() < other.mode.width();
                other.mode != peak.mode
                    && (shoulders
                        || (!riding && valley(&other.mode, &peak.mode, peak.floor).is_some()))
            };
            let clear = shoulders
                || chosen.is_empty()
                    && data.search.strongest().is_some_and(|best| best.mode == peak.mode)
                || peak.is_prominent();
            if count.map_or(!shoulders, |n| chosen.len() < n) && clear && chosen.iter().all(stands)
            {
                chosen.push(*peak);
            }
        }
    }
    chosen.sort_by(|a, b| a.mode.f0.total_cmp(&b.mode.f0));
    chosen
}

/// Looks for a mode that the scan missed: first where the known ones leave an excess.
fn add_one(data: &mut Prepared, chosen: &[Peak], options: &Options) -> bool {
    let stages = Stages::new(data.clone(), chosen, 0, options);
    let goodness = stages.goodness(&stages.region);
    let reach = stages.region.model.reach(goodness.excess_at);
    let near = data
        .ordinates
        .between((goodness.excess_at - reach / 2.0, goodness.excess_at + reach / 2.0));
    let everywhere = data.search.bounds.clone();
    (goodness.worst() < 1e-3 && data.search.add_within(&data.ordinates, near))
        || data.search.add_within(&data.ordinates, everywhere)
}

pub(super) fn fit(mut data: Prepared, options: &Options, run: &Run<'_>) -> Result<Vec<Fit>> {
    let wanted = options.mode_count.unwrap_or(0).max(options.mode_frequencies.len());
    let mut chosen = choose(&mut data, options);
    for _ in 0..wanted {
        if chosen.is_empty() || chosen.len() >= wanted || !add_one(&mut data, &chosen, options) {
            break;
        }
        chosen = choose(&mut data, options);
    }
    if chosen.is_empty() {
        return Ok(vec![data.nothing_found(options); wanted.max(1)]);
    }
    if (2..chosen.len()).contains(&options.corrections.len()) {
        let accepted = format!("one factor, or one for each of the {} modes", chosen.len());
        return Err(Error::invalid("correction", accepted, format!("{:?}", options.corrections)));
    }

    // Modes are fitted together if they share parameters or lie in each other's wings.
    let shared = options.zeta.is_some() || options.band.is_some() || options.floor == Floor::Pink;
    let wing = |peak: &Peak| (15.0 * peak.mode.width()).min(half_width(&peak.mode));
    let together = |a: &Peak, b: &Peak| shared || b.mode.f0 - a.mode.f0 < wing(a) + wing(b);
    let mut fits = Vec::new();
    for group in chosen.chunk_by(together) {
        let mut stages = Stages::new(data.clone(), group, fits.len(), options);
        let outcome = stages.run(run)?;
        fits.extend(stages.report(&outcome));
    }
    let found = fits.len();
    let missing = || {
        data.failure(format!("only {found} of the {wanted} modes stand out of the noise"), options)
    };
    fits.resize_with(found.max(wanted), missing);
    Ok(fits)
}
