//! Levers that are not rectangles (Sader et al., Rev. Sci. Instrum. 83, 103705, 2012).

use std::str::FromStr;
use std::sync::OnceLock;

use crate::error::{Error, Result, positive};
use crate::geometry::{Detection, Geometry, bisect};

/// A lever's outline, seen from above. It parses from the maker's name, such as `"AC160TS"`.
///
/// The coefficients are those of Sader et al. (2012), taken second hand from the CANTER
/// Processing Tool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanView {
    /// A long rectangle.
    #[default]
    Rectangle,
    /// Olympus AC160TS.
    Ac160,
    /// Olympus AC240TS and AC240TM.
    Ac240,
    /// Asylum's ASYMFM, which has the outline of an AC240.
    Asymfm,
    /// The long lever of the Olympus BL-RC150VB.
    BioLeverLong,
    /// The FMR of `NanoWorld`.
    Fmr,
    /// The NCHR of `NanoWorld`.
    Nchr,
    /// The short V of the Olympus TR400 and TR800. Its width is that of one leg.
    TrShort,
    /// Their long V.
    TrLong,
}

const NAMES: [(&str, PlanView); 12] = [
    ("rectangle", PlanView::Rectangle),
    ("AC160TS", PlanView::Ac160),
    ("AC240TS", PlanView::Ac240),
    ("AC240TM", PlanView::Ac240),
    ("ASYMFM", PlanView::Asymfm),
    ("BL-RC150VB-long", PlanView::BioLeverLong),
    ("FMR", PlanView::Fmr),
    ("NCHR", PlanView::Nchr),
    ("TR400-short", PlanView::TrShort),
    ("TR800-short", PlanView::TrShort),
    ("TR400-long", PlanView::TrLong),
    ("TR800-long", PlanView::TrLong),
];

impl FromStr for PlanView {
    type Err = Error;

    /// Letter case and punctuation do not matter, nor Olympus's `OMCL-` and its packaging code.
    fn from_str(name: &str) -> Result<Self> {
        let plain = |name: &str| name.to_uppercase().replace(|c: char| !c.is_alphanumeric(), "");
        // A V's coating does not change its outline.
        let asked = ["PSA", "PB"]
            .iter()
            .fold(plain(name), |name, coat| name.replace(&format!("00{coat}"), "00"));
        let asked = asked.trim_start_matches("OMCL");
        let asked = ["R3", "C3", "C2", "W2"].iter().fold(asked, |a, code| a.trim_end_matches(code));
        let is_asked = |known: String| known == asked || known.strip_suffix("TS") == Some(asked);
        let found = NAMES.iter().find(|entry| is_asked(plain(entry.0)));
        found.map(|entry| entry.1).ok_or_else(|| {
            let accepted = format!("one of {}", NAMES.map(|entry| entry.0).join(", "));
            Error::invalid("lever", accepted, format!("{name:?}"))
        })
    }
}

impl PlanView {
    /// The length and width in metres that the maker states. A real lever's differ by several
    /// percent, and k goes as the length times about the square root of the width.
    #[must_use]
    pub fn nominal_size(self) -> Option<(f64, f64)> {
        match self {
            Self::Rectangle | Self::Asymfm => None,
            Self::Ac160 => Some((160e-6, 40e-6)),
            Self::Ac240 => Some((240e-6, 40e-6)),
            Self::BioLeverLong => Some((100e-6, 30e-6)),
            Self::Fmr => Some((225e-6, 28e-6)),
            Self::Nchr => Some((125e-6, 30e-6)),
            Self::TrShort => Some((100e-6, 13.4e-6)),
            Self::TrLong => Some((200e-6, 27.9e-6)),
        }
    }

    /// Λ/C, which times ρ b² L ω² Q is the static stiffness. A rectangle has its own theory.
    pub(super) fn damping(self, reynolds: f64) -> Option<f64> {
        let [a0, a1, a2, stiffening] = self.coefficients()?;
        Some(a0 * reynolds.powf(a1 + a2 * reynolds.log10()) / stiffening)
    }

    /// Its first mode's stiffness over its static one.
    pub(super) fn stiffening(self) -> Option<f64> {
        self.coefficients().map(|row| row[3])
    }

    pub(super) fn is_a_v(self) -> bool {
        matches!(self, Self::TrShort | Self::TrLong)
    }

    /// The share of its length that it is taken to be pointed over. A `BioLever` has a square end.
    pub(super) fn point(self) -> f64 {
        if self == Self::BioLeverLong {
            0.0
        } else {
            Geometry::default().with_outline_of(self).pointed
        }
    }

    /// How many beams of its stated width hold as much material. A V has two legs, and the triangle
    /// that joins them weighs about as a third.
    pub(super) fn widths_of_material(self) -> f64 {
        if self.is_a_v() { 3.0 } else { 1.0 }
    }

    /// The correction factors that it has with an optical lever's spot in the usual places, unless
    /// those are a rectangle's.
    pub(super) fn likely_factors(self) -> Option<(f64, f64)> {
        if self.is_a_v() {
            return Some((0.68, 0.77));
        }
        let shaped = Geometry::default().with_pointed(self.point());
        let at = |spot| shaped.with_spot(spot).factor(1).ok();
        at(0.95).zip(at(0.8)).filter(|_| shaped.pointed > 0.0)
    }

    fn coefficients(self) -> Option<[f64; 4]> {
        Some(match self {
            Self::Rectangle => return None,
            Self::Ac160 => [0.7779, -0.7230, 0.0251, 1.101],
            Self::Ac240 | Self::Asymfm => [0.8170, -0.7055, 0.0423, 1.043],
            Self::BioLeverLong => [1.0025, -0.7649, 0.0361, 1.035],
            Self::Fmr => [0.8758, -0.6834, 0.0357, 1.029],
            Self::Nchr => [0.9369, -0.7053, 0.0438, 1.036],
            Self::TrShort => [1.5346, -0.6793, 0.0265, 1.054],
            Self::TrLong => [1.2017, -0.6718, 0.0383, 1.072],
        })
    }
}

impl Geometry {
    /// Pointed so far that its first mode is as stiff as that of this plan view. The two legs of a
    /// V bend as one beam.
    #[must_use]
    pub fn with_outline_of(self, plan_view: PlanView) -> Self {
        // Each takes a dozen solutions of the beam, so it is kept.
        static POINTS: [OnceLock<f64>; NAMES.len()] = [const { OnceLock::new() }; NAMES.len()];
        let stiffening = |pointed: f64| {
            let bare =
                Self::default().with_detection(Detection::Displacement).with_pointed(pointed);
            bare.modes(1).first().map_or(f64::NAN, |mode| mode.factor.recip())
        };
        self.with_pointed(*POINTS[plan_view as usize].get_or_init(|| {
            let wanted = plan_view.stiffening().filter(|&wanted| wanted > stiffening(0.0));
            wanted.map_or(0.0, |wanted| bisect((0.0, 1.0), |p| stiffening(p) - wanted))
        }))
    }
}

/// A calibrated lever, from which others of its plan view are scaled in the same fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reference {
    k: f64,
    f0: f64,
    q: f64,
}

impl Reference {
    /// k goes as Q times this power of f0. For the known plan views it is 1.24 to 1.42.
    pub const EXPONENT: f64 = 1.3;

    /// From its stiffness, and the `f0` and `q` of its first mode.
    ///
    /// # Errors
    /// If one of them is not above zero.
    pub fn new(k: f64, f0: f64, q: f64) -> Result<Self> {
        [k, f0, q].iter().try_for_each(|&value| positive("each value of reference", value))?;
        Ok(Self { k, f0, q })
    }

    /// The stiffness of a lever of this kind whose first mode has `f0` and `q`.
    ///
    /// # Errors
    /// If either is not above zero.
    pub fn stiffness(&self, f0: f64, q: f64) -> Result<f64> {
        positive("f0", f0)?;
        positive("Q", q)?;
        Ok(self.k * (q / self.q) * (f0 / self.f0).powf(Self::EXPONENT))
    }
}
