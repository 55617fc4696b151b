//! From a fit to a calibration: the physics of a cantilever.
//!
//! Units are SI, and angles are in degrees.
//!
//! ```
//! use shofit::cantilever::{Beam, Fluid, PlanView};
//!
//! let lever = Beam::new(160e-6, 40e-6, Fluid::air(298.15)?)?.with_plan_view(PlanView::Ac160);
//! assert!((lever.stiffness(300e3, 500.0)? - 27.24).abs() < 0.01);
//! # Ok::<(), shofit::Error>(())
//! ```

mod agreement;
mod answer;
mod beam;
mod budget;
mod contact_free;
mod damping;
mod derive;
mod factors;
mod fluid;
mod gather;
mod lever;
mod modal;
mod mode_model;
mod plan_view;
mod summary;
mod thermal;
mod torsion;

pub use self::answer::{Answer, Direction, Opinion, Pool, Technique, Verdict, pool};
#[doc(hidden)]
pub use self::answer::{Doubt, Evidence, Factor, FactorOrigin, Line, Signal};
pub use self::beam::Beam;
pub(crate) use self::budget::Errors;
pub use self::budget::{Budget, Input, Share};
pub use self::contact_free::ContactFree;
pub use self::derive::Derived;
pub(crate) use self::derive::first_mode;
pub use self::factors::{tilt_factor, vendor_correction};
pub use self::fluid::Fluid;
pub(crate) use self::gather::{Chooser, Circumstances, KnownAnswer};
pub use self::lever::Lever;
pub(crate) use self::lever::{Known, Scale};
pub use self::modal::{Modal, ModalMethod};
pub(crate) use self::mode_model::{ModeModel, OpenInFluid};
pub use self::plan_view::{PlanView, Reference};
#[doc(hidden)]
pub use self::summary::Summary;
pub use self::thermal::{force_noise, sensitivity};
pub(crate) use self::torsion::Lateral;
pub use self::torsion::Torsion;
pub use crate::geometry::{Detection, Geometry};
pub use crate::model::{mode_factor, optical_lever_factor};
