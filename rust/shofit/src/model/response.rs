//! The gain of a detector and its filters against the frequency.

use std::f64::consts::PI;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::error::{Error, Result, positive};

/// No instrument has a steeper Butterworth filter.
const HIGHEST_ORDER: u32 = 32;

#[derive(Clone)]
struct Function(Arc<dyn Fn(f64) -> f64 + Send + Sync + RefUnwindSafe>);

impl std::fmt::Debug for Function {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a function")
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Stage {
    LowPass { corner: f64, order: u32 },
    SampleAverage { fs: f64 },
    Photodiode { corner: f64, alpha: f64 },
    Velocity,
    LockIn { center: f64, time_constant: f64, order: u32 },
    Table(Arc<[(f64, f64)]>),
    Function(Function),
}

impl Stage {
    /// The squared gain at `f`, which is not negative.
    fn power(&self, f: f64) -> f64 {
        match self {
            Self::LowPass { corner, order } => 1.0 / (1.0 + (f / corner).powi(2 * *order as i32)),
            Self::SampleAverage { fs } if f > 0.0 => ((PI * f / fs).sin() / (PI * f / fs)).powi(2),
            Self::SampleAverage { .. } => 1.0,
            Self::Photodiode { corner, alpha } => {
                alpha * alpha + (1.0 - alpha * alpha) / (1.0 + (f / corner).powi(2))
            }
            Self::Velocity => (2.0 * PI * f).powi(2),
            Self::LockIn { center, time_constant, order } => {
                (1.0 + (2.0 * PI * (f - center) * time_constant).powi(2)).powi(-(*order as i32))
            }
            Self::Table(rows) => {
                let i = rows.partition_point(|row| row.0 < f).clamp(1, rows.len() - 1);
                let ((f0, below), (f1, above)) = (rows[i - 1], rows[i]);
                (below + (above - below) * ((f - f0) / (f1 - f0)).clamp(0.0, 1.0)).powi(2)
            }
            Self::Function(gain) => gain.0(f).powi(2),
        }
    }
}

/// The amplitude gain between the lever's motion and the samples, which is 1 at the frequency at
/// which the sensitivity was measured.
#[derive(Clone, Debug, PartialEq)]
pub struct Response(Vec<Stage>);

impl Response {
    /// A Butterworth filter whose power is halved at `corner` Hz. Order 1 is a single pole.
    ///
    /// # Errors
    /// If `corner` is not positive, or `order` is not between 1 and 32.
    pub fn low_pass(corner: f64, order: u32) -> Result<Self> {
        positive("the response's corner", corner)?;
        if !(1..=HIGHEST_ORDER).contains(&order) {
            let accepted = format!("between 1 and {HIGHEST_ORDER}");
            return Err(Error::invalid("the response's order", accepted, order.to_string()));
        }
        Ok(Self(vec![Stage::LowPass { corner, order }]))
    }

    /// Each sample is the mean over its interval, at a rate of `fs` Hz.
    ///
    /// # Errors
    /// If `fs` is not positive.
    pub fn sample_average(fs: f64) -> Result<Self> {
        positive("the response's fs", fs)?;
        Ok(Self(vec![Stage::SampleAverage { fs }]))
    }

    /// A silicon photodiode in the infrared: the share `alpha` of its signal comes at once, and
    /// the rest through one pole at `corner` Hz.
    ///
    /// # Errors
    /// If `corner` is not positive, or `alpha` is not between 0 and 1.
    pub fn photodiode(corner: f64, alpha: f64) -> Result<Self> {
        positive("the response's corner", corner)?;
        if !(0.0..=1.0).contains(&alpha) {
            return Err(Error::invalid(
                "the response's alpha",
                "between 0 and 1",
                format!("{alpha:?}"),
            ));
        }
        Ok(Self(vec![Stage::Photodiode { corner, alpha }]))
    }

    /// The samples are the lever's velocity, so that the gain is 2πf.
    #[must_use]
    pub fn velocity() -> Self {
        Self(vec![Stage::Velocity])
    }

    /// A lock-in whose reference is at `center` Hz, with `order` equal poles of this `time_constant`
    /// in s.
    ///
    /// # Errors
    /// If either is not positive, or `order` is not between 1 and 32.
    pub fn lock_in(center: f64, time_constant: f64, order: u32) -> Result<Self> {
        positive("the lock-in's center", center)?;
        positive("the lock-in's time constant", time_constant)?;
        Self::low_pass(center, order)
            .map(|_| Self(vec![Stage::LockIn { center, time_constant, order }]))
    }

    /// Rows of a frequency in Hz and a gain, joined by straight lines. The first gain holds down to
    /// 0 Hz. Fits stop at the last frequency, and for aliases the last gain holds beyond it.
    ///
    /// # Errors
    /// Unless there are two rows or more, with rising frequencies and gains that are not negative.
    pub fn table(rows: &[(f64, f64)]) -> Result<Self> {
        let invalid = |accepted: &str, got: String| Err(Error::invalid("response", accepted, got));
        let is_bad =
            |&&(f, gain): &&(f64, f64)| !(f >= 0.0 && gain >= 0.0 && (f + gain).is_finite());
        if let Some((f, gain)) = rows.iter().find(is_bad) {
            let accepted = "finite and never negative (a ratio of amplitudes, not in dB)";
            return invalid(accepted, format!("{gain:?} at {f:?} Hz"));
        }
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 >= pair[1].0) {
            return invalid(
                "by rising frequency",
                format!("{:?} Hz after {:?} Hz", pair[1].0, pair[0].0),
            );
        }
        if rows.len() < 2 || rows.iter().all(|row| row.1 == 0.0) {
            return invalid(
                "a table of at least 2 rows that are not all zero",
                format!("{} rows", rows.len()),
            );
        }
        Ok(Self(vec![Stage::Table(rows.into())]))
    }

    /// Any function of the frequency in Hz.
    pub fn from_fn(gain: impl Fn(f64) -> f64 + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(vec![Stage::Function(Function(Arc::new(gain)))])
    }

    /// This response followed by `next`.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self([self.0, next.0].concat())
    }

    /// The gain at `f` Hz.
    #[must_use]
    pub fn gain(&self, f: f64) -> f64 {
        self.power(f).sqrt()
    }

    pub(crate) fn power(&self, f: f64) -> f64 {
        self.0.iter().map(|stage| stage.power(f.abs())).product()
    }

    /// The frequency up to which it is known.
    pub(crate) fn top(&self) -> f64 {
        let top = |stage: &Stage| {
            if let Stage::Table(rows) = stage { rows.last().map(|row| row.0) } else { None }
        };
        self.0.iter().filter_map(top).fold(f64::INFINITY, f64::min)
    }
}
