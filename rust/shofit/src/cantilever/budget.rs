//! Where the uncertainty of a stiffness or a sensitivity comes from.

/// What a calibration rests on besides its fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// The metres for each unit of the samples.
    Sensitivity,
    /// The lever's temperature.
    Temperature,
    /// The correction factor.
    Correction,
    /// The lever's length.
    Length,
    /// Its width.
    Width,
    /// The fluid's density.
    Density,
    /// Its viscosity.
    Viscosity,
    /// A known stiffness, or that of a reference lever.
    Stiffness,
}

/// A value for each [`Input`].
pub(super) type ByInput<T> = [T; 8];

/// The name of each in a budget, and its usual relative error.
pub(super) const INPUTS: ByInput<(&str, f64)> = [
    ("sensitivity", 0.03),
    ("temperature", 0.0034),
    ("correction", 0.05),
    ("length", 0.02),
    ("width", 0.05),
    ("fluid", 0.02),
    ("fluid", 0.01),
    ("k", 0.05),
];

/// One source of uncertainty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// "fit", "sensitivity", "temperature", "correction", "length", "width", "fluid" or "k".
    pub source: &'static str,
    /// The relative standard error that it gives the quantity.
    pub relative: f64,
    /// If its error was not stated, it is left out of the total, and `relative` is its usual size.
    pub is_included: bool,
}

/// A quantity, and each source of its uncertainty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Budget {
    /// In SI units.
    pub value: f64,
    /// The fit's first.
    pub shares: Vec<Share>,
}

impl Budget {
    /// From the fit's relative error, the quantity's `slopes` by the logarithm of each input, and
    /// the relative `errors` that are stated.
    pub(super) fn new(
        value: f64,
        of_fit: f64,
        slopes: ByInput<f64>,
        errors: ByInput<Option<f64>>,
    ) -> Self {
        let mut shares = vec![Share { source: "fit", relative: of_fit, is_included: true }];
        for ((&(source, usual), slope), error) in INPUTS.iter().zip(slopes).zip(errors) {
            let relative = slope.abs() * error.unwrap_or(usual);
            match shares.last_mut().filter(|last| last.source == source) {
                _ if slope == 0.0 => {}
                Some(last) => last.relative = last.relative.hypot(relative),
                None => shares.push(Share { source, relative, is_included: error.is_some() }),
            }
        }
        Self { value, shares }
    }

    /// The relative standard error from all the sources that are included.
    #[must_use]
    pub fn total(&self) -> f64 {
        self.shares
            .iter()
            .filter(|share| share.is_included)
            .fold(0.0, |sum, share| share.relative.hypot(sum))
    }

    /// The 95 % interval, which is symmetric in the logarithm.
    #[must_use]
    pub fn interval(&self) -> (f64, f64) {
        let factor = (1.959_964 * self.total()).exp();
        (self.value / factor, self.value * factor)
    }

    pub(super) fn estimate(&self) -> (f64, f64) {
        (self.value, self.value * self.total())
    }
}
