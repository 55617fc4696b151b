//! What the user, a stored result and a file say of a measurement, and whose word counts.

use std::collections::BTreeMap;

use super::stored::Calibrated;
use crate::error::{Error, Result, positive};
use crate::keyword::{self, Value};

/// Values by the names of [`keyword::KEYWORDS`].
pub(super) type Statements = BTreeMap<&'static str, Value>;

/// The options that give the lever a shape or the spot a place, and so choose the correction.
pub(super) const SHAPE: [&str; 6] =
    ["spot", "spot_size", "setback", "pointed", "tip_height", "end_mass"];

/// What the numbers of a recording are in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DataUnit {
    /// Counts, or anything else that a file's sensitivity is not for.
    #[default]
    Unknown,
    /// Those that a sensitivity in m/V turns into metres.
    Volts,
    /// With whatever sensitivity they were converted, if any.
    Metres,
}

/// What is known of a recording's numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Data {
    /// What they are in.
    pub unit: DataUnit,
    /// Whether they are that for each second.
    pub is_velocity: bool,
    /// Whether they are a spectrum that is not per Hz, whose area means nothing.
    pub has_no_area: bool,
    /// Asylum's κ, if they were converted to metres with the dynamic sensitivity.
    pub kappa: Option<f64>,
    /// Whether their file has an AFM's own fit.
    pub is_of_an_afm: bool,
}

/// All that is said of a measurement. By default nothing is, and the sensitivity is unknown.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Setup {
    pub(super) given: Statements,
    /// What a stored result says of this lever.
    pub(super) stored: Statements,
    pub(super) file: Statements,
    pub(super) data: Data,
    /// The results that `k` and the k of `reference` come from, if they are no bare numbers.
    pub(super) known: Option<Calibrated>,
    pub(super) reference: Option<Calibrated>,
}

impl Setup {
    /// One of which nothing is known but what a stored result says.
    pub(super) fn only_stored(stored: Statements) -> Self {
        Self { stored, ..Self::default() }
    }

    /// States one option: the keywords of Python's `fit_file` about the lever, its detector and
    /// their errors. A bare error is in the unit of its quantity, and `"5%"` is a share of it.
    ///
    /// # Errors
    /// If there is no such option, or the value is out of its range.
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Result<Self> {
        let keyword = keyword::find(name)?;
        self.given.insert(keyword.name, keyword.checked(&value.into())?);
        Ok(self)
    }

    /// Takes the lever, its mounting and its stiffness from an earlier calibration, as in air.
    ///
    /// # Errors
    /// If a value of that is out of range.
    pub fn with_calibrated(mut self, earlier: Calibrated) -> Result<Self> {
        let earlier = earlier.handed_on();
        self.stored = earlier.statements()?;
        let own = self.with("k", earlier.k)?;
        Ok(Self { known: Some(earlier), ..own })
    }

    /// Scales k from another lever of the same kind, which has this `f0` and `q`.
    #[doc(hidden)]
    pub fn with_reference(self, other: Calibrated, f0: f64, q: f64) -> Result<Self> {
        let numbers = Value::Numbers(vec![other.k, f0, q]);
        Ok(Self { reference: Some(other), ..self.with("reference", numbers)? })
    }

    /// Takes back what was given of these options.
    #[doc(hidden)]
    #[must_use]
    pub fn without(mut self, names: &[&str]) -> Self {
        self.given.retain(|name, _| !names.contains(name));
        self.known.take_if(|_| names.contains(&"k"));
        self
    }

    /// What a file's header says, which anything else overrides. A value that is out of range is
    /// passed over.
    #[doc(hidden)]
    pub fn with_file(self, data: Data, header: &[(String, Value)]) -> Result<Self> {
        let mut file = Statements::new();
        for (name, value) in header {
            let keyword = keyword::find(name)?;
            file.extend(keyword.checked(value).ok().map(|value| (keyword.name, value)));
        }
        Ok(Self { file, data, ..self })
    }

    /// The value that counts.
    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        debug_assert!(keyword::find(name).is_ok(), "{name} is no option");
        self.own(name).or_else(|| self.file.get(name))
    }

    /// The user's word, now or when the lever was calibrated.
    pub(super) fn own(&self, name: &str) -> Option<&Value> {
        self.given.get(name).or_else(|| self.stored.get(name))
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        self.get(name)?.number()
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.text()
    }

    pub(super) fn gives_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.given.contains_key(name))
    }

    pub(super) fn first_given(&self, names: &[&'static str]) -> Option<&'static str> {
        names.iter().copied().find(|name| self.given.contains_key(name))
    }

    /// Whose word counts for each option that is stated.
    #[doc(hidden)]
    #[must_use]
    pub fn origins(&self) -> BTreeMap<&'static str, &'static str> {
        let layers = [(&self.file, "file"), (&self.stored, "stored"), (&self.given, "given")];
        layers
            .iter()
            .flat_map(|(own, origin)| own.keys().map(move |&name| (name, *origin)))
            .collect()
    }
}

impl Calibrated {
    pub(super) fn statements(&self) -> Result<Statements> {
        positive("the stored lever's factor", self.basis.factor_over_model)?;
        let checked = |(name, value): &(String, Value)| {
            let keyword = keyword::find(name)?;
            Ok((keyword.name, keyword.checked(value)?))
        };
        self.basis.lever.iter().map(checked).collect()
    }
}

/// Options stand in backticks, so that Python can name their flags.
pub(super) fn conflict(sentence: String) -> Error {
    Error::Conflict { sentence, incomplete: None }
}

/// That of an `option` which needs another.
pub(super) fn incomplete(option: &'static str, sentence: String) -> Error {
    Error::Conflict { sentence, incomplete: Some(option) }
}
