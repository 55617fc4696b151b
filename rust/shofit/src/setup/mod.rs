//! One description of a measurement: the lever, its mounting, the detector, the fluid, and what one
//! unit of the data means. It is resolved once, and every factor, stiffness, sensitivity and budget
//! follows from that and the fit.
//!
//! ```
//! use shofit::Options;
//! use shofit::setup::Setup;
//!
//! let setup = Setup::default().with("detector", "displacement")?.with("spot", "80%")?;
//! let measurement = setup.with("sensitivity", 1.0)?.resolve()?;
//!
//! // What an interferometer sees there of a lever of 0.2 N/m, in metres.
//! let seen = shofit::Sho::new(0.2 / 0.5109, 30e3, 40.0);
//! let x = shofit::simulate(&seen, 1 << 20, 250e3, &[], 1)?;
//! let mut modes = [shofit::fit_sho(&x[..], 250e3, &measurement.options(Options::default()))?];
//! measurement.apply(&mut modes)?;
//! assert!((modes[0].k / 0.2 - 1.0).abs() < 0.05);
//! # Ok::<(), shofit::Error>(())
//! ```

mod factor;
mod immersion;
mod known;
mod lateral;
mod lever;
mod measurement;
mod resolve;
mod scale;
mod statements;
mod stored;

pub use self::measurement::Measurement;
#[doc(hidden)]
pub use self::measurement::Settled;
pub use self::statements::Setup;
#[doc(hidden)]
pub use self::statements::{Data, DataUnit};
pub use self::stored::Calibrated;
#[doc(hidden)]
pub use self::stored::{Basis, FactorSource, StoredAnswer};
pub use crate::keyword::Value;
