//! The survey around the resonance of a long record, from a short first part of it.
//!
//! That part is searched at all frequencies. Its best peak and its strongest tones are then looked
//! at in the whole record, which alone can tell a tone from a narrow resonance.

use super::band_plan::{Leads, follow};
use super::reader::{Band, Reader};
use crate::calibration::options::Options;
use crate::calibration::peaks::ranking::PeakRanking;
use crate::calibration::peaks::survey::{FIRST_LOOK, Survey};
use crate::error::{Error, Result};
use crate::model::{Mode, PEAKLESS};
use crate::samples::STREAM_PREFIX;
use crate::search::{NEAR, Peak};

/// The lengths of the first parts that are searched, until one shows a resonance.
const PREVIEWS: [u64; 3] = [FIRST_LOOK, STREAM_PREFIX, 1 << 25];

/// A preview saves time only if the record is this many times as long.
const LEAST_SAVING: u64 = 4;

/// The most tones that are looked at in the whole record before the best peak is.
const MOST_RIVALS: usize = 4;

/// A tone is followed up from these odds against the best peak. They are small, since a preview sees
/// too little of a narrow line to tell its area or Q.
const WORTH_A_LOOK: f64 = 2e-3;

/// The whole record may show a line this many times as wide.
const WIDER_LINE: f64 = 1.5;

/// A resonance that was taken for a tone fits this many times into the band around it. Anything
/// wider is the slope of one that lies elsewhere.
const WIDTHS_IN_BAND: f64 = 20.0;

/// `None` if the record is better transformed whole.
pub(crate) fn around_resonance(reader: &mut Reader<'_>) -> Result<Option<Survey>> {
    let (length, options) = (reader.source.length(), reader.options);
    if options.segment.is_some_and(|n| n <= LEAST_SAVING * PREVIEWS[0]) {
        return Ok(None);
    }
    let longest = if length.is_some() { PREVIEWS[PREVIEWS.len() - 1] } else { STREAM_PREFIX };
    let saves_time =
        |&limit: &u64| limit <= longest && length.is_none_or(|n| n > LEAST_SAVING * limit);
    for limit in PREVIEWS.into_iter().take_while(saves_time) {
        // A preview that shows nothing stands for the record, unless it was pieced together.
        let is_final = limit == longest && options.trim.is_none();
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
                return Ok(survey);
            }
        }
        if is_final {
            return Ok(Some(preview));
        }
    }
    Ok(None)
}

/// Each tone, as the narrow resonance that it may turn out to be.
pub(super) fn tones_as_peaks(preview: &Survey) -> impl Iterator<Item = Peak> {
    let points = &preview.data.points;
    preview.data.tones().into_iter().map(|tone| {
        let f0 = points.frequency(tone.position);
        let mean_square = tone.power * points.spacing;
        Peak::known(Mode { mean_square, f0, q: f0 / (2.0 * points.spacing) }, 0.0)
    })
}

/// The preview's resonance, and the tones that may be stronger ones.
fn leads(preview: &Survey, may_retry: bool, options: &Options) -> Leads {
    let hint = options.hint();
    let far = |mode: &Mode| {
        hint.is_some_and(|f0| (mode.f0 - f0).abs() > mode.width().max((NEAR - 1.0) * f0))
    };
    // A longer preview may show a faint resonance where this one shows none worth the name.
    let peak = preview
        .target_peak(options)
        .filter(|peak| !(may_retry && (peak.mode.q < PEAKLESS || far(&peak.mode))));
    let is_rival = |tone: &Peak| match (hint, peak) {
        (Some(f0), Some(peak)) => (tone.mode.f0 - f0).abs() < (peak.mode.f0 - f0).abs(),
        (None, Some(peak)) => {
            let ranking =
                PeakRanking::new(preview.peaks.all.iter().copied().chain([*tone]), options);
            ranking.odds(tone) > WORTH_A_LOOK * ranking.odds(&peak)
        }
        (_, None) => !far(&tone.mode),
    };
    let mut rivals: Vec<Mode> =
        tones_as_peaks(preview).filter(is_rival).map(|tone| tone.mode).collect();
    rivals.sort_by(|a, b| b.mean_square.total_cmp(&a.mean_square));
    let lines = rivals.iter().take(MOST_RIVALS).map(|rival| rival.f0).collect();
    Leads { peaks: Vec::from_iter(peak), lines, wider: WIDER_LINE }
}

/// The resonance that a band turns out to hold.
fn found_in((lo, hi): Band, survey: &Survey, leads: &Leads, options: &Options) -> Option<Peak> {
    let was_a_peak = leads.peaks.iter().any(|lead| (lo..=hi).contains(&lead.mode.corner()));
    survey
        .target_peak(options)
        .filter(|peak| was_a_peak || WIDTHS_IN_BAND * peak.mode.width() < hi - lo)
}

/// The best of those resonances and its survey, or without one any survey.
fn best(
    bands: Vec<(Band, Survey)>,
    leads: &Leads,
    preview: &Survey,
    options: &Options,
) -> (Option<Peak>, Option<Survey>) {
    // What the whole record shows in a band replaces what the preview saw there.
    let mut all = preview.surroundings();
    all.beyond.retain(|peak| bands.iter().all(|((lo, hi), _)| !(lo..hi).contains(&&peak.mode.f0)));
    all.beyond.extend(bands.iter().filter_map(|(band, own)| found_in(*band, own, leads, options)));
    let judged = |(band, survey): (Band, Survey)| {
        let mut around = all.clone();
        around.beyond.retain(|peak| !survey.peaks.all.contains(peak));
        let survey = survey.within(&around, options);
        let peak = found_in(band, &survey, leads, options);
        let merit = peak.map_or(f64::NEG_INFINITY, |peak| match options.hint() {
            Some(f0) => -(peak.mode.f0 - f0).abs(),
            None => survey.ranking.posterior(&peak),
        });
        (merit, peak, survey)
    };
    let best = bands.into_iter().map(judged).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or((None, None), |(_, peak, survey)| (peak, Some(survey)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::Parameter;
    use crate::calibration::peaks::survey::survey;
    use crate::model::Model;
    use crate::run::Run;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_tone_is_followed_up_unless_the_user_points_nearer_to_the_peak() {
        let spectrum = testing::with_tones(&Model::single(LEVER, FLOOR), &[(5000.0, 1e5)]);
        let lines = |options: &Options| {
            let preview = survey(spectrum.clone(), options, &Run::new(1, None)).unwrap();
            format!("{:.0?}", leads(&preview, true, options).lines)
        };
        let volts = Options::default().with_sensitivity(None);
        assert_eq!(
            [lines(&volts), lines(&volts.with_start(Parameter::F0, 2100.0))],
            ["[5000]", "[]"]
        );
    }
}
