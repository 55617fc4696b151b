//! The spectrum of known levers as an instrument shows it.

use std::sync::Arc;

use crate::error::{Error, Result, non_negative, positive, sampled_band};
use crate::fit::{Grid, Smear};
use crate::model::{CustomModel, Detector, Model, Response, Scope, Sho, Term};
use crate::simulate::simulate_model;
use crate::spectrum::Window;

/// Frequencies whose window is worked out at a time, which bounds the memory.
const BATCH: usize = 4096;

/// What stands between a lever and its spectrum. By default, nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Instrument {
    response: Option<Response>,
    rate: Option<f64>,
    aliasing: bool,
    white_after: f64,
    window: Option<(Window, f64)>,
}

impl Instrument {
    /// The levers and their floors are seen through `response`.
    #[must_use]
    pub fn with_response(self, response: Response) -> Self {
        Self { response: Some(response), ..self }
    }

    /// The signal is sampled at `fs` Hz; with `aliasing`, without an anti-alias filter.
    #[must_use]
    pub fn with_sampling(self, fs: f64, aliasing: bool) -> Self {
        Self { rate: Some(fs), aliasing, ..self }
    }

    /// Adds a flat floor after the response.
    #[must_use]
    pub fn with_white_after(self, white_after: f64) -> Self {
        Self { white_after, ..self }
    }

    /// The spectrum has this window, and points that are `spacing` Hz apart.
    #[must_use]
    pub fn with_window(self, window: Window, spacing: f64) -> Self {
        Self { window: Some((window, spacing)), ..self }
    }

    /// The density at each of `f`, in Hz, of all `levers` together.
    ///
    /// # Errors
    /// If a parameter is not physical.
    pub fn psd(&self, levers: &[Sho], f: &[f64]) -> Result<Vec<f64>> {
        let mut total = vec![self.white_after; f.len()];
        for lever in levers {
            lever.validate()?;
            for (sum, value) in total.iter_mut().zip(self.show(lever.model(), f)?) {
                *sum += value;
            }
        }
        Ok(total)
    }

    /// As [`psd`](Self::psd), of a model at the starting values of its parameters.
    ///
    /// # Errors
    /// If one of those is outside its bounds.
    pub fn custom_psd(&self, model: Arc<dyn CustomModel>, f: &[f64]) -> Result<Vec<f64>> {
        let finest = self.window.as_ref().map_or(0.0, |window| window.1);
        let scope =
            Scope { band: (finest, self.top(f).max(2.0 * finest)), finest, peaks: Vec::new() };
        let density = self.show(Model::custom(model, scope)?, f)?;
        Ok(density.into_iter().map(|value| value + self.white_after).collect())
    }

    /// As [`psd`](Self::psd), of the terms that a fit has stored.
    #[doc(hidden)]
    pub fn terms_psd(&self, terms: &[Term], f: &[f64]) -> Result<Vec<f64>> {
        self.show(Model::from_terms(terms)?, f)
    }

    /// As [`simulate`](crate::simulate), at the rate of [`with_sampling`](Self::with_sampling).
    /// With aliasing, the resonance and the tones may lie above half of it.
    ///
    /// # Errors
    /// As [`simulate`](crate::simulate), and if there is no rate.
    pub fn simulate(
        &self,
        lever: &Sho,
        n: usize,
        tones: &[(f64, f64)],
        seed: u64,
    ) -> Result<Vec<f64>> {
        lever.validate()?;
        let fs = self.rate.ok_or_else(|| Error::invalid("fs", "given", "none"))?;
        let model =
            lever.model().with_detector(self.detector()?).with_white_after(self.white_after);
        simulate_model(&model, n, fs, tones, seed)
    }

    fn detector(&self) -> Result<Detector> {
        non_negative("white_after", self.white_after)?;
        self.rate.map(|fs| sampled_band(fs, None)).transpose()?;
        Ok(Detector {
            response: self.response.clone(),
            aliasing: self.rate.filter(|_| self.aliasing),
        })
    }

    fn top(&self, f: &[f64]) -> f64 {
        let highest =
            || f.iter().filter(|f| f.is_finite()).fold(0.0, |top: f64, f| top.max(f.abs()));
        self.rate.map_or_else(|| 2.0 * highest(), |fs| fs / 2.0)
    }

    pub(crate) fn show(&self, model: Model, f: &[f64]) -> Result<Vec<f64>> {
        let model = model.with_detector(self.detector()?);
        let mut density = model.density(f);
        if let Some((window, spacing)) = &self.window {
            positive("the window's spacing", *spacing)?;
            let lines = model.smeared();
            let top = lines.modes().map(|mode| 2.0 * mode.f0).filter(|_| self.rate.is_none());
            let top = top.fold(self.top(f), f64::max);
            let (grid, bends) =
                (Grid { origin: 0.0, spacing: *spacing, rate: self.rate, top }, lines.bends());
            for (f, density) in f.chunks(BATCH).zip(density.chunks_mut(BATCH)) {
                let inside = |f: &f64| if f.abs() <= top { &[1.0][..] } else { &[] };
                let smear =
                    Smear::new(window, grid, &bends, f.chunks(1).map(|f| (f, inside(&f[0]))));
                smear.add_changes(&mut [(density, &lines.density(&smear.nodes))]);
            }
        }
        Ok(density)
    }
}
