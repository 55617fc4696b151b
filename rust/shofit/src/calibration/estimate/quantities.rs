//! From a fitted model to one mode's estimates.

use nalgebra::DMatrix;

use super::covariance::Errors;
use crate::calibration::parameter::{Each, Home, Parameter};
use crate::fit::{Bins, Points};
use crate::model::{EXPONENT, MEAN_SQUARE, Mode, Model, PEAKLESS, PINK_EXPONENTS, Role};

/// Densities are in the spectrum's own unit, and k is in N/m.
pub(crate) struct Quantities {
    /// The mode's place among the model's lines.
    pub line: usize,
    /// NaN for one that the model lacks.
    pub values: Each<f64>,
    /// The entries of k are those of its logarithm.
    pub covariance: Each<Each<f64>>,
    pub mean_square: f64,
    /// The line as it appears in the spectrum.
    pub seen: Mode,
    /// If not, the user's own model has no peak, and `seen` only marks where its power lies.
    pub is_a_peak: bool,
    pub band: (f64, f64),
}

impl Quantities {
    /// Those of resonance `n`. `covariance` is that of the model's coordinates.
    pub fn new(fit: &Errors<'_>, covariance: &DMatrix<f64>, n: usize) -> Self {
        let (Errors { points, pilot, model, task, .. }, options) = (*fit, fit.task.options);
        let resonance = fit.resonances.get(n);
        let seen = resonance.map_or_else(|| bulk(points, &pilot.zones[0], model), |r| r.seen);
        let floor = model.floor_under(seen.f0);
        let key = |parameter: Parameter| match parameter.row().home {
            Home::Mode | Home::Modes => (Role::Line(n), parameter.row().key),
            Home::Floors => (Role::Floor(floor), parameter.row().key),
            Home::Term(role) => (role, parameter.row().key),
        };

        let mut values = Each::new(|parameter| model.get(key(parameter)));
        let mut jacobian = DMatrix::zeros(Parameter::ALL.len(), covariance.nrows());
        for (j, (role, spec, value)) in model.parameters().enumerate() {
            for &parameter in Parameter::ALL.iter().filter(|&&p| key(p) == (role, &*spec.name)) {
                jacobian[(parameter as usize, j)] = spec.slope(value);
            }
        }
        // k is not the area itself, the floor is reported under the peak, and 1/f noise at 1 Hz.
        let (white, slopes) = model.floor_and_slopes(seen.f0);
        values[Parameter::White] = white;
        jacobian.row_mut(Parameter::White as usize).copy_from_slice(&slopes);
        if let Some(resonance) = resonance {
            jacobian.set_row(Parameter::K as usize, &-resonance.slopes[0].transpose());
        }
        let correction = task.plan.lines.get(n).map_or(f64::NAN, |line| line.correction.value);
        values[Parameter::K] = options.equipartition(correction) / values[Parameter::K];
        let to_one_hertz = model.pink().map_or(0.0, |pink| pink.pivot.powf(pink.exponent));
        values[Parameter::PinkAmplitude] =
            model.pink().map_or(0.0, |pink| pink.level * to_one_hertz);
        let mut of_pink = jacobian.row_mut(Parameter::PinkAmplitude as usize);
        of_pink *= to_one_hertz;
        if let Some((pink, j)) = model.pink().zip(model.position((Role::Pink, EXPONENT))) {
            of_pink[j] = values[Parameter::PinkAmplitude] * pink.pivot.ln();
        }

        let matrix = &jacobian * covariance * jacobian.transpose();
        let entry = |a: Parameter, b: Parameter| matrix[(a as usize, b as usize)];
        let mut covariance = Each::new(|a| Each::new(|b| entry(a, b).midpoint(entry(b, a))));
        // A 1/f term of zero could have any exponent in the range.
        let exponent = Parameter::PinkExponent;
        if model.pink().is_some_and(|pink| pink.level == 0.0)
            && !options.fixed.contains_key(&exponent)
        {
            covariance[exponent][exponent] = (PINK_EXPONENTS.1 - PINK_EXPONENTS.0).powi(2) / 12.0;
        }
        Self {
            line: n,
            values,
            covariance,
            mean_square: model.get((Role::Line(n), MEAN_SQUARE)),
            seen,
            is_a_peak: resonance.is_some(),
            band: options.band.unwrap_or(points.band(&pilot.bands()[floor])),
        }
    }

    pub fn f0(&self) -> f64 {
        self.values[Parameter::F0]
    }

    pub fn q(&self) -> f64 {
        self.values[Parameter::Q]
    }

    /// Infinite if it is unknown.
    pub fn relative_error(&self, parameter: Parameter) -> f64 {
        let scale = if parameter == Parameter::K { 1.0 } else { self.values[parameter] };
        let error = self.covariance[parameter][parameter].sqrt() / scale;
        if error.is_nan() { f64::INFINITY } else { error }
    }

    /// The largest relative error of k, f0 and Q. An overdamped line trades f0 against Q and still
    /// tells its k, so only that counts.
    pub fn worst_error(&self) -> f64 {
        if self.q() < PEAKLESS {
            return self.relative_error(Parameter::K);
        }
        Parameter::RESONANCE.map(|p| self.relative_error(p)).into_iter().fold(0.0, f64::max)
    }
}

/// A broad line at the frequency that halves the power in `zone`, but clear of its lowest points.
fn bulk(points: &Points, zone: &std::ops::Range<usize>, model: &Model) -> Mode {
    let bins = Bins::rough(points, zone.clone(), model);
    let mut rest = bins.total() / 2.0;
    let middle = bins.bins.iter().find(|bin| {
        rest -= bin.mean * bin.count;
        rest <= 0.0
    });
    let lowest = points.frequency((zone.start + zone.len() / 32) as f64);
    let f0 = middle.map_or(lowest, |bin| bin.frequency.max(lowest));
    Mode::from_peak(f0, f0, model.psd(f0))
}
