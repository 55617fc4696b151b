//! The two-stage estimator: a pilot fit, the band and the tones, then the final fit.

use nalgebra::DMatrix;

use super::band::{Others, footprint};
use super::options::{Denoise, Floor, Options, Values};
use super::prepared::{Prepared, scatter};
use super::region::Region;
use crate::error::Result;
use crate::fit::{Bins, Constraints, Estimate, Goodness, Layout, Method, Objective};
use crate::model::{Mode, Model};
use crate::run::Run;
use crate::search::Peak;
use crate::solver::Effort;
use crate::tones::Tones;

/// A log-periodogram bin worth this many exponentials loses 1 % against maximum likelihood.
const LP_WORTH: f64 = 50.0;

/// One fit in progress, of one mode or of several together.
pub(super) struct Stages<'a> {
    pub data: Prepared,
    pub options: &'a Options,
    /// The rank, among all the modes reported, of the first one here.
    pub rank: usize,
    pub others: Others,
    pub region: Region,
    /// What bands are drawn around and pilot fits start from.
    pub anchor: Region,
    /// Peaks in the band that were stepped over.
    pub skipped: Vec<Mode>,
}

/// The final fit.
pub(super) struct Outcome {
    pub estimate: Estimate,
    pub covariance: DMatrix<f64>,
    pub goodness: Goodness,
    pub bins: usize,
    /// Whether the log-periodogram fit was finished by Whittle steps.
    pub finished_unbinned: bool,
}

impl<'a> Stages<'a> {
    /// `chosen` is sorted by frequency.
    pub fn new(data: Prepared, chosen: &[Peak], rank: usize, options: &'a Options) -> Self {
        let others = Others::new(chosen, &data.search.peaks, options.band.is_none());
        let model = Model {
            modes: chosen.iter().map(|peak| peak.mode).collect(),
            floors: chosen.iter().map(|peak| peak.floor).collect(),
            pink: None,
            neighbours: if options.denoise == Denoise::Subtract || options.band.is_none() {
                others.tails.clone()
            } else {
                Vec::new()
            },
        };
        let region =
            Region { zones: Vec::new(), homes: (0..chosen.len()).collect(), below: None, model };
        let mut this = Self {
            data,
            options,
            rank,
            others,
            anchor: region.clone(),
            region,
            skipped: Vec::new(),
        };
        this.step_over_spurs();
        this.region = this.pilot(1.0, options.floor == Floor::Pink);
        this
    }

    pub fn run(&mut self, run: &Run<'_>) -> Result<Outcome> {
        let options = self.options;
        self.try_starting_values();
        self.settle_scatter();
        if self.stays(&self.region.model) || self.goodness(&self.region).reduced < 3.0 {
            self.anchor = self.region.clone();
            if options.band.is_none() {
                self.region = self.pilot(1.0, options.floor == Floor::Pink);
            }
        }
        self.remove_tones(run)?;
        if self.choose_region() {
            self.remove_tones(run)?;
        }
        if let Some(mut untouched) = self.data.untouched.take() {
            untouched.scatter = self.data.ordinates.scatter;
            (self.data.ordinates, self.data.tones) = (untouched, Tones::default());
            if options.band.is_none() {
                self.step_over_spurs();
            } else {
                self.skipped.clear();
            }
        }
        if options.denoise == Denoise::Replace {
            self.replace_tones(run)?;
        } else {
            self.remove_named_tones();
        }
        self.data.tones.retire_ordinates(&mut self.data.ordinates);
        run.poll()?;
        self.refit();
        Ok(self.final_fit())
    }

    fn step_over_spurs(&mut self) {
        let ordinates = &mut self.data.ordinates;
        self.skipped = self.others.spurs.iter().map(|spur| spur.mode).collect();
        for spur in &self.others.spurs {
            let under = Model { neighbours: Vec::new(), ..self.region.model.clone() };
            ordinates.punch(footprint(ordinates, &spur.mode, under.psd(spur.mode.f0, 0)));
        }
    }

    /// The widening of a resolved line by the window or smoothing that correlates the ordinates.
    /// For any usual kernel its variance is close to that of a boxcar of the same correlation.
    pub fn blur(&self, model: &Model) -> f64 {
        let ordinates = &self.data.ordinates;
        let length = ordinates.scatter.correlation * ordinates.spacing;
        let resolved = model.modes.iter().all(|mode| mode.width() > 3.0 * length);
        if resolved && ordinates.scatter.correlation > 1.3 { length / 12.0_f64.sqrt() } else { 0.0 }
    }

    pub fn bins(&self, region: &Region, layout: Layout) -> Bins {
        Bins::new(
            &self.data.ordinates,
            &region.zones,
            &region.model,
            layout,
            self.blur(&region.model),
        )
    }

    /// The entries of the model's vector that `values` give.
    fn entries(&self, values: &Values, model: &Model) -> Vec<(usize, f64)> {
        let [k, f0, q, white, amplitude, exponent] = *values;
        let (gain, pink) = (self.options.gain(), model.pink_index());
        let mode = [k.map(|k| self.options.equipartition(0) / k), f0, q].map(|v| v.map(f64::ln));
        let mut entries: Vec<_> = (0..).zip(mode.into_iter().filter(|_| self.rank == 0)).collect();
        entries.extend((model.floor_index(0)..pink).map(|i| (i, white.map(|w| w / gain))));
        if let Some(term) = model.pink {
            let to_pivot = term.pivot.powf(-exponent.unwrap_or(term.exponent));
            entries.extend([(pink, amplitude.map(|a| a / gain * to_pivot)), (pink + 1, exponent)]);
        }
        entries.into_iter().filter_map(|(i, value)| Some((i, value?))).collect()
    }

    pub fn constraints(&self, model: &Model) -> Constraints {
        let offset = |n: usize| (self.options.correction(n) / self.options.correction(0)).ln();
        let tie =
            self.options.zeta.map(|zeta| (zeta, (0..model.modes.len()).map(offset).collect()));
        Constraints { fixed: self.entries(&self.options.fixed, model), tie }
    }

    /// Calls `work` with the objective that these bins, the method and the constraints make.
    pub fn with_objective<T>(
        &self,
        (bins, method): (&Bins, Method),
        start: &Model,
        work: impl FnOnce(Objective<'_>) -> T,
    ) -> T {
        let (constraints, df) = (self.constraints(start), self.data.ordinates.spacing);
        work(Objective::new(bins, method, start.clone(), &constraints, df))
    }

    /// The binned Whittle fit, which is efficient at any bin size.
    pub fn whittle(&self, bins: &Bins, start: &Model) -> Estimate {
        self.with_objective((bins, Method::MaximumLikelihood), start, |mut o| o.fit(Effort::PILOT))
    }

    /// The model of a pilot fit to `region`.
    pub fn refitted(&self, region: &Region) -> Model {
        self.whittle(&self.bins(region, Layout::PILOT), &region.model).model
    }

    pub fn refit(&mut self) {
        self.region.model = self.refitted(&self.region);
    }

    pub fn goodness(&self, region: &Region) -> Goodness {
        let constraints = self.constraints(&region.model);
        let held = constraints.fixed.len() + constraints.tie.map_or(0, |tie| tie.1.len() - 1);
        Goodness::test(
            &self.data.ordinates,
            &region.zones,
            &region.model,
            held,
            self.blur(&region.model),
        )
    }

    /// The user's starting values are kept only if they lead somewhere better.
    fn try_starting_values(&mut self) {
        let entries = self.entries(&self.options.start, &self.region.model);
        if entries.is_empty() {
            return;
        }
        let (mut start, mut vector) = (self.region.model.clone(), self.region.model.vector());
        for (i, value) in entries {
            vector[i] = value;
        }
        start.assign(&vector);
        let bins = self.bins(&self.region, Layout::PILOT);
        let (own, theirs) = (self.whittle(&bins, &self.region.model), self.whittle(&bins, &start));
        let (a, b) = (own.model.modes[0], theirs.model.modes[0]);
        if theirs.report.cost < own.report.cost - 1.0 && (a.f0 - b.f0).abs() < a.width() {
            self.region.model = theirs.model;
        }
    }

    /// Measures the scatter again, around the resonance and with its shape divided out.
    fn settle_scatter(&mut self) {
        let (ordinates, model) = (&self.data.ordinates, &self.region.model);
        let centre = ordinates.index(model.modes[0].f0) as usize;
        let logs = || ordinates.logs(centre, 1 << 14, Some(model));
        self.data.ordinates.scatter = scatter(self.data.claim, self.data.record, logs);
    }

    fn final_fit(&self) -> Outcome {
        let (region, ordinates) = (&self.region, &self.data.ordinates);
        let least = (LP_WORTH / ordinates.scatter.worth(1.0)).ceil() as usize;
        let narrowest = region.model.modes.iter().map(Mode::width).fold(f64::INFINITY, f64::min);
        let (mut method, size) = (self.options.method, self.options.bin_size);
        let finished_unbinned = method == Method::LogPeriodogram
            && size.is_none()
            && narrowest < 4.0 * least as f64 * ordinates.spacing;
        if finished_unbinned {
            method = Method::MaximumLikelihood;
        }
        let layout = match (method, size) {
            (Method::MaximumLikelihood, _) => Layout::Ordinates,
            (_, Some(size)) => Layout::Fixed(size),
            (Method::LogPeriodogram, None) => Layout::Variable { fraction: 0.06, least },
            (Method::LeastSquares, None) => Layout::FINE,
        };
        let bins = self.bins(region, layout);
        let (estimate, covariance) =
            self.with_objective((&bins, method), &region.model, |mut objective| {
                (objective.fit(Effort::FULL), objective.covariance())
            });
        let bins = match layout {
            Layout::Ordinates => {
                region.zones.iter().map(|zone| ordinates.count(zone.range.clone())).sum()
            }
            _ => bins.bins.len(),
        };
        Outcome { estimate, covariance, goodness: self.goodness(region), bins, finished_unbinned }
    }
}
