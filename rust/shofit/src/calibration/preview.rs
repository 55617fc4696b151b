//! The survey around the resonance of a long record, from a short first part of it.
//!
//! That part is searched at all frequencies. Its best peak and its strongest tones are then looked
//! at in the whole record, which alone can tell a tone from a narrow resonance.

use super::band_plan::{Leads, follow};
use super::options::Options;
use super::ranking::{PeakRanking, target_peak};
use super::reader::{Band, Reader};
use super::survey::Survey;
use crate::error::{Error, Result};
use crate::model::Mode;
use crate::samples::STREAM_PREFIX;
use crate::search::{PEAKLESS, Peak};

/// The lengths of the first parts that are searched, until one shows a resonance.
const PREVIEWS: [u64; 3] = [1 << 19, STREAM_PREFIX, 1 << 25];

/// A preview saves time only if the record is this many times as long.
const LEAST_SAVING: u64 = 4;

/// The most tones that are looked at in the whole record before the best peak is.
const MOST_RIVALS: usize = 4;

/// A tone with this share of the peak's motion could be a stronger resonance: a preview sees so
/// few of a narrow line's relaxation times that it misjudges the area by as much.
const RIVAL_SHARE: f64 = 0.3;

/// A peak under this many Hz may be the room's, with the lever a far weaker line above it.
const ROOM_NOISE: f64 = 5e3;

/// The whole record may show a line this many times as wide.
const WIDER_LINE: f64 = 1.5;

/// A preview's peak is the one that the user points at if it is within this share of it.
const NEAR_HINT: f64 = 0.1;

/// A resonance that was taken for a tone fits this many times into the band around it. Anything
/// wider is the slope of one that lies elsewhere.
const WIDTHS_IN_BAND: f64 = 20.0;

/// `None` if the record is better transformed whole.
pub(super) fn around_resonance(reader: &mut Reader<'_>) -> Result<Option<Survey>> {
    let (length, options) = (reader.source.length(), reader.options);
    if options.segment.is_some_and(|n| n <= LEAST_SAVING * PREVIEWS[0]) {
        return Ok(None);
    }
    let longest = if length.is_some() { PREVIEWS[PREVIEWS.len() - 1] } else { STREAM_PREFIX };
    let saves_time =
        |&limit: &u64| limit <= longest && length.is_none_or(|n| n > LEAST_SAVING * limit);
    for limit in PREVIEWS.into_iter().take_while(saves_time) {
        // A preview that shows nothing stands for the record, unless it was pieced together.
        let is_final = limit == longest && options.exclude_times.is_empty();
        let preview = match reader.preview(limit) {
            // A record may start with silence.
            Err(Error::Invalid { .. }) if !is_final => continue,
            preview => preview?,
        };
        let leads = leads(&preview, limit == PREVIEWS[0], options);
        // A stream is read once: around a peak, or as a last resort around its tones.
        let is_worth_it = length.is_some() || limit == longest;
        if !leads.peaks.is_empty() || (is_worth_it && !leads.lines.is_empty()) {
            let target =
                |band, survey: &mut Survey| Vec::from_iter(found_in(band, survey, &leads, options));
            let Some(bands) = follow(reader, &leads, target)? else { return Ok(None) };
            let (peak, survey) = best(bands, &leads, &preview, options);
            if peak.is_some() || length.is_none() {
                return Ok(survey.map(|survey| survey.within(&preview.surroundings())));
            }
        }
        if is_final {
            return Ok(Some(preview));
        }
    }
    Ok(None)
}

/// The preview's resonance, and the tones that may be stronger ones.
fn leads(preview: &Survey, may_retry: bool, options: &Options) -> Leads {
    let (points, hint) = (&preview.data.points, options.hint());
    let far = |mode: &Mode| {
        hint.is_some_and(|f0| (mode.f0 - f0).abs() > mode.width().max(NEAR_HINT * f0))
    };
    // A longer preview may show a faint resonance where this one shows none worth the name.
    let peak = target_peak(&preview.peaks, options)
        .filter(|peak| !(may_retry && (peak.mode.q < PEAKLESS || far(&peak.mode))));
    let tones = preview.data.tones().into_iter().map(|tone| {
        let f0 = points.frequency(tone.position);
        Mode { mean_square: tone.power * points.spacing, f0, q: f0 / points.spacing }
    });
    let ranking = PeakRanking::new(preview.peaks.all.clone(), options);
    let is_rival = |tone: &Mode| match (hint, peak.map(|peak| peak.mode)) {
        (Some(f0), Some(mode)) => (tone.f0 - f0).abs() < (mode.f0 - f0).abs(),
        (None, Some(mode)) if mode.f0 < ROOM_NOISE && ranking.is_foreign(&mode, tone) => true,
        (None, Some(mode)) => {
            tone.mean_square > RIVAL_SHARE * mode.mean_square && !ranking.is_foreign(tone, &mode)
        }
        (_, None) => !far(tone),
    };
    let mut rivals: Vec<Mode> = tones.filter(is_rival).collect();
    rivals.sort_by(|a, b| b.mean_square.total_cmp(&a.mean_square));
    let lines = rivals.iter().take(MOST_RIVALS).map(|rival| rival.f0).collect();
    Leads { peaks: Vec::from_iter(peak), lines, wider: WIDER_LINE }
}

/// The resonance that a band turns out to hold.
fn found_in((lo, hi): Band, survey: &Survey, leads: &Leads, options: &Options) -> Option<Peak> {
    let was_a_peak = leads.peaks.iter().any(|lead| (lo..=hi).contains(&lead.mode.corner()));
    target_peak(&survey.peaks, options)
        .filter(|peak| was_a_peak || WIDTHS_IN_BAND * peak.mode.width() < hi - lo)
}

/// The best of those resonances and its survey, or without one any survey.
fn best(
    bands: Vec<(Band, Survey)>,
    leads: &Leads,
    preview: &Survey,
    options: &Options,
) -> (Option<Peak>, Option<Survey>) {
    let ranking = PeakRanking::new(preview.peaks.all.clone(), options);
    let is_better = |new: &Mode, old: &Mode| match options.hint() {
        Some(f0) => (new.f0 - f0).abs() < (old.f0 - f0).abs(),
        None => {
            ranking.is_foreign(old, new)
                || (new.mean_square > old.mean_square && !ranking.is_foreign(new, old))
        }
    };
    bands.into_iter().fold((None, None), |best: (Option<Peak>, _), (band, survey)| {
        let new = found_in(band, &survey, leads, options);
        let wins = best.0.is_none_or(|old| new.is_some_and(|new| is_better(&new.mode, &old.mode)));
        if wins { (new, Some(survey)) } else { best }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::fixtures::surveyed;
    use crate::model::Model;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_tone_is_followed_up_only_if_it_could_be_a_stronger_resonance() {
        let (truth, options) = (Model::single(LEVER, FLOOR), &Options::default());
        assert!(leads(&surveyed(&truth, options), true, options).lines.is_empty());
        let spectrum = testing::with_tones(&truth, &[(3000.0, 1e3), (5000.0, 1e5)]);
        let run = &crate::run::Run::new(1, None);
        let preview = crate::calibration::survey::survey(spectrum, options, run).unwrap();
        let Leads { peaks, lines, .. } = leads(&preview, true, options);
        assert_eq!((peaks.len(), format!("{lines:.0?}")), (1, "[5000]".into()));
    }
}
