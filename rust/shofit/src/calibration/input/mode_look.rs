//! The surveys around each mode of a long record, from a coarse spectrum of all of it.

use super::band_plan::{AROUND, Leads, follow};
use super::reader::Reader;
use crate::calibration::options::Options;
use crate::calibration::peaks::overview::Overview;
use crate::calibration::peaks::select::{has_enough_modes, reported};
use crate::calibration::peaks::survey::Survey;
use crate::error::{Error, Result};
use crate::search::Peak;

/// A shorter record is transformed whole in about the same time.
const SHORTEST: u64 = 1 << 22;

/// In points of the coarse spectrum: the frequency under which it cannot show a peak, and the width
/// from which it shows every peak for what it is.
const BLIND: f64 = 16.0;
const RESOLVED: f64 = 4.0;

/// The whole record may show a line this many times as wide.
const WIDER_LINE: f64 = 1.15;

/// `None` if the record must be transformed whole: that also names whatever is wrong with it.
pub(crate) fn around_modes(reader: &mut Reader<'_>) -> Result<Option<Vec<Survey>>> {
    let options = reader.options;
    let is_plain = options.segment.is_none() && options.center.is_none() && !options.aliasing;
    if !is_plain || reader.source.length() < Some(SHORTEST) {
        return Ok(None);
    }
    match from_coarse(reader) {
        Err(Error::Invalid { .. } | Error::NotFinite { .. }) => Ok(None),
        surveys => surveys,
    }
}

fn from_coarse(reader: &mut Reader<'_>) -> Result<Option<Vec<Survey>>> {
    let (coarse, options) = (reader.coarse()?, reader.options);
    let (points, seen) = (&coarse.data.points, &coarse.peaks);
    let prominent = |survey: &Survey| -> Vec<Peak> {
        survey.peaks.all.iter().copied().filter(Peak::is_prominent).collect()
    };
    let pointed_at = options.frequencies().filter_map(|f0| seen.nearest(f0));
    let tones = coarse.data.tones().into_iter().map(|tone| points.frequency(tone.position));
    let leads = Leads {
        peaks: prominent(&coarse)
            .into_iter()
            .chain(pointed_at)
            .chain(coarse.target_peak(options))
            .collect(),
        lines: tones.chain([AROUND * reader.fs]).collect(),
        wider: WIDER_LINE,
    };
    // The slope of another band's peak may look like a peak at this band's end.
    let is_credible = |Peak { mode, .. }: &Peak| {
        mode.width() < RESOLVED * points.spacing
            || mode.f0 < BLIND * points.spacing
            || seen.all.iter().any(|known| known.mode.widths_from(mode.f0) < 1.0)
    };
    let bands = follow(reader, &leads, |_, survey| {
        survey.peaks.all.retain(is_credible);
        prominent(survey)
    })?;
    let surveys = bands.into_iter().flatten().map(|band| band.1).collect();
    Ok(together(surveys, &coarse.overview, options))
}

/// The surveys that hold a mode, each with all the others' peaks in its overview.
fn together(surveys: Vec<Survey>, coarse: &Overview, options: &Options) -> Option<Vec<Survey>> {
    let peaks: Vec<Peak> = surveys.iter().flat_map(|own| own.peaks.all.clone()).collect();
    let with_all = |own: Survey| {
        let elsewhere = peaks.iter().copied().filter(|p| !own.peaks.all.contains(p)).collect();
        own.within(&Overview { elsewhere, ..coarse.clone() }, options)
    };
    let holds_a_mode = |own: &Survey| !reported(own, options).is_empty();
    let surveys: Vec<Survey> = surveys.into_iter().map(with_all).filter(holds_a_mode).collect();
    surveys.first().is_some_and(|own| has_enough_modes(own, options)).then_some(surveys)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Mode, Model};
    use crate::run::Run;
    use crate::testing::{self, FLOOR};

    #[test]
    fn each_band_knows_the_others_modes_and_one_without_a_mode_is_dropped() {
        let modes = [1000.0, 6270.0].map(|f0| Mode::from_peak(f0, 20.0, 1e5 / f0));
        let whole = testing::averaged(&Model::of(&modes).with_floor(FLOOR), 400.0);
        let surveys = |options: &Options| {
            let look = |band| {
                let part = whole.part(band).unwrap();
                crate::calibration::peaks::survey::survey(part, options, &Run::new(1, None))
                    .unwrap()
            };
            let bands = [(500.0, 1500.0), (3000.0, 4000.0), (6000.0, 7000.0)];
            together(bands.map(look).into(), &Overview::default(), options)
        };
        let [low, high] = &surveys(&Options::default()).unwrap()[..] else { panic!("not two") };
        assert_eq!(
            (&low.overview.elsewhere, &high.overview.elsewhere),
            (&high.peaks.all, &low.peaks.all)
        );
        assert!(surveys(&Options::default().with_mode_count(3)).is_none());
    }
}
