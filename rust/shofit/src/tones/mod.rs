//! Finding tones and taking them out: by subtraction where there is phase, else by cutting.

mod cleaned;
mod comb;
mod cut;
mod envelope;
mod far_field;
mod fisher;
mod flagged;
mod kernel;
mod leakage;
mod level;
mod local;
mod screen;
mod sinusoid;
mod steady;

pub(crate) use self::cleaned::{Cleaned, MOST_TONES, Suspect};
pub(crate) use self::cut::Removed;
pub(crate) use self::envelope::{STEADY, relative_variance};
pub(crate) use self::fisher::ToneTest;
pub(crate) use self::flagged::{remove_flagged, replace_flagged, review};
pub(crate) use self::screen::screen;
pub(crate) use self::steady::steady_tones;
