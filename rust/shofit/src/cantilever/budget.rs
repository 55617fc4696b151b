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
    /// What a liquid does to the shape of a mode, and so to the correction factor.
    ModeShape,
    /// The drag on a pointed end, which Sader's method takes from strips across it.
    Point,
    /// The power of f0 that the modes' own stiffnesses follow. Its error is an absolute one.
    Zeta,
    /// The tip's height, as the arm of a sideways force.
    TipHeight,
    /// What the beam model lacks of a real lever, in a mode's own stiffness. A quantity's
    /// slope by it is its usual error.
    #[doc(hidden)]
    BeamModel,
    /// What the fluid does to a mode's own stiffness.
    #[doc(hidden)]
    Stiffening,
}

/// A value for each [`Input`].
pub(crate) type ByInput<T> = [T; 14];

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
    ("mode shape", 0.0),
    ("point", 0.0),
    ("zeta", 0.05),
    ("tip height", 0.1),
    ("beam model", 1.0),
    ("mode shape", 0.0),
];

/// The sources of error that only an answer has.
pub(super) mod source {
    pub const THEORY: &str = "Sader's theory";
    pub const THEORY_IN_LIQUID: &str = "Sader's theory in liquid";
    pub const TILT: &str = "tilt";
    pub const DETECTOR: &str = "detector";
    pub const SPOT: &str = "spot";
    pub const REFERENCE: &str = "reference lever";
    pub const SCALING: &str = "scaling";
    pub const SCATTER: &str = "scatter";
    pub const DISAGREEMENT: &str = "disagreement";

    pub const ALL: [&str; 9] =
        [THEORY, THEORY_IN_LIQUID, TILT, DETECTOR, SPOT, REFERENCE, SCALING, SCATTER, DISAGREEMENT];
}

pub(super) fn usual_error(input: Input) -> f64 {
    INPUTS[input as usize].1
}

/// The relative standard errors of the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Errors {
    pub stated: ByInput<Option<f64>>,
    /// What each input that had no stated error usually gives a known stiffness, in the measurement
    /// that it comes from.
    pub inherited: ByInput<f64>,
}

impl Errors {
    /// Adds a share of a known stiffness's own budget.
    pub fn inherit(&mut self, source: &str, relative: f64, is_included: bool) {
        let own = Input::Stiffness as usize;
        let total = if is_included {
            self.stated[own].get_or_insert(0.0)
        } else {
            &mut self.inherited[INPUTS.iter().position(|input| input.0 == source).unwrap_or(own)]
        };
        *total = total.hypot(relative);
    }
}

/// One source of uncertainty.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// "fit", "sensitivity", "temperature", "correction", "length", "width", "fluid", "k",
    /// "mode shape", "point", "zeta", "tip height" or "beam model". An answer may also have "Sader's
    /// theory", "Sader's theory in liquid", "tilt", "detector", "spot", "reference lever", "scaling",
    /// "scatter" and "disagreement".
    pub source: &'static str,
    /// The relative standard error that it gives the quantity.
    pub relative: f64,
    /// If its error was not stated, it is left out of the total, and `relative` is its usual size.
    pub is_included: bool,
    /// Whether `relative` is its usual size. Only an answer includes such a share.
    pub is_assumed: bool,
}

impl Share {
    /// Every name that a source may have.
    #[doc(hidden)]
    pub fn sources() -> impl Iterator<Item = &'static str> {
        ["fit"].into_iter().chain(INPUTS.iter().map(|input| input.0)).chain(source::ALL)
    }

    /// One that was stored. A source that is not known is taken for that of a known k.
    fn stored(name: &str, relative: f64, is_stated: bool) -> Self {
        Self::new(Self::sources().find(|&own| own == name).unwrap_or("k"), relative, is_stated)
    }

    fn new(source: &'static str, relative: f64, is_stated: bool) -> Self {
        Self { source, relative, is_included: is_stated, is_assumed: !is_stated }
    }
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
    /// That of a quantity which is not known.
    pub(super) const UNKNOWN: Self = Self { value: f64::NAN, shares: Vec::new() };

    /// One that was stored: for each source its name, its relative error, and whether that was stated.
    #[doc(hidden)]
    #[must_use]
    pub fn stored(value: f64, rows: &[(String, f64, bool)]) -> Self {
        Self { value, shares: rows.iter().map(|row| Share::stored(&row.0, row.1, row.2)).collect() }
    }

    /// Its shares in that form.
    #[doc(hidden)]
    #[must_use]
    pub fn rows(&self) -> Vec<(String, f64, bool)> {
        self.shares.iter().map(|own| (own.source.into(), own.relative, !own.is_assumed)).collect()
    }

    /// From the fit's relative error, and the quantity's `slopes` by the logarithm of each input.
    pub(super) fn new(value: f64, of_fit: f64, slopes: ByInput<f64>, errors: &Errors) -> Self {
        let mut shares = vec![Share::new("fit", of_fit, true)];
        let mut add = |source, relative: f64, is_included| {
            let is_same = |s: &&mut Share| (s.source, s.is_included) == (source, is_included);
            match shares.iter_mut().find(is_same) {
                Some(share) => share.relative = share.relative.hypot(relative),
                None => shares.push(Share::new(source, relative, is_included)),
            }
        };
        for (n, &(source, usual)) in INPUTS.iter().enumerate() {
            let stated = errors.stated[n];
            if slopes[n] != 0.0 && (stated.is_some() || usual > 0.0) {
                add(source, slopes[n].abs() * stated.unwrap_or(usual), stated.is_some());
            }
            let inherited = slopes[Input::Stiffness as usize].abs() * errors.inherited[n];
            if inherited > 0.0 {
                add(source, inherited, false);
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

    /// Its value and its standard error.
    #[doc(hidden)]
    #[must_use]
    pub fn estimate(&self) -> (f64, f64) {
        (self.value, self.value * self.total())
    }
}
