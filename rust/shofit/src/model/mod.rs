//! The forward model: what the spectrum should be. Fits, tests, plots and the simulator all ask it.

mod beam;
mod component;
mod custom;
mod damping;
mod detector;
mod floors;
mod liquid;
mod oscillator;
mod response;
mod shape;
mod sho;
mod smooth;
mod sum;
mod terms;

pub(crate) use self::beam::eigenvalue;
pub use self::beam::{mode_factor, optical_lever_factor};
pub(crate) use self::component::{Bends, Spec, Unit};
pub(crate) use self::custom::Scope;
pub use self::custom::{CustomModel, CustomParameter};
pub(crate) use self::damping::{BROAD, DAMPED, IN_A_GAS, MAYBE_IN_A_VACUUM, PEAKLESS, SHARP};
pub(crate) use self::detector::{Detector, HIGHEST_FOLD};
pub(crate) use self::floors::{EXPONENT, LEVEL, PINK_EXPONENTS, PinkNoise};
pub(crate) use self::liquid::{H, MOST_H, USUAL_H};
pub(crate) use self::oscillator::{F0, MEAN_SQUARE, Mode, Q};
pub use self::response::Response;
pub use self::shape::Shape;
pub use self::sho::Sho;
pub(crate) use self::sho::{BOLTZMANN, ROOM};
pub(crate) use self::sum::{Key, Model, Prior, Role};
pub use self::terms::Term;
