//! What a calibration has to say: a code with its values, and the sentence made from them.

mod catalogue;
mod kind;
mod words;

pub use self::catalogue::Diagnostic;
pub(crate) use self::catalogue::Finding;
pub use self::kind::Severity;
pub(crate) use self::words::{hertz, listed, percent, sentence};
