//! The bands of a long record that are transformed, around what a first look has shown.
//!
//! That look cannot tell a tone from a narrow resonance, so those get a band too.

use super::reader::{Band, Reader};
use crate::calibration::options::{Floor, Options};
use crate::calibration::peaks::survey::Survey;
use crate::calibration::peaks::zones::{
    CLEAR, ENOUGH_WIDTHS, WIDEST_EXTENT, floor_extent, nominal, surroundings, widths_reached,
};
use crate::error::Result;
use crate::model::{Mode, SHARP, Shape};
use crate::search::Peak;

/// A record whose bands are more than this many, or take up this share of its frequencies, is
/// transformed whole in about the same time.
const MOST_BANDS: usize = 40;
const MOST_SHARE: f64 = 0.6;

/// A band reaches at least this share of the sampling rate to each side of its line. A narrower one
/// would be no faster.
pub(crate) const AROUND: f64 = 5.5e-4;

/// The bands are drawn this often at most: around the peaks as they seemed, then as they are.
const ROUNDS: usize = 3;

/// What a first look has shown.
pub(crate) struct Leads {
    pub peaks: Vec<Peak>,
    /// In Hz.
    pub lines: Vec<f64>,
    /// The whole record may show a peak this many times as wide.
    pub wider: f64,
}

/// All that a fit of `peak` may take, if its width is `wider` times as large.
fn reach(peak: &Peak, wider: f64, options: &Options) -> Band {
    let mode = Mode { q: peak.mode.q / wider, ..peak.mode };
    let widest = if (1.0..SHARP).contains(&mode.q) { Shape::Liquid } else { Shape::Sho };
    let of = |shape: Shape| {
        let may_widen = peak.evidence < CLEAR && widths_reached(&mode, shape) < ENOUGH_WIDTHS;
        nominal(&mode, shape, if may_widen { WIDEST_EXTENT } else { 1.0 })
    };
    let [a, b] = [options.shape().unwrap_or(widest), Shape::Liquid].map(of);
    // Under Q = 1 the oscillator's band reaches the higher, and the liquid shape's the lower.
    let (lo, hi) = if mode.peaks_at_f0() { a } else { (a.0.min(b.0), a.1.max(b.1)) };
    (lo - (wider - 1.0) * mode.width(), hi + (wider - 1.0) * mode.width())
}

/// The highest frequency that a fit of `peak` and its floor may take.
pub(crate) fn top_of_floor_fit(peak: &Peak, options: &Options) -> f64 {
    reach(peak, 1.5, options).1.max(nominal(&peak.mode, Shape::Sho, floor_extent(&peak.mode)).1)
}

/// Rising, and joined where they overlap. Modes that are fitted together share one.
fn joined(mut bands: Vec<Band>, (bottom, top): Band, options: &Options) -> Vec<Band> {
    let is_pink = options.floor == Floor::Pink;
    bands.sort_by(|a, b| a.0.total_cmp(&b.0));
    bands.dedup_by(|next, last| {
        let overlaps = is_pink || options.zeta.is_some() || next.0 <= last.1;
        last.1 = if overlaps { last.1.max(next.1) } else { last.1 };
        overlaps
    });
    bands
        .into_iter()
        .map(|(lo, hi)| (if is_pink { bottom } else { lo.max(bottom) }, hi.min(top)))
        .collect()
}

/// The surveys around `leads`, by rising frequency; `None` if the record is better read whole.
///
/// `judge` may drop what it does not believe of a survey, and returns the peaks that could be fitted.
pub(crate) fn follow(
    reader: &mut Reader<'_>,
    leads: &Leads,
    judge: impl Fn(Band, &mut Survey) -> Vec<Peak>,
) -> Result<Option<Vec<(Band, Survey)>>> {
    let (options, (bottom, top)) = (reader.options, reader.sampling().span());
    let drawn = |peak: &Peak| {
        let band = reach(peak, leads.wider, options);
        let is_lowest = leads.peaks.iter().all(|other| other.mode.f0 > band.0);
        let (lo, hi) = surroundings(band, options);
        // Only the lowest mode needs what lies below it, to tell whether 1/f noise matters.
        (if is_lowest { lo } else { band.0 - (hi - band.1) }, hi)
    };
    let lines = leads.lines.iter().copied().chain(leads.peaks.iter().map(|peak| peak.mode.f0));
    let around = lines.map(|f| (f - AROUND * reader.fs, f + AROUND * reader.fs));
    let mut bands: Vec<Band> = leads.peaks.iter().map(drawn).chain(around).collect();

    let mut done: Vec<(Band, Survey)> = Vec::new();
    for _ in 0..ROUNDS {
        bands = joined(bands, (bottom, top), options);
        let span: f64 = bands.iter().map(|(lo, hi)| hi - lo).sum();
        if bands.len() > MOST_BANDS || span > MOST_SHARE * (top - bottom) {
            break;
        }
        done.retain(|(band, _)| bands.contains(band));
        let new: Vec<Band> =
            bands.iter().copied().filter(|band| done.iter().all(|old| old.0 != *band)).collect();
        let count = bands.len();
        for (&(lo, hi), mut survey) in new.iter().zip(reader.bands(&new)?) {
            let spills = |peak: &&Peak| {
                let needed = reach(peak, 1.0, options);
                needed.0.max(bottom) < lo || needed.1.min(top) > hi
            };
            bands.extend(judge((lo, hi), &mut survey).iter().filter(spills).map(drawn));
            done.push(((lo, hi), survey));
        }
        // A stream cannot be read again.
        if bands.len() == count || reader.source.length().is_none() {
            done.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
            return Ok(Some(done));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::run::Run;
    use crate::samples::Samples;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_band_is_drawn_again_if_its_peak_is_wider_than_it_seemed() {
        let truth = Mode { q: 100.0, ..LEVER };
        let x = testing::record(&Model::single(truth, FLOOR));
        let bands = |q: f64| {
            let peaks = vec![Peak::known(Mode { q, ..truth }, FLOOR)];
            let (options, run) = (&Options::default().with_shape(Shape::Sho), &Run::new(1, None));
            let mut reader = Reader { source: &mut Samples::from(&x), fs: 16384.0, options, run };
            let leads = Leads { peaks, lines: Vec::new(), wider: 1.5 };
            let found = follow(&mut reader, &leads, |_, survey| survey.peaks.all.clone());
            found.unwrap().unwrap().into_iter().map(|found| found.0).collect::<Vec<_>>()
        };
        for seeming in [100.0, 1000.0] {
            assert!(matches!(bands(seeming)[..], [(0.0, 3400.0..3600.0)]), "{:?}", bands(seeming));
        }
    }

    #[test]
    fn bands_join_where_they_overlap_or_are_fitted_together() {
        let (bands, free) = (vec![(50.0, 70.0), (-5.0, 10.0), (8.0, 20.0)], Options::default());
        assert_eq!(joined(bands.clone(), (0.0, 60.0), &free), [(0.0, 20.0), (50.0, 60.0)]);
        assert_eq!(joined(bands, (0.0, 60.0), &free.with_power_law(2.0)), [(0.0, 60.0)]);
    }
}
