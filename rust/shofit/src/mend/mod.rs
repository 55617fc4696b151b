//! Leaving stretches of time out of a record of which only the spectrum is kept.
//!
//! Cutting samples out would spread the resonance over the band. But divided by the spectrum's own
//! shape and transformed back, the points are white noise in which a knock and all its ringing are
//! one short burst. Cutting white noise leaves it white, so that changes only the level.

mod shaping_filter;
mod stretches;
mod timeline;

use std::ops::Range;

use num_complex::Complex64;

use self::shaping_filter::shaping_filter;
use self::stretches::{Marks, stretches};
use self::timeline::Timeline;
use crate::error::Result;
use crate::fit::Points;
use crate::memory;
use crate::model::Mode;
use crate::run::Run;
use crate::spectrum::{Gaps, Phase, Spectrum};
use crate::tones::{Cleaned, steady_tones};

/// The band's ends are faded out, and then given up: this share of it, but at least this many
/// points, and at the low end at most this share of the lever's corner frequency.
const FADED_SHARE: f64 = 0.015;
const LEAST_FADED: usize = 16;
const FADED_BELOW: f64 = 0.01;

/// Fewer points than this tell too little of the time.
const FEWEST_POINTS: usize = 8 * LEAST_FADED;

/// What touches only the lever is sought within this many widths and points of it.
const NEAR_WIDTHS: f64 = 4.0;
const NEAR_POINTS: f64 = 32.0;

/// Less of the record than this is too little to fit.
const LEAST_KEPT: f64 = 0.01;

/// A first look is at so many parts of the band, each of so many points. It sees a burst that holds
/// 1 % of a part's power.
const SAMPLED_PARTS: usize = 4;
const SAMPLED_POINTS: usize = 4096;

/// What is known of a record so far.
pub(crate) struct MendInputs<'a> {
    /// The spectrum as it was last mended, and the same with its tones out.
    pub spectrum: &'a Spectrum,
    pub data: &'a Cleaned,
    pub peaks: &'a [Mode],
    pub lever: Option<Mode>,
    /// In seconds.
    pub excluded: &'a [(f64, f64)],
}

/// Whether the power in any of a few narrow parts of `zone` changes with the time. That is far cheaper
/// to see than to mend.
pub(crate) fn is_unsteady(points: &Points, zone: &Range<usize>) -> bool {
    let Some(Phase { dft, .. }) = &points.phase else { return false };
    let len = zone.len().min(SAMPLED_POINTS);
    let starts =
        (0..SAMPLED_PARTS).map(|n| zone.start + n * (zone.len() - len) / (SAMPLED_PARTS - 1));
    let mut starts: Vec<usize> = starts.collect();
    starts.dedup();
    starts.into_iter().any(|start| {
        let mut white = vec![Complex64::ZERO; len];
        for first in (start..start + len).step_by(LEAST_FADED) {
            let reach = ((points.first + first as f64) / 8.0).clamp(LEAST_FADED as f64, 256.0);
            let scale = points.mean(points.around(first as f64, reach)).sqrt().recip();
            for k in points.live(first..(first + LEAST_FADED).min(start + len)) {
                white[k - start] = dft.at(k) * scale;
            }
        }
        let edge = LEAST_FADED.min(len / 4);
        Timeline::new(white.into_iter(), (edge, edge), &Run::new(1, None))
            .is_ok_and(|timeline| Marks::new(timeline.samples.len()).find_outliers(&timeline))
    })
}

/// `raw` without what is excluded or stands out in time. `None` if there is no such thing.
pub(crate) fn mend(
    raw: &Spectrum,
    known: &MendInputs<'_>,
    run: &Run<'_>,
) -> Result<Option<Spectrum>> {
    let Some(Phase { dft, samples }) = raw.phase.as_ref().filter(|p| p.dft.len() >= FEWEST_POINTS)
    else {
        return Ok(None);
    };
    let (len, index) = (dft.len(), |f: f64| f / raw.spacing - raw.first);
    let above = ((FADED_SHARE * len as f64) as usize).max(LEAST_FADED);
    let below =
        known.lever.map_or(0, |lever| (FADED_BELOW * lever.corner() / raw.spacing) as usize);
    let faded = (below.clamp(LEAST_FADED, above), above);

    let shaping_filter = shaping_filter(raw, &known.data.points, known.peaks, run)?;
    let tones = steady_tones(known.spectrum, known.data.tones(), raw, run)?;
    let tone = |k: usize| tones.as_ref().map_or(Complex64::ZERO, |tones| tones[k]);
    let whitened = |value: Complex64, k: usize| {
        value * shaping_filter[k].conj() * shaping_filter[k].norm_sqr().recip()
    };
    let points = || (0..len).map(|k| whitened(dft.at(k) - tone(k), k));
    let whole = Timeline::new(points(), faded, run)?;
    let needs_the_lowest = raw.first == 0.0 && known.lever.is_none_or(|lever| !lever.peaks_at_f0());
    let gated = |gate: &[f32]| {
        if needs_the_lowest && gate.iter().any(|&factor| factor < 1.0) {
            Timeline::gated_down_to_zero(&points().collect::<Vec<_>>(), faded, gate, run)
        } else {
            whole.gated(gate, run)
        }
    };
    let mut marks = Marks::new(whole.samples.len());
    for &(start, stop) in known.excluded {
        marks.mark((start * raw.spacing, stop * raw.spacing));
    }
    if tones.is_some() {
        // With its tones subtracted, a dropout is no longer silent.
        marks.find_silence(&Timeline::new((0..len).map(|k| whitened(dft.at(k), k)), faded, run)?);
    } else {
        marks.find_silence(&whole);
    }
    marks.find_outliers(&whole);
    let mut gate = marks.gate();
    let mut white = gated(&gate)?;

    if let Some(lever) = known.lever {
        let reach =
            (NEAR_WIDTHS * lever.width().min(lever.corner()) / raw.spacing).max(NEAR_POINTS);
        let inside = |k: f64| (k as usize).min(len);
        let near: Range<usize> =
            inside(index(lever.corner()) - reach)..inside(index(lever.corner()) + reach);
        let edges = (near.len() / 4, near.len() / 4);
        if edges.0 > 0 {
            let before =
                Timeline::new(near.clone().map(|k| whitened(dft.at(k) - tone(k), k)), edges, run)?;
            let after = Timeline::new(white[near].iter().copied(), edges, run)?;
            let is_found = marks.find_outliers(&after);
            if marks.add_ringing(&before, lever.memory() * raw.spacing) || is_found {
                gate = marks.gate();
                white = gated(&gate)?;
            }
        }
    }
    drop(whole);

    let moment = |power: fn(f32) -> f32| {
        let sums = gate.chunks(256).map(|part| part.iter().map(|&g| power(g)).sum::<f32>());
        sums.map(f64::from).sum::<f64>() / gate.len() as f64
    };
    let (kept, stretches) = (moment(|g| g * g), stretches(&gate));
    if stretches.is_empty() || kept < LEAST_KEPT {
        return Ok(None);
    }
    let scale = kept.sqrt().recip();
    let range = faded.0..len - faded.1;
    let (mut dft, mut psd) =
        (memory::zeroed::<Complex64>(range.len())?, memory::zeroed(range.len())?);
    for ((k, value), power) in range.clone().zip(&mut dft).zip(&mut psd) {
        *value = white[k] * shaping_filter[k] * scale + tone(k);
        *power = value.norm_sqr();
    }
    let mut provenance = raw.provenance.clone();
    let times = stretches.into_iter().map(|(a, b)| (a / raw.spacing, b / raw.spacing)).collect();
    provenance.gaps =
        Gaps { times, share: 1.0 - kept, correlation: moment(|g| g * g * g * g) / (kept * kept) };
    let (first, phase) =
        (raw.first + range.start as f64, Some(Phase { dft: dft.into(), samples: *samples }));
    Ok(Some(Spectrum { first, psd, has_nyquist: false, phase, provenance, ..*raw }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Sho, periodogram, simulate, testing};

    #[test]
    fn zeros_are_found_and_the_level_is_put_right_and_a_clean_record_is_left_alone() {
        let lever = Sho::new(1.0, 1e3, 5.0).with_white(1e-26);
        let mut x = simulate(&lever, 100_000, 1e4, &[], testing::seed()).unwrap();
        let mended = |x: &Vec<f64>| {
            let raw = periodogram(x, 1e4, None).unwrap();
            let data = &Cleaned::new(testing::points_of(raw.clone()));
            let mode = Mode { mean_square: 4.1e-21, f0: 1e3, q: 5.0 };
            mend(
                &raw,
                &MendInputs {
                    spectrum: &raw,
                    data,
                    peaks: &[mode],
                    lever: Some(mode),
                    excluded: &[],
                },
                &Run::new(1, None),
            )
            .unwrap()
        };
        // A transform joins the record's ends, and the step between them may be a burst.
        let inner = |spectrum: &Spectrum| -> Vec<(f64, f64)> {
            let times = spectrum.provenance.gaps.times.iter().copied();
            times.filter(|&(start, stop)| stop > 0.01 && start < 9.99).collect()
        };
        assert_eq!(mended(&x).iter().flat_map(inner).next(), None);
        x[20_000..50_000].fill(0.0);
        let spectrum = mended(&x).unwrap();
        let [(start, stop)] = inner(&spectrum)[..] else { panic!("{:?}", spectrum.provenance) };
        assert!((start - 2.0).abs() < 0.01 && (stop - 5.0).abs() < 0.01, "{start} to {stop}");
        let area = spectrum.psd.iter().sum::<f64>() * spectrum.spacing;
        assert!((area / 4.16e-21 - 1.0).abs() < 0.08, "{area}");
    }
}
