//! Finding resonances and their starting values, unaided. Nothing here changes the spectrum.

mod broad;
mod classify;
mod faint;
mod peak;
mod peaks;
mod roll_off;
mod scan;
mod split;
mod visible;

pub(crate) use self::broad::damped_or_edge_peak;
pub(crate) use self::classify::Kind;
pub(crate) use self::faint::{NEAR, with_one_more, with_peak_near};
pub(crate) use self::peak::{PROMINENT, Peak, vicinity};
pub use self::peaks::MOST_MODES;
pub(crate) use self::peaks::Peaks;
pub(crate) use self::roll_off::RollOff;
pub(crate) use self::scan::Scan;
pub(crate) use self::visible::{CLEARLY_VISIBLE, VISIBLE, Visible, visible_peaks};
