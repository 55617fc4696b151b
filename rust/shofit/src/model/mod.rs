//! The forward model: what the spectrum should be. Fits, tests, plots and the simulator all ask it.

mod component;
mod floors;
mod oscillator;
mod shape;
mod sho;
mod sum;

pub(crate) use self::component::{Bends, Spec, Unit};
pub(crate) use self::floors::{EXPONENT, LEVEL, PINK_EXPONENTS, PinkNoise};
pub(crate) use self::oscillator::{F0, MEAN_SQUARE, Mode, Q};
pub(crate) use self::shape::LineShape;
pub use self::sho::Sho;
pub(crate) use self::sho::{BOLTZMANN, ROOM};
pub(crate) use self::sum::{Key, Model, Role};
