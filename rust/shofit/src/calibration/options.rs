//! The settings of a calibration.

use std::collections::BTreeMap;

use super::corrections::Corrections;
use super::parameter::{Need, Parameter};
use super::trim::Trim;
use crate::error::{Error, Result, positive, rising, sampled_band};
use crate::fit::Method;
use crate::geometry::{Geometry, Shaft};
use crate::model::{BOLTZMANN, Detector, HIGHEST_FOLD, ROOM, Response, Shape};
use crate::search::MOST_MODES;
use crate::spectrum::Gaps;
use crate::spectrum::Sampling;
use crate::tones::MOST_TONES;

/// What lies under the resonance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Floor {
    /// White noise.
    White,
    /// White noise and 1/f noise.
    Pink,
    /// A floor of any smooth shape.
    Smooth,
    /// Whichever of those the data call for, with errors that cover the others.
    #[default]
    Auto,
}

/// What is done about tones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Denoise {
    /// Fit each tone and subtract it with all its leakage. A tone that drifts, and any tone of a
    /// spectrum without phase, is left out together with its leakage.
    #[default]
    Subtract,
    /// Replace each flagged point by a random draw, as Yates, Labuda and Lysy do.
    Replace,
    /// Leave tones in, except those that are named.
    Off,
}

/// Which of the lever's motions the data are meant to show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Channel {
    Vertical,
    /// Its twist; with its size and its fluid, if those are known.
    Lateral(Option<Shaft>),
}

/// The most tones, or ranges to leave out, that may be named. The search finds as many tones, so
/// that those of one fit can be handed to the next.
const MOST_NAMED: usize = MOST_TONES;

/// Values that the user gave, in physical units.
pub(super) type Given = BTreeMap<Parameter, f64>;

/// Settings for [`fit_sho`](crate::fit_sho) and its relatives. Each is checked when it is used.
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub(super) temperature: f64,
    pub(super) sensitivity: Option<f64>,
    pub(super) corrections: Corrections,
    pub(super) channel: Channel,
    pub(super) method: Method,
    pub(super) floor: Floor,
    pub(super) band: Option<(f64, f64)>,
    pub(super) bin_size: Option<usize>,
    pub(super) denoise: Denoise,
    pub(super) significance: f64,
    pub(super) tones: Vec<f64>,
    pub(super) exclude: Vec<(f64, f64)>,
    pub(super) exclude_times: Vec<(f64, f64)>,
    pub(super) expected: Option<(f64, f64)>,
    pub(super) start: Given,
    pub(super) fixed: Given,
    pub(super) seed: u64,
    pub(super) workers: usize,
    pub(super) segment: Option<u64>,
    pub(super) mode_count: Option<usize>,
    pub(super) mode_frequencies: Vec<f64>,
    pub(super) zeta: Option<f64>,
    shape: Option<Shape>,
    pub(super) response: Option<Response>,
    pub(super) aliasing: bool,
    pub(super) center: Option<f64>,
    /// The input's sampling rate, which [`Self::checked`] fills in.
    pub(super) rate: Option<f64>,
    /// The part of the record that is left, once the excluded times at its ends are cut off.
    /// `exclude_times` then holds the others, counted from its start.
    pub(super) trim: Option<Trim>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            temperature: ROOM,
            sensitivity: Some(1.0),
            corrections: Corrections::Listed(vec![1.0]),
            channel: Channel::Vertical,
            method: Method::default(),
            floor: Floor::default(),
            band: None,
            bin_size: None,
            denoise: Denoise::default(),
            significance: 0.01,
            tones: Vec::new(),
            exclude: Vec::new(),
            exclude_times: Vec::new(),
            expected: None,
            start: Given::new(),
            fixed: Given::new(),
            seed: 0,
            workers: 0,
            segment: None,
            mode_count: None,
            mode_frequencies: Vec::new(),
            zeta: None,
            shape: None,
            response: None,
            aliasing: false,
            center: None,
            rate: None,
            trim: None,
        }
    }
}

macro_rules! builders {
    ($($(#[$doc:meta])* $name:ident($argument:ident: $type:ty) => $field:ident = $value:expr;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(self, $argument: $type) -> Self {
            Self { $field: $value, ..self }
        }
    )*};
}

impl Options {
    builders! {
        /// The lever's temperature in K; 298.15 by default.
        with_temperature(kelvin: f64) => temperature = kelvin;
        /// Metres for each unit of the samples; 1 by default. With `None`, k is NaN and the other
        /// results are in the samples' own unit.
        with_sensitivity(metres: Option<f64>) => sensitivity = metres;
        /// The mode and optical-lever factor on k; 1 by default.
        with_correction(factor: f64) => corrections = Corrections::Listed(vec![factor]);
        /// That factor for the lever's first mode, and none for any other peak.
        with_first_mode_correction(factor: f64) => corrections = Corrections::FirstMode(factor, [].into());
        /// Gives each flexural mode the factor of this lever and detector. A vibrometer also needs
        /// [`Response::velocity`].
        with_geometry(geometry: Geometry) => corrections = Corrections::of(geometry);
        /// The estimator; the log-periodogram by default.
        with_method(method: Method) => method = method;
        /// The noise under the resonance. By default the data choose it.
        with_floor(floor: Floor) => floor = floor;
        /// The resonance's shape. By default it is the liquid one where the data call for that.
        with_shape(shape: Shape) => shape = Some(shape);
        /// The gain of the detector and its filters; by default it is flat.
        with_response(response: Response) => response = Some(response);
        /// Whether the signal was sampled without an anti-alias filter. A starting value for
        /// [`Parameter::F0`] above half the sampling rate then names a peak that was folded.
        with_aliasing(aliasing: bool) => aliasing = aliasing;
        /// The reference in Hz of a lock-in, whose [`Samples::Pairs`](crate::Samples::Pairs) the record
        /// is. See [`Spectrum::from_lock_in`](crate::Spectrum::from_lock_in). A spectrum ignores it.
        with_center(hertz: f64) => center = Some(hertz);
        /// The `(lo, hi)` Hz to fit. By default the resonance is found and a band is chosen.
        with_band(band: (f64, f64)) => band = Some(band);
        /// Equal bins of this many frequency points. By default their size follows the line's shape.
        with_bin_size(points: usize) => bin_size = Some(points);
        /// What is done about tones; they are subtracted by default.
        with_denoise(denoise: Denoise) => denoise = denoise;
        /// The chance that a clean record is said to have a tone; 0.01 by default.
        with_significance(level: f64) => significance = level;
        /// Frequencies in Hz of tones to take out even if the test does not find them.
        with_tones(frequencies: &[f64]) => tones = frequencies.to_vec();
        /// Ranges of `(lo, hi)` Hz to leave out.
        with_exclude(ranges: &[(f64, f64)]) => exclude = ranges.to_vec();
        /// Ranges of `(start, stop)` seconds to leave out of a record, whatever they hold. Knocks
        /// and dropouts are left out anyway.
        with_exclude_times(ranges: &[(f64, f64)]) => exclude_times = ranges.to_vec();
        /// The `(lo, hi)` Hz in which the lever is expected, as from its maker's data. A clear
        /// resonance there is preferred to any other; without one, this has no effect.
        with_expected_f0(range: (f64, f64)) => expected = Some(range);
        /// The seed of the draws of [`Denoise::Replace`]; 0 by default.
        with_seed(seed: u64) => seed = seed;
        /// The most threads to use; 0, the default, means one for each core.
        with_workers(threads: usize) => workers = threads;
        /// Averages the periodograms of segments of this many samples, in fixed memory.
        with_segment(samples: u64) => segment = Some(samples);
        /// For `fit_modes`: how many modes to fit. By default, all that stand out.
        with_mode_count(count: usize) => mode_count = Some(count);
        /// For `fit_modes`: roughly where the modes are, in Hz.
        with_mode_frequencies(frequencies: &[f64]) => mode_frequencies = frequencies.to_vec();
        /// For `fit_modes`: the correction factor of each mode that is fitted, by rising frequency.
        /// A list of another length is taken to hold those of modes 1, 2, 3 and so on.
        with_mode_corrections(factors: &[f64]) => corrections = Corrections::Listed(factors.to_vec());
        /// For `fit_modes`: the modes' own stiffnesses follow `k_n = k_1 (f_n / f_1)^zeta`. Where the
        /// fits' k are those, as for the tip's own travel, that ties the fits together.
        with_power_law(zeta: f64) => zeta = Some(zeta);
    }

    /// Gives each flexural mode the [`optical_lever_factor`](crate::cantilever::optical_lever_factor)
    /// of its number, so that each gives the static stiffness.
    #[must_use]
    pub fn with_optical_lever(self) -> Self {
        self.with_geometry(Geometry::default())
    }

    pub(crate) fn with_channel(self, channel: Channel) -> Self {
        Self { channel, ..self }
    }

    pub(crate) fn with_corrections(self, corrections: Corrections) -> Self {
        Self { corrections, ..self }
    }

    /// A starting value. None is needed; one for [`Parameter::F0`] picks the nearest resonance.
    #[must_use]
    pub fn with_start(mut self, parameter: Parameter, value: f64) -> Self {
        self.start.insert(parameter, value);
        self
    }

    /// Holds a parameter at a value.
    #[must_use]
    pub fn with_fixed(mut self, parameter: Parameter, value: f64) -> Self {
        self.fixed.insert(parameter, value);
        self
    }

    /// The options, if they can be used, for an input that was sampled at `rate` Hz.
    pub(super) fn checked(&self, rate: Option<f64>) -> Result<Self> {
        self.validate()?;
        let mut this = Self { rate, ..self.clone() };
        if self.floor == Floor::Auto && self.fixed.contains_key(&Parameter::White) {
            this.floor = Floor::White;
        }
        if self.channel != Channel::Vertical {
            this.start.extend(this.mode_frequencies.pop().map(|f0| (Parameter::F0, f0)));
        }
        if self.aliasing {
            let accepted = "given for aliasing, unless the spectrum runs from 0 Hz to half of it";
            let fs = rate.ok_or_else(|| Error::invalid("fs", accepted, "none"))?;
            sampled_band(fs, None)?;
            if let Some(f0) = self.frequencies().find(|&f0| f0 > HIGHEST_FOLD * fs) {
                let accepted = format!("at most {HIGHEST_FOLD} times the sampling rate");
                return Err(Error::invalid("the f0 of p0 or fixed", accepted, format!("{f0:?}")));
            }
        }
        let detector = this.detector();
        this.tones.iter_mut().for_each(|tone| *tone = detector.fold(*tone));
        if let Some((tone, fs)) =
            this.tones.iter().zip(rate.iter().cycle()).find(|(f, fs)| **f > **fs / 2.0)
        {
            let accepted = format!(
                "at most half the sampling rate, {} Hz, unless there is aliasing",
                fs / 2.0
            );
            return Err(Error::invalid("each of tones", accepted, format!("{tone:?}")));
        }
        Ok(this)
    }

    pub(super) fn sampling(&self, fs: f64) -> Sampling {
        Sampling { fs, center: self.center }
    }

    pub(super) fn without_center(self) -> Self {
        Self { center: None, ..self }
    }

    pub(super) fn without_band(&self) -> Self {
        Self { band: None, ..self.clone() }
    }

    pub(super) fn without_power_law(&self) -> Self {
        Self { zeta: None, ..self.clone() }
    }

    pub(super) fn for_what_is_left(self, trim: Trim, gaps: Vec<(f64, f64)>) -> Self {
        Self { trim: Some(trim), exclude_times: gaps, ..self }
    }

    /// What is left out of the user's record, if these `gaps` are left out of what was transformed.
    pub(super) fn left_out(&self, gaps: &Gaps) -> Gaps {
        self.trim.map_or_else(|| gaps.clone(), |trim| trim.gaps_of_the_whole(gaps))
    }

    /// Only those that apply to any model.
    pub(super) fn without_lever(&self) -> Self {
        let Self { temperature, sensitivity, corrections, floor, start, fixed, .. } =
            Self::default();
        let (mode_count, mode_frequencies, zeta, shape) = (None, Vec::new(), None, None);
        Self {
            temperature,
            sensitivity,
            corrections,
            channel: Channel::Vertical,
            floor,
            start,
            fixed,
            mode_count,
            mode_frequencies,
            zeta,
            shape,
            ..self.clone()
        }
    }

    fn validate(&self) -> Result<()> {
        let require = |holds: bool, argument, accepted: &str, got: &dyn std::fmt::Debug| {
            holds
                .then_some(())
                .ok_or_else(|| Error::invalid(argument, accepted, format!("{got:?}")))
        };
        positive("temperature", self.temperature)?;
        self.sensitivity.map_or(Ok(()), |value| positive("sensitivity", value))?;
        self.corrections.check()?;
        self.band.map_or(Ok(()), |band| rising("band", band))?;
        require(!self.aliasing || self.center.is_none(), "aliasing", "off for a lock-in", &true)?;
        require(self.bin_size != Some(0), "bin_size", "at least 1", &0)?;
        let level = self.significance;
        require(level > 0.0 && level < 1.0, "significance", "between 0 and 1", &level)?;
        for (argument, count, most) in [
            ("tones", self.tones.len(), MOST_NAMED),
            ("exclude", self.exclude.len(), MOST_NAMED),
            ("exclude_times", self.exclude_times.len(), MOST_NAMED),
            ("the f0 of p0", self.mode_frequencies.len(), MOST_MODES),
        ] {
            require(count <= most, argument, &format!("at most {most} in number"), &count)?;
        }
        self.tones.iter().try_for_each(|&value| positive("each of tones", value))?;
        self.exclude.iter().try_for_each(|&range| rising("each range of exclude", range))?;
        self.exclude_times.iter().try_for_each(|range| {
            require(
                range.0 < range.1,
                "each range of exclude_times",
                "a start before its stop, in seconds",
                range,
            )
        })?;
        self.expected.map_or(Ok(()), |range| rising("the expected f0", range))?;
        let count = self.mode_count.unwrap_or(1);
        let accepted = format!("between 1 and {MOST_MODES}");
        require((1..=MOST_MODES).contains(&count), "n_modes", &accepted, &count)?;
        self.mode_frequencies.iter().try_for_each(|&value| positive("each f0 of p0", value))?;
        self.zeta.map_or(Ok(()), |value| positive("zeta", value))?;
        if self.channel != Channel::Vertical {
            let count = count.max(self.mode_frequencies.len());
            let only = "1 for the lateral channel, which gives only the first torsional mode";
            require(count == 1, "n_modes", only, &count)?;
            let zeta = self.zeta.unwrap_or_default();
            require(self.zeta.is_none(), "zeta", "left out for the lateral channel", &zeta)?;
        }
        let given = [
            ("p0", "each value of p0", &self.start),
            ("fixed", "each value of fixed", &self.fixed),
        ];
        for (argument, each, values) in given {
            for (parameter, &value) in values {
                parameter.check(each, value)?;
                let (applies, unless) = match parameter.row().need {
                    _ if *parameter == Parameter::K => {
                        (self.sensitivity.is_some(), "while the sensitivity is unknown")
                    }
                    _ if *parameter == Parameter::White => {
                        (self.floor != Floor::Smooth, "if the model is \"smooth\"")
                    }
                    Need::Nothing => continue,
                    Need::Pink => (self.floor == Floor::Pink, "unless the model is \"pink\""),
                    Need::Liquid => (self.shape != Some(Shape::Sho), "if the shape is \"sho\""),
                    Need::Response => (self.response.is_some(), "unless there is a response"),
                };
                let accepted = &format!("without {} {unless}", parameter.name());
                require(applies, argument, accepted, &value)?;
            }
        }
        Ok(())
    }

    /// The frequency that the user pointed at.
    pub(super) fn asked_f0(&self) -> Option<f64> {
        self.fixed.get(&Parameter::F0).or(self.start.get(&Parameter::F0)).copied()
    }

    /// Where that frequency appears in the spectrum.
    pub(super) fn hint(&self) -> Option<f64> {
        self.asked_f0().map(|f0| self.detector().fold(f0))
    }

    /// Every resonance that the user pointed at.
    pub(super) fn frequencies(&self) -> impl Iterator<Item = f64> {
        self.asked_f0().into_iter().chain(self.mode_frequencies.iter().copied())
    }

    /// The shape, unless the data are to choose it.
    pub(crate) fn shape(&self) -> Option<Shape> {
        self.shape.or(self.fixed.contains_key(&Parameter::H).then_some(Shape::Liquid))
    }

    pub(super) fn detector(&self) -> Detector {
        Detector { response: self.response.clone(), aliasing: self.rate.filter(|_| self.aliasing) }
    }

    /// The product of a stiffness with this `correction` and its mode's power in the samples' unit.
    pub(super) fn equipartition(&self, correction: f64) -> f64 {
        correction * BOLTZMANN * self.temperature / self.sensitivity.unwrap_or(f64::NAN).powi(2)
    }
}
