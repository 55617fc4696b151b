//! Sader's method: a lever's stiffness from the damping that a fluid gives it.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::budget::Input;
use super::fluid::Fluid;
use super::plan_view::PlanView;
use super::summary::{Quantity, Summary};
use crate::diagnostic::{Diagnostic, Finding};
use crate::error::{Error, Result, positive};
use crate::geometry::{FirstMode, Geometry, REYNOLDS, Shaft, hydrodynamic};
use crate::model::Shape;

/// With the oscillator's f0 and Q the method assumes Q ≫ 1. With those of the liquid shape it
/// holds for ideal beams until the peak vanishes.
const LOWEST_Q: f64 = 10.0;
const LOWEST_Q_IN_LIQUID: f64 = 1.0;

/// The theory is for a long beam; under this length over width, the flow around its end matters.
const SHORTEST: f64 = 3.0;

/// A plan view's function is an empirical one, measured in gases. Beyond these Reynolds numbers
/// it is far from anything that they give.
const REYNOLDS_OF_PLAN_VIEWS: (f64, f64) = (1e-3, 1e2);

/// Strips across a pointed end miss some of its drag, by about this share of what they change k by:
/// an AC160's measured function gives 0.62 of a rectangle's k, and strips give 0.49 to 0.54.
const STRIPS_MISS: f64 = 1.0 / 3.0;

/// A cantilever in a fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beam {
    length: f64,
    width: f64,
    pub(crate) fluid: Fluid,
    pub(crate) plan_view: PlanView,
}

impl Beam {
    /// A rectangular one.
    ///
    /// # Errors
    /// If the sizes are not in metres, or the width is the larger.
    pub fn new(length: f64, width: f64, fluid: Fluid) -> Result<Self> {
        positive("length", length)?;
        positive("width", width)?;
        if !(1e-9 < width && width <= length && length < 0.1) {
            let got = format!("{length:?} and {width:?}");
            return Err(Error::invalid(
                "length and width",
                "in metres, the length the larger",
                got,
            ));
        }
        Ok(Self { length, width, fluid, plan_view: PlanView::Rectangle })
    }

    /// Gives it another outline.
    #[must_use]
    pub fn with_plan_view(self, plan_view: PlanView) -> Self {
        Self { plan_view, ..self }
    }

    pub(crate) fn size(&self) -> (f64, f64) {
        (self.length, self.width)
    }

    pub(crate) fn shaft(&self) -> Shaft {
        let (density, viscosity) = (self.fluid.density(), self.fluid.viscosity());
        Shaft { length: self.length, width: self.width, density, viscosity }
    }

    pub(super) fn in_fluid(self, fluid: Fluid) -> Self {
        Self { fluid, ..self }
    }

    /// The fluid's load on a mode at `f0`, in masses of the fluid in a cylinder of the beam's length
    /// and width. Each strip across the beam has the load of a long blade of its own width.
    pub(super) fn load(&self, mode: &FirstMode, f0: f64) -> Complex64 {
        let whole = hydrodynamic(self.reynolds(f0));
        let blade = |width: f64| hydrodynamic((self.reynolds(f0) * width * width).max(REYNOLDS.0));
        let of_strip = |&(width, motion): &(f64, f64)| {
            motion * width * width * if width < 1.0 { blade(width) } else { whole }
        };
        mode.strips.iter().map(of_strip).sum()
    }

    /// What the lever's shape and its tip's place multiply a plain rectangle's k by. A plan view's
    /// own function gives the stiffness at its tip already.
    fn by_shape(&self, geometry: &Geometry, f0: f64) -> f64 {
        let k = |geometry: &Geometry| {
            geometry.first_mode().map_or(f64::NAN, |mode| self.load(&mode, f0).im / mode.compliance)
        };
        let plain = Geometry::default();
        let is_shaped =
            [geometry.pointed, geometry.setback, geometry.end_mass].iter().any(|&x| x > 0.0);
        if is_shaped && self.plan_view == PlanView::Rectangle {
            k(geometry) / k(&plain)
        } else {
            1.0
        }
    }

    /// The relative error that a pointed end leaves in Sader's k.
    pub(super) fn error_of_point(&self, geometry: &Geometry, f0: f64) -> Option<f64> {
        let change =
            || self.by_shape(geometry, f0) / self.by_shape(&geometry.with_pointed(0.0), f0);
        let is_by_strips = geometry.pointed > 0.0 && self.plan_view == PlanView::Rectangle;
        is_by_strips.then(|| STRIPS_MISS * change().ln().abs())
    }

    fn reynolds(&self, f0: f64) -> f64 {
        self.shaft().reynolds(f0)
    }

    /// The static stiffness in N/m, from the first mode's `f0` and `q`.
    ///
    /// # Errors
    /// If either is not above zero.
    pub fn stiffness(&self, f0: f64, q: f64) -> Result<f64> {
        positive("f0", f0)?;
        positive("Q", q)?;
        let reynolds = self.reynolds(f0);
        let damping =
            self.plan_view.damping(reynolds).unwrap_or_else(|| 0.1906 * hydrodynamic(reynolds).im);
        let mass = self.fluid.density() * self.width.powi(2) * self.length;
        Ok(mass * damping * q * (TAU * f0).powi(2))
    }

    /// The power of `f0` with which that stiffness goes, there.
    ///
    /// # Errors
    /// If `f0` is not above zero.
    pub fn exponent(&self, f0: f64) -> Result<f64> {
        Self::exponent_of(|f0| self.stiffness(f0, 1.0), f0)
    }

    pub(super) fn exponent_of(stiffness: impl Fn(f64) -> Result<f64>, f0: f64) -> Result<f64> {
        const STEP: f64 = 1e-4;
        let at = |step: f64| stiffness(f0 * step.exp());
        Ok((at(STEP)? / at(-STEP)?).ln() / (2.0 * STEP))
    }

    /// A stiffness `k` that goes as Q and as this `exponent` of f0. Besides f0² ρ L and a power
    /// `of_width`, it depends only on the Reynolds number.
    pub(super) fn by_drag(k: f64, exponent: f64, of_width: f64) -> Quantity {
        let of_reynolds = exponent - 2.0;
        Quantity::new(k, [0.0, exponent, 1.0])
            .with(Input::Length, 1.0)
            .with(Input::Width, of_width + 2.0 * of_reynolds)
            .with(Input::Density, 1.0 + of_reynolds)
            .with(Input::Viscosity, -of_reynolds)
    }

    /// The stiffness at the tip of a lever of this `geometry`, with all that it depends on.
    pub(super) fn quantity(&self, geometry: &Geometry, f0: f64, q: f64) -> Result<Quantity> {
        let k = self.stiffness(f0, q)? * self.by_shape(geometry, f0);
        Ok(Self::by_drag(k, self.exponent(f0)?, 2.0).with(Input::Point, 1.0))
    }

    /// Those of [`doubts`](Self::doubts) that hold for the theory, whatever the plan view.
    pub(super) fn doubts_of_a_rectangle(&self, fit: &Summary) -> Vec<Diagnostic> {
        self.with_plan_view(PlanView::Rectangle).doubts(fit.f0, fit.q, fit.shape)
    }

    /// Reasons to doubt that stiffness, where `f0` and `q` come from a fit of this `shape`.
    #[must_use]
    pub fn doubts(&self, f0: f64, q: f64, shape: Shape) -> Vec<Diagnostic> {
        let is_rectangle = self.plan_view == PlanView::Rectangle;
        let least = if shape == Shape::Liquid { LOWEST_Q_IN_LIQUID } else { LOWEST_Q };
        let (reynolds, ratio) = (self.reynolds(f0), self.length / self.width);
        let (lo, hi) = if is_rectangle { REYNOLDS } else { REYNOLDS_OF_PLAN_VIEWS };
        let doubts = [
            (q < least, Finding::SaderLowQ { quality: q, least }),
            (q >= least && q < LOWEST_Q, Finding::SaderInLiquid { quality: q }),
            (is_rectangle && ratio < SHORTEST, Finding::SaderShortBeam { ratio, least: SHORTEST }),
            (!(lo..=hi).contains(&reynolds), Finding::SaderReynolds { reynolds, lo, hi }),
        ];
        doubts.into_iter().filter(|doubt| doubt.0).map(|doubt| Diagnostic(doubt.1)).collect()
    }
}
