//! What a calibration returns.

use crate::calibration::options::{Denoise, Floor};
use crate::calibration::parameter::{Each, Parameter};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::instrument::Instrument;
use crate::model::{BOLTZMANN, Model, Shape, Term};
use crate::spectrum::Window;

/// A tone that was taken out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tone {
    /// In Hz.
    pub frequency: f64,
    /// The sine's amplitude in metres, or in the samples' unit if the sensitivity is unknown.
    pub amplitude: f64,
    /// The chance that noise alone gives so tall a point anywhere in the band.
    pub pvalue: f64,
    /// Whether it was subtracted, as opposed to replaced.
    pub subtracted: bool,
}

/// A peak that was seen. Unless it was fitted, its values are rough.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Resonance {
    /// In Hz.
    pub f0: f64,
    /// Quality factor.
    pub q: f64,
    /// Its area, in the unit of [`Fit::mean_square`].
    pub mean_square: f64,
    /// Which of the lever's flexural modes it seems to be, counted from 1.
    pub mode: Option<usize>,
}

/// One bin of the spectrum, for plotting. Densities are in the unit of [`Fit::white`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TracePoint {
    /// In Hz.
    pub frequency: f64,
    /// The mean of its points, with the tones out.
    pub psd: f64,
    /// The largest of them.
    pub tallest: f64,
    /// The fitted model's mean over it; NaN if the fit failed.
    pub model: f64,
    /// The independent values in it: its points times their averages, over their correlation.
    pub worth: f64,
}

impl TracePoint {
    /// How far it lies from the model, in standard errors.
    #[must_use]
    pub fn residual(&self) -> f64 {
        // Wilson and Hilferty's cube root makes a mean of few values close to normal.
        ((self.psd / self.model).cbrt() - 1.0 + (9.0 * self.worth).recip())
            * 3.0
            * self.worth.sqrt()
    }
}

/// The calibration of one resonance. If `success` is false, the estimates are NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// Stiffness in N/m, with the correction factor; NaN if the sensitivity is unknown.
    pub k: f64,
    /// Resonance frequency in Hz.
    pub f0: f64,
    /// Quality factor.
    pub q: f64,
    /// The flat floor in m²/Hz, or in the samples' unit squared if the sensitivity is unknown.
    pub white: f64,
    /// The 1/f term at 1 Hz; 0 unless it was fitted.
    pub pink_amplitude: f64,
    /// The 1/f term's exponent; NaN unless it was fitted.
    pub pink_exponent: f64,
    /// The resonance's shape.
    pub shape: Shape,
    /// The floor that was fitted. Of a smooth one, `white` is the level at f0.
    pub floor: Floor,
    /// The share of the damping at f0 that comes from the fluid's boundary layer; NaN unless the
    /// shape is the liquid one.
    pub h: f64,
    /// The flat floor after the detector's response, where `white` is the one before it; NaN
    /// unless there is a response.
    pub white_after: f64,
    /// The area under the resonance: its mean square motion, in the unit of `white` times Hz.
    pub mean_square: f64,
    /// [`cov`](Self::cov) of the first six of [`Parameter`], indexed by them.
    pub covariance: [[f64; 6]; 6],
    /// Whether there is an estimate.
    pub success: bool,
    /// Why the fit failed, reasons to doubt it, and notes on how it was made.
    pub diagnostics: Vec<Diagnostic>,
    /// The failure among the diagnostics in words, or else "converged" and the notes.
    pub message: String,
    /// The warnings among the diagnostics, in words.
    pub warnings: Vec<String>,
    /// Iterations of the final fit.
    pub iterations: usize,
    /// The tones taken out of the band, by rising frequency.
    pub tones: Vec<Tone>,
    /// The chance of a worse match between model and spectrum if the model is right.
    pub gof_pvalue: f64,
    /// The band that was fitted, in Hz.
    pub band: (f64, f64),
    /// The frequencies below the band that were fitted too, to pin the 1/f term down.
    pub pink_band: Option<(f64, f64)>,
    /// The ranges in Hz that were left out of those bands: excluded, missing or under interference.
    pub masked: Vec<(f64, f64)>,
    /// The ranges in Hz that were scaled down by the share that a tone's leakage had in them.
    pub rescaled: Vec<(f64, f64)>,
    /// The spacing of the frequency points, in Hz.
    pub resolution: f64,
    /// The number of bins in the final fit; for maximum likelihood, of points.
    pub bins: usize,
    /// The effective number of averages in each point.
    pub averages: f64,
    /// Adjacent points for each independent one: about 2 for a Hann window.
    pub correlation: f64,
    /// The window, if it changes the line enough to have been part of the model.
    pub window: Option<Window>,
    /// What the way of averaging has multiplied the density by; 1 for a mean of powers.
    pub averaging_factor: f64,
    /// What was done about tones: [`Denoise::Subtract`] needs a spectrum with phase.
    pub denoise: Denoise,
    /// The ratio to the model above which the test flags a point.
    pub threshold: f64,
    /// The `(mean_square, f0, Q)` of other modes whose tails are part of the fitted curve.
    pub neighbours: Vec<(f64, f64, f64)>,
    /// The h of each of those; 0 for an oscillator.
    pub neighbour_h: Vec<f64>,
    /// The spectrum and the fit, binned for plotting.
    pub trace: Vec<TracePoint>,
    /// Every peak that was seen, by rising frequency, also if the fit failed.
    pub resonances: Vec<Resonance>,
    /// The frequency and the density of bins over all that was searched, for logarithmic axes.
    pub overview: Vec<(f64, f64)>,
    /// The `(start, stop)` seconds of the record that were left out.
    pub excluded_times: Vec<(f64, f64)>,
    /// Which of the [`resonances`](Self::resonances) was fitted.
    pub fitted: Option<usize>,
    /// The temperature in K that k rests on.
    pub temperature: f64,
    /// The metres for each unit of the samples that it rests on.
    pub sensitivity: Option<f64>,
    /// The factor that it has.
    pub correction: f64,
    /// The power of f0 that the modes' own stiffnesses are said to follow.
    pub(crate) zeta: Option<f64>,
    pub(crate) values: Each<f64>,
    pub(crate) whole_covariance: Each<Each<f64>>,
    pub(crate) model: Model,
    /// That of the model's own parameters, in the spectrum's unit.
    pub(crate) model_covariance: Vec<Vec<f64>>,
    pub(crate) instrument: Instrument,
}

impl Fit {
    /// The estimate of any parameter.
    #[must_use]
    pub fn value(&self, parameter: Parameter) -> f64 {
        self.values[parameter]
    }

    /// The covariance of two estimates. That of k is for `ln k`, so that it holds even while the
    /// sensitivity is unknown.
    #[must_use]
    pub fn cov(&self, a: Parameter, b: Parameter) -> f64 {
        let open = self.covariance.get(a as usize).and_then(|row| row.get(b as usize));
        *open.unwrap_or(&self.whole_covariance[a][b])
    }

    /// The standard error of a parameter; 0 if it was held.
    #[must_use]
    pub fn stderr(&self, parameter: Parameter) -> f64 {
        let error = self.cov(parameter, parameter).sqrt();
        if parameter == Parameter::K { self.k * error } else { error }
    }

    /// Which of the lever's flexural modes was fitted, counted from 1.
    #[must_use]
    pub fn mode(&self) -> Option<usize> {
        self.resonances.get(self.fitted?)?.mode
    }

    /// The fitted density at each of `f`, in Hz, as the instrument shows it; NaN if the fit failed.
    ///
    /// # Errors
    /// None, for a fit as it was returned.
    pub fn psd(&self, f: &[f64]) -> Result<Vec<f64>> {
        let factor = if self.success { self.averaging_factor } else { f64::NAN };
        Ok(self.instrument.show(self.model.clone(), f)?.into_iter().map(|s| factor * s).collect())
    }

    /// The fitted model, for bindings to store.
    #[doc(hidden)]
    #[must_use]
    pub fn terms(&self) -> Vec<Term> {
        self.model.terms()
    }

    /// Changes the estimates and their covariance, and with them the fields that repeat them.
    pub(crate) fn restate(&mut self, change: impl FnOnce(&mut Each<f64>, &mut Each<Each<f64>>)) {
        use Parameter::{F0, H, K, PinkAmplitude, PinkExponent, Q, White, WhiteAfter};
        change(&mut self.values, &mut self.whole_covariance);
        let of = |parameter| self.values[parameter];
        [self.k, self.f0, self.q, self.white, self.h] = [K, F0, Q, White, H].map(of);
        [self.pink_amplitude, self.pink_exponent, self.white_after] =
            [PinkAmplitude, PinkExponent, WhiteAfter].map(of);
        let entry =
            |i: usize, j: usize| self.whole_covariance[Parameter::ALL[i]][Parameter::ALL[j]];
        self.covariance = std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)));
    }

    /// Multiplies its sensitivity by `metres`, or gives it that one if it has none.
    pub(crate) fn rescale(&mut self, metres: f64) {
        let squared = metres * metres;
        self.sensitivity = Some(self.sensitivity.unwrap_or(1.0) * metres);
        self.mean_square *= squared;
        let k = self.correction * BOLTZMANN * self.temperature / self.mean_square;
        // The covariance is that of ln k, which no scale changes.
        let factor =
            |p: Parameter| if p == Parameter::K { 1.0 } else { metres.powi(p.row().scaling) };
        self.restate(|values, covariance| {
            *values = Each::new(|p| if p == Parameter::K { k } else { values[p] * factor(p) });
            *covariance = Each::new(|a| Each::new(|b| covariance[a][b] * (factor(a) * factor(b))));
        });
        self.model.scale(squared);
        self.tones.iter_mut().for_each(|tone| tone.amplitude *= metres);
        let bins = self.trace.iter_mut().flat_map(|b| [&mut b.psd, &mut b.tallest, &mut b.model]);
        bins.chain(self.neighbours.iter_mut().map(|neighbour| &mut neighbour.0))
            .chain(self.resonances.iter_mut().map(|peak| &mut peak.mean_square))
            .chain(self.overview.iter_mut().map(|bin| &mut bin.1))
            .for_each(|power| *power *= squared);
    }
}
