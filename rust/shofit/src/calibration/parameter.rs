//! The parameters that a fit reports. Options, results, bindings and reports follow from this table.

use std::ops::{Index, IndexMut};

use crate::error::{Error, Result, non_negative, positive};
use crate::model::{EXPONENT, F0, H, LEVEL, MEAN_SQUARE, MOST_H, Q, Role};

/// The term of the model that a parameter belongs to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Home {
    /// The lowest mode, or in a result its own.
    Mode,
    /// Every mode, or in a result its own.
    Modes,
    /// Every flat floor, or in a result the one under its mode.
    Floors,
    Term(Role),
}

/// What a model must have for a parameter to be in it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Nothing,
    Pink,
    Liquid,
    Response,
}

pub(crate) struct Row {
    name: &'static str,
    unit: &'static str,
    /// It goes as this power of the sensitivity.
    pub scaling: i32,
    /// Whether it may be zero, and the most that it may be.
    bounds: (bool, f64),
    pub home: Home,
    /// Its name in that term.
    pub key: &'static str,
    pub need: Need,
}

const POSITIVE: (bool, f64) = (false, f64::INFINITY);
const FROM_ZERO: (bool, f64) = (true, f64::INFINITY);

macro_rules! table {
    ($($(#[$doc:meta])* $variant:ident: $name:literal, $unit:literal, $scaling:literal,
        $bounds:expr, $home:expr, $key:expr, $need:ident;)*) => {
        /// A parameter of the model. As `usize`, each of the first six indexes
        /// [`Fit::covariance`](crate::Fit::covariance).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Parameter {
            $($(#[$doc])* $variant,)*
        }

        impl Parameter {
            /// Every parameter. Later releases add theirs at the end.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub(super) fn row(self) -> Row {
                match self {
                    $(Self::$variant => Row {
                        name: $name,
                        unit: $unit,
                        scaling: $scaling,
                        bounds: $bounds,
                        home: $home,
                        key: $key,
                        need: Need::$need,
                    },)*
                }
            }
        }
    };
}

table! {
    /// Stiffness in N/m.
    K: "k", "N/m", -2, POSITIVE, Home::Mode, MEAN_SQUARE, Nothing;
    /// Resonance frequency in Hz.
    F0: "f0", "Hz", 0, POSITIVE, Home::Mode, F0, Nothing;
    /// Quality factor.
    Q: "Q", "", 0, POSITIVE, Home::Mode, Q, Nothing;
    /// The flat floor in m²/Hz.
    White: "white", "m^2/Hz", 2, FROM_ZERO, Home::Floors, LEVEL, Nothing;
    /// The 1/f term at 1 Hz, in m²/Hz.
    PinkAmplitude: "pink_amplitude", "m^2/Hz", 2, FROM_ZERO, Home::Term(Role::Pink), LEVEL, Pink;
    /// The 1/f term's exponent.
    PinkExponent: "pink_exponent", "", 0, POSITIVE, Home::Term(Role::Pink), EXPONENT, Pink;
    /// The liquid shape's share of the damping that comes from the boundary layer.
    H: "h", "", 0, (true, MOST_H), Home::Modes, H, Liquid;
    /// The flat floor after the detector's response, in m²/Hz.
    WhiteAfter: "white_after", "m^2/Hz", 2, FROM_ZERO, Home::Term(Role::WhiteAfter), LEVEL, Response;
}

const COUNT: usize = Parameter::ALL.len();

impl Parameter {
    /// Those of the resonance itself.
    pub(crate) const RESONANCE: [Self; 3] = [Self::K, Self::F0, Self::Q];

    /// What Python and C call it, such as `"f0"`.
    #[must_use]
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// Its unit, such as `"m^2/Hz"`. Without a sensitivity, the samples' unit stands for the metre.
    #[must_use]
    pub fn unit(self) -> &'static str {
        self.row().unit
    }

    /// Whether a model has it, with or without 1/f noise, the liquid shape and a response.
    #[doc(hidden)]
    #[must_use]
    pub fn is_in(self, is_pink: bool, is_liquid: bool, has_response: bool) -> bool {
        match self.row().need {
            Need::Nothing => true,
            Need::Pink => is_pink,
            Need::Liquid => is_liquid,
            Need::Response => has_response,
        }
    }

    /// Accepts a value within its bounds.
    pub(super) fn check(self, argument: &'static str, value: f64) -> Result<()> {
        let (may_vanish, most) = self.row().bounds;
        if may_vanish { non_negative(argument, value) } else { positive(argument, value) }?;
        let beyond =
            || Error::invalid(self.name(), format!("between 0 and {most}"), format!("{value:?}"));
        (value <= most).then_some(()).ok_or_else(beyond)
    }
}

/// Something for each parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Each<T>([T; COUNT]);

impl<T> Each<T> {
    pub fn new(mut of: impl FnMut(Parameter) -> T) -> Self {
        Self(std::array::from_fn(|i| of(Parameter::ALL[i])))
    }
}

impl<T> Index<Parameter> for Each<T> {
    type Output = T;

    fn index(&self, parameter: Parameter) -> &T {
        &self.0[parameter as usize]
    }
}

impl<T> IndexMut<Parameter> for Each<T> {
    fn index_mut(&mut self, parameter: Parameter) -> &mut T {
        &mut self.0[parameter as usize]
    }
}
