//! What is declared of an option, and the check that follows from it.

use super::value::Value;
use crate::calibration::Options;
use crate::error::{Error, Result, non_negative};

/// A bare number under this is a length in metres, and any other a share of the lever's.
const LONGEST_PLACE: f64 = 1e-3;

/// A kind of quantity, as Python's parser of units names it, and its SI unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit(pub &'static str, pub &'static str);

/// What an option's value looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Number,
    /// A length on the lever, or a share of the lever's own.
    Place,
    /// A share, whether it is bare or in per cent.
    Share,
    /// A standard error, in the unit of its quantity or as a share of it.
    Error,
    Count,
    Switch,
    /// One of these words, the default first.
    Choice(&'static [&'static str]),
    /// One range.
    Band,
    /// Any number of them.
    Ranges,
    List,
    /// Values by the name of a parameter.
    Parameters,
    /// A name, a word or numbers, which its own check tells apart.
    Mixed,
}

type Check = fn(&'static str, &Value) -> Result<()>;

/// Hands a value to a fit, or gives `None` if it cannot be used.
type Setter = fn(Options, &Value) -> Option<Options>;

/// An option.
#[derive(Clone, Copy, Debug)]
pub struct Keyword {
    pub name: &'static str,
    pub form: Form,
    pub unit: Unit,
    /// The heading under which the command's help and the page list it.
    pub part: &'static str,
    pub help: &'static str,
    /// The label, the example and the line of help of its field on the page, if it has one. A bare
    /// number that is typed there gets the example's unit.
    pub field: Option<(&'static str, &'static str, &'static str)>,
    /// The check of its range, if it describes the [`Setup`](crate::setup::Setup).
    pub(crate) of_setup: Option<Check>,
    /// What it sets, if a fit takes it. [`Options`] checks those ranges when it is used.
    pub(crate) of_fit: Option<Setter>,
}

impl Keyword {
    pub(super) const fn new(part: &'static str, name: &'static str, form: Form) -> Self {
        let unit = Unit("number", "");
        Self { name, form, unit, part, help: "", field: None, of_setup: None, of_fit: None }
    }

    pub(super) const fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    pub(super) const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub(super) const fn field(
        self,
        label: &'static str,
        example: &'static str,
        help: &'static str,
    ) -> Self {
        Self { field: Some((label, example, help)), ..self }
    }

    pub(super) const fn setup(self, check: Check) -> Self {
        Self { of_setup: Some(check), ..self }
    }

    pub(super) const fn fit(self, setter: Setter) -> Self {
        Self { of_fit: Some(setter), ..self }
    }

    #[must_use]
    pub fn is_of_setup(&self) -> bool {
        self.of_setup.is_some()
    }

    #[must_use]
    pub fn is_of_fit(&self) -> bool {
        self.of_fit.is_some()
    }

    pub(crate) fn refusal(&self, value: &Value) -> Error {
        let accepted = match self.form {
            Form::Number => format!("a number {}", self.in_unit()),
            Form::Place | Form::Error => format!("a number {} or in per cent", self.in_unit()),
            Form::Share => "a share, bare or in per cent".into(),
            Form::Count | Form::Switch => "a whole number, zero or above".into(),
            Form::Choice(words) => format!("one of {}", words.join(", ")),
            Form::Band | Form::Ranges => format!("a pair of numbers {}", self.in_unit()),
            Form::List | Form::Parameters | Form::Mixed => {
                format!("as its help says ({})", self.help)
            }
        };
        Error::invalid(self.name, accepted, value.to_string())
    }

    fn in_unit(&self) -> String {
        if self.unit.1.is_empty() { "without a unit".into() } else { format!("in {}", self.unit.1) }
    }

    /// A number that is written with its SI unit, or in per cent.
    fn parsed(&self, text: &str) -> Option<Value> {
        let number = |suffix: &str| text.trim().strip_suffix(suffix)?.trim().parse::<f64>().ok();
        let share = number("%").map(|percent| Value::Share(percent / 100.0));
        share.or_else(|| number(self.unit.1).map(Value::Number))
    }

    /// The value in its one form.
    fn formed(&self, value: &Value) -> Option<Value> {
        use Value::{Named, Number, Numbers, Share, Text};
        let is_suited = match (self.form, value) {
            (Form::Number | Form::Place | Form::Share | Form::Error, Text(text)) => {
                return self.formed(&self.parsed(text)?);
            }
            (Form::Share, &Number(share)) => return Some(Share(share)),
            (Form::Place, &Number(share)) if share.abs() >= LONGEST_PLACE => {
                return Some(Share(share));
            }
            (Form::Number | Form::Place | Form::Error | Form::List, Number(_))
            | (Form::Place | Form::Share | Form::Error, Share(_))
            | (Form::List, Numbers(_))
            | (Form::Parameters, Named(_))
            | (Form::Mixed, _) => true,
            (Form::Count | Form::Switch, _) => value.whole().is_some(),
            (Form::Choice(words), Text(word)) => words.contains(&word.as_str()),
            (Form::Band, Numbers(edges)) => edges.len() == 2,
            (Form::Ranges, Numbers(edges)) => edges.len().is_multiple_of(2),
            _ => false,
        };
        is_suited.then(|| value.clone())
    }

    /// The value in its one form, whatever its size.
    ///
    /// # Errors
    /// If it is of another form.
    pub fn in_form(&self, value: &Value) -> Result<Value> {
        self.formed(value).ok_or_else(|| self.refusal(value))
    }

    /// The same, if it is also in the range that a setup allows.
    ///
    /// # Errors
    /// If it is not, or this option is not a setup's.
    pub fn checked(&self, value: &Value) -> Result<Value> {
        let not_one = || Error::invalid("name", "that of an option of the setup", self.name);
        let (check, value) = (self.of_setup.ok_or_else(not_one)?, self.in_form(value)?);
        if let Value::Number(amount) | Value::Share(amount) = value
            && matches!(self.form, Form::Place | Form::Share | Form::Error)
        {
            non_negative(self.name, amount)?;
        }
        check(self.name, &value).map(|()| value)
    }

    /// The `options` of a fit with this one set.
    ///
    /// # Errors
    /// If the value is of another form, or a fit does not take this option.
    pub fn set(&self, options: Options, value: &Value) -> Result<Options> {
        let not_one = || Error::invalid("name", "that of an option of a fit", self.name);
        let (setter, value) = (self.of_fit.ok_or_else(not_one)?, self.in_form(value)?);
        setter(options, &value).ok_or_else(|| self.refusal(&value))
    }
}
