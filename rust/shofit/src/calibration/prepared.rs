//! A spectrum made ready for fitting: its tall tones out and its peaks known.

use std::ops::Range;

use super::options::{Denoise, Floor, Options};
use crate::error::{Error, Result};
use crate::fit::{Ordinates, Scatter};
use crate::run::Run;
use crate::search::{Peak, Search};
use crate::spectrum::{Averaging, Record, Spectrum};
use crate::tones::Tones;

/// The fewest ordinates in which a resonance can be looked for.
pub(super) const FEWEST: usize = 16;

#[derive(Clone)]
pub(super) struct Prepared {
    pub ordinates: Ordinates,
    /// The ordinates with their tones in, unless tones are to be subtracted.
    pub untouched: Option<Ordinates>,
    pub tones: Tones,
    pub search: Search,
    pub claim: Averaging,
    pub record: Option<Record>,
}

/// The frequencies that a fit over `band` looks at: a margin for tones that leak in, and for a
/// wide band or the 1/f model everything below.
pub(super) fn surroundings((lo, hi): (f64, f64), options: &Options) -> (f64, f64) {
    let margin = 0.02 * (hi - lo);
    let from_zero = lo < hi / 2.0 || options.floor == Floor::Pink;
    (if from_zero { 0.0 } else { lo - margin }, hi + margin)
}

impl Prepared {
    pub fn new(spectrum: Spectrum, options: &Options, run: &Run<'_>) -> Result<Self> {
        let (claim, record) = (spectrum.averaging, spectrum.record);
        if record.is_some_and(|record| record.constant) {
            return Err(Error::invalid("x", "a signal that varies", "a constant one"));
        }
        let mut ordinates = Ordinates::new(spectrum);
        let bounds = options.band.map_or(ordinates.usable.clone(), |band| ordinates.between(band));
        let exclude = |ordinates: &mut Ordinates| {
            for &range in &options.exclude {
                ordinates.punch(ordinates.between(range));
            }
        };
        let untouched = (options.denoise != Denoise::Subtract).then(|| {
            let mut untouched = ordinates.clone();
            exclude(&mut untouched);
            untouched
        });
        // A tone in an excluded range still leaks out of it.
        let mut tones = Tones::default();
        let everywhere = ordinates.usable.clone();
        tones.screen(&mut ordinates, &everywhere, run)?;
        exclude(&mut ordinates);
        check_usable(&ordinates, &bounds, options)?;

        let centre = bounds.start.midpoint(bounds.end);
        ordinates.scatter = scatter(claim, record, || ordinates.logs(centre, 1 << 13, None));
        let search = Search::new(&mut ordinates, &mut tones, bounds, run)?;
        Ok(Self { ordinates, untouched, tones, search, claim, record })
    }

    /// The resonance that the user pointed at, or else the one that holds the most motion.
    pub fn pick(&mut self, options: &Options) -> Option<Peak> {
        match options.hint() {
            Some(f0) => self.search.nearest(&self.ordinates, f0),
            None => self.search.strongest(),
        }
    }
}

/// What is claimed of the scatter, checked against `logs` unless the spectrum is this crate's own.
pub(super) fn scatter(
    claim: Averaging,
    record: Option<Record>,
    logs: impl FnOnce() -> Vec<f64>,
) -> Scatter {
    match claim {
        Averaging::Unknown => Scatter::measure(&logs(), 1.0),
        Averaging::Nominal(averages) => Scatter::measure(&logs(), averages),
        Averaging::Independent(averages) => {
            let claimed = Scatter { averages, correlation: 1.0 };
            let logs = if record.is_some() { Vec::new() } else { logs() };
            let measured = Scatter::measure(&logs, averages);
            let refuted = logs.len() >= 256 && 1.5 * measured.worth(1.0) < averages;
            if refuted { measured } else { claimed }
        }
    }
}

fn check_usable(ordinates: &Ordinates, bounds: &Range<usize>, options: &Options) -> Result<()> {
    let count = ordinates.count(bounds.clone());
    if count < FEWEST {
        let (lo, hi) = ordinates.band(&(0..ordinates.y.len().max(1)));
        let accepted =
            format!("wide enough for {FEWEST} ordinates that are above zero and not excluded");
        let got = format!(
            "{count}: too short, with ordinates {} Hz apart from {lo} to {hi} Hz",
            ordinates.spacing
        );
        return Err(Error::invalid(
            if options.band.is_some() { "band" } else { "the spectrum" },
            accepted,
            got,
        ));
    }
    let level = ordinates.mean(bounds.clone());
    if !(1e-120..1e120).contains(&level) {
        let got = format!("{level:e}; rescale it, and the sensitivity with it");
        return Err(Error::invalid("the spectrum's mean", "between 1e-120 and 1e120", got));
    }
    Ok(())
}
