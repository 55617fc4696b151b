//! The value of an option, in the forms that Python and C can hand over.

use std::fmt;

/// The value of an option.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// In SI units, or for an angle in degrees.
    Number(f64),
    /// A share of another quantity: of the lever's length, or for an error of its own quantity.
    Share(f64),
    /// A choice or a name; or a number with its SI unit or in per cent, as `"0.02 N/m"` or `"5%"`.
    Text(String),
    /// Several numbers. Ranges follow each other, edge by edge.
    Numbers(Vec<f64>),
    /// A count or a seed, which a float may not hold.
    #[doc(hidden)]
    Whole(u64),
    /// Numbers by the name of a parameter.
    #[doc(hidden)]
    Named(Vec<(String, f64)>),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Share(share) => write!(f, "{} %", (1e8 * share).round() / 1e6),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Numbers(numbers) => write!(f, "{numbers:?}"),
            Self::Whole(count) => write!(f, "{count}"),
            Self::Named(numbers) => write!(f, "{numbers:?}"),
        }
    }
}

// Each gives what a value of its form holds. `Keyword::checked` has seen to that form.
impl Value {
    pub(crate) fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn numbers(&self) -> &[f64] {
        match self {
            Self::Numbers(numbers) => numbers,
            Self::Number(number) => std::slice::from_ref(number),
            _ => &[],
        }
    }

    /// The dynamic sensitivity over the static one, of a correction such as `"kappa=1.09"`.
    pub(crate) fn vendors_ratio(&self) -> Option<f64> {
        let (name, ratio) = self.text()?.split_once('=')?;
        ratio.parse().ok().filter(|_| matches!(name, "kappa" | "chi"))
    }

    pub(super) fn ranges(&self) -> Vec<(f64, f64)> {
        self.numbers().as_chunks().0.iter().map(|&edges| edges.into()).collect()
    }

    pub(super) fn whole(&self) -> Option<u64> {
        match *self {
            Self::Whole(count) => Some(count),
            Self::Number(number) if number >= 0.0 && number.fract() == 0.0 => Some(number as u64),
            _ => None,
        }
    }

    pub(super) fn count(&self) -> Option<usize> {
        self.whole().map(|count| count.try_into().unwrap_or(usize::MAX))
    }

    /// As a share of the `whole`, which only a number with a unit needs.
    pub(crate) fn share_of(&self, whole: Option<f64>) -> Option<f64> {
        match *self {
            Self::Share(share) => Some(share),
            Self::Number(0.0) => Some(0.0),
            _ => Some(self.number()? / whole?),
        }
    }
}
