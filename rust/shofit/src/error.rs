//! The crate's one error type.

/// Why a request could not be carried out.
///
/// A fit that finds no resonance or does not converge is not an error: it is a
/// [`Fit`](crate::Fit) whose `success` is false.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside what is accepted.
    #[error("{argument} must be {accepted}; got {got}")]
    Invalid {
        /// The argument's name.
        argument: &'static str,
        /// What is accepted.
        accepted: String,
        /// What came.
        got: String,
    },
    /// Statements about a measurement contradict each other, or one needs another.
    #[error("{sentence}")]
    Conflict {
        /// It names options in backticks.
        sentence: String,
        /// The option that is of no use until another is stated, if that is all that is wrong.
        incomplete: Option<&'static str>,
    },
    /// A sample or a point is NaN or infinite.
    #[error("{argument} must be finite; got {} at index {index}", spell(*.value))]
    NotFinite {
        /// The argument's name.
        argument: &'static str,
        /// Position of the first such value, counted from the start of the record.
        index: u64,
        /// The value found there.
        value: f64,
    },
    /// The request needs more memory than there is.
    #[error(
        "this needs about {:.1} GB of memory, which is not available; give a narrower `band`, \
         or average shorter pieces of the record with `segment`",
        *.bytes as f64 / 1e9
    )]
    OutOfMemory {
        /// The size of the request.
        bytes: u64,
    },
    /// A [`Source`](crate::Source) or a monitor asked to stop.
    #[error("the work was cancelled")]
    Cancelled,
}

/// A result whose error is this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

fn spell(value: f64) -> &'static str {
    match value {
        v if v.is_nan() => "NaN",
        v if v > 0.0 => "infinity",
        _ => "-infinity",
    }
}

impl Error {
    pub(crate) fn invalid(
        argument: &'static str,
        accepted: impl Into<String>,
        got: impl Into<String>,
    ) -> Self {
        Self::Invalid { argument, accepted: accepted.into(), got: got.into() }
    }
}

/// Accepts a finite number above zero.
pub(crate) fn positive(argument: &'static str, value: f64) -> Result<()> {
    if value.is_finite() && value > 0.0 {
        return Ok(());
    }
    Err(Error::invalid(argument, "a finite number above zero", format!("{value:?}")))
}

/// Accepts a finite number that is not negative.
pub(crate) fn non_negative(argument: &'static str, value: f64) -> Result<()> {
    if value.is_finite() && value >= 0.0 {
        return Ok(());
    }
    Err(Error::invalid(argument, "a finite number, zero or above", format!("{value:?}")))
}

/// Accepts a frequency range in rising order.
pub(crate) fn rising(argument: &'static str, (lo, hi): (f64, f64)) -> Result<()> {
    if lo >= 0.0 && lo < hi {
        return Ok(());
    }
    Err(Error::invalid(argument, "(lo, hi) in Hz with 0 <= lo < hi", format!("({lo:?}, {hi:?})")))
}

/// Accepts a sampling rate and a band that it can hold; no band means all of it.
pub(crate) fn sampled_band(fs: f64, band: Option<(f64, f64)>) -> Result<(f64, f64)> {
    if !(1e-30..=1e30).contains(&fs) {
        return Err(Error::invalid("fs", "a positive, finite rate in Hz", format!("{fs:?}")));
    }
    let (lo, hi) = band.unwrap_or((0.0, fs / 2.0));
    rising("band", (lo, hi))?;
    if hi > fs / 2.0 * (1.0 + 1e-12) {
        let accepted = format!("at or below the Nyquist frequency, fs/2 = {} Hz", fs / 2.0);
        return Err(Error::invalid("band", accepted, format!("({lo:?}, {hi:?})")));
    }
    Ok((lo, hi))
}
