//! The lever, its detector and its fluid, from the statements that count.

use super::statements::{SHAPE, Setup, Statements, conflict, incomplete};
use super::stored::FactorSource;
use crate::cantilever::{Beam, Fluid, PlanView};
use crate::error::{Error, Result};
use crate::geometry::{Detection, Geometry};
use crate::keyword::Value;
use crate::model::ROOM;

/// A fluid that is denser than this, in kg/m³, is a liquid.
const DENSEST_GAS: f64 = 100.0;

/// A fluid whose name holds one of these is one too.
const LIQUIDS: [&str; 6] = ["water", "liquid", "buffer", "pbs", "aqueous", "h2o"];

/// Two statements of one lever's size or shape agree within this share of the larger.
const AS_STORED: f64 = 0.1;

/// The options that belong to the lever itself, and cannot change between two measurements.
const OF_THE_LEVER: [&str; 7] =
    ["lever", "length", "width", "setback", "pointed", "tip_height", "end_mass"];

/// Those that belong to one detector.
const OF_THE_DETECTOR: [&str; 4] = ["detector", "scale", "spot", "spot_size"];

impl Setup {
    pub(super) fn temperature(&self) -> f64 {
        self.number("temperature").unwrap_or(ROOM)
    }

    pub(super) fn detection(&self) -> Result<Detection> {
        let by_scale = (self.text("scale") == Some("wavelength")).then_some("displacement");
        match (self.text("detector"), self.data.is_velocity) {
            (None | Some("velocity"), true) => Ok(Detection::Velocity),
            (Some(other), true) => {
                Err(conflict(format!("the data are a velocity; got the `detector` {other:?}")))
            }
            (stated, false) => Ok(match stated.or(by_scale) {
                Some("displacement") => Detection::Displacement,
                Some("velocity") => Detection::Velocity,
                _ => Detection::Optical,
            }),
        }
    }

    /// Without what a stored result says of a detector that is not this one. A vibrometer is never
    /// taken for granted, since it changes what the data are.
    pub(super) fn with_own_detector(&self) -> Result<(Self, bool)> {
        let now = Self { stored: Statements::new(), ..self.clone() };
        let then = Self::only_stored(self.stored.clone()).detection()?;
        let is_stated = self.gives_any(&["detector", "scale"]) || self.data.is_velocity;
        let is_same = now.detection()? == then || !(is_stated || then == Detection::Velocity);
        let mut own = self.clone();
        own.stored.retain(|name, _| is_same || !OF_THE_DETECTOR.contains(name));
        Ok((own, is_same))
    }

    pub(super) fn plan_view(&self) -> PlanView {
        self.text("lever").and_then(|name| name.parse().ok()).unwrap_or_default()
    }

    /// Whether the user has said how the lever is seen, so that the beam model gives the factor.
    pub(super) fn is_described(&self) -> bool {
        SHAPE.iter().any(|name| self.own(name).is_some())
            || self.own("detector").is_some()
            || self.detection() != Ok(Detection::Optical)
    }

    pub(super) fn length(&self) -> Option<f64> {
        self.number("length").or(self.plan_view().nominal_size().map(|size| size.0))
    }

    /// An option as a share of the lever's length.
    pub(super) fn share(&self, name: &'static str) -> Result<Option<f64>> {
        let unknown = || {
            incomplete(
                name,
                "a length on the lever needs the lever's own, `length`; or give a share, as 90%"
                    .into(),
            )
        };
        self.get(name).map(|value| value.share_of(self.length()).ok_or_else(unknown)).transpose()
    }

    /// A named lever gets its outline with its spot.
    pub(super) fn geometry(&self, is_by_wavelength: bool) -> Result<Geometry> {
        let share = |name| Ok(self.share(name)?.unwrap_or(0.0));
        // The lever's own length, over that length, may round to over 1.
        let spot =
            self.share("spot")?.map(|x| if (1.0..1.0 + 1e-9).contains(&x) { 1.0 } else { x });
        let mut geometry = Geometry::default()
            .with_detection(self.detection()?)
            .by_wavelength(is_by_wavelength)
            .with_spot(spot.unwrap_or(1.0))
            .with_spot_size(share("spot_size")?)
            .with_setback(share("setback")?)
            .with_pointed(share("pointed")?)
            .with_end_mass(share("end_mass")?)
            .with_tip_height(share("tip_height")?)
            .with_tilt(self.number("tilt").unwrap_or(0.0));
        if spot.is_some() && self.get("pointed").is_none() {
            geometry = geometry.with_outline_of(self.plan_view());
        }
        geometry.validate().map(|()| geometry)
    }

    pub(super) fn is_in_liquid(&self) -> bool {
        match self.get("fluid") {
            Some(Value::Text(name)) => {
                LIQUIDS.iter().any(|word| name.to_lowercase().contains(word))
            }
            other => other.is_some_and(|fluid| fluid.numbers().first() > Some(&DENSEST_GAS)),
        }
    }

    fn fluid(&self) -> Result<Fluid> {
        let air = Value::from("air");
        let (stated, kelvin) = (self.get("fluid").unwrap_or(&air), self.temperature());
        let name = stated.text().map(str::to_lowercase);
        match (name.as_deref(), stated.numbers(), self.number("pressure")) {
            (Some("air"), _, None) => Fluid::air(kelvin),
            (Some("air"), _, Some(pressure)) => Fluid::air(kelvin)?.at_pressure(pressure),
            (_, _, Some(_)) => {
                Err(conflict(format!("`pressure` is that of air; got it with the fluid {stated}")))
            }
            (Some("water"), ..) => Fluid::water(kelvin),
            (_, &[density, viscosity], _) => Fluid::new(density, viscosity),
            _ => {
                let accepted = "air, water, or a density and a viscosity, for Sader's method";
                Err(Error::invalid("fluid", accepted, stated.to_string()))
            }
        }
    }

    /// The lever in its fluid, if Sader's method is asked for. A stored size does not ask for it, nor
    /// a file's name for the lever, nor a length that only places the spot.
    pub(super) fn beam(&self) -> Result<Option<Beam>> {
        let is_stated = |name: &str| self.given.contains_key(name) || self.file.contains_key(name);
        let is_asked = self.gives_any(&["lever"])
            || is_stated("width")
            || (is_stated("length") && !self.is_described() && self.known.is_none());
        if !is_asked {
            return Ok(None);
        }
        let nominal = self.plan_view().nominal_size().unzip();
        let size = [self.number("length").or(nominal.0), self.number("width").or(nominal.1)];
        let beam = match size {
            [Some(length), Some(width)] => self.fluid().and_then(|f| Beam::new(length, width, f)),
            [None, None] => Err(incomplete(
                "lever",
                format!(
                    "the size of this {} is not known; give its `length` and `width`",
                    self.text("lever").unwrap_or("lever")
                ),
            )),
            [length, _] => Err(incomplete(
                if length.is_some() { "length" } else { "width" },
                "`length` and `width` go together; got only one of them".into(),
            )),
        };
        // What a file alone says of the lever is no reason to withhold the fit.
        if beam.is_err() && !self.gives_any(&["length", "width", "lever", "fluid", "pressure"]) {
            return Ok(None);
        }
        Ok(Some(beam?.with_plan_view(self.plan_view())))
    }

    /// The measurement that a stored k comes from. What it left open is as it is now. The beam model
    /// has not left the spot open but put it at the end, unless the lever is a named one.
    pub(super) fn as_stored(&self) -> Self {
        let had_spot = self.plan_view() == PlanView::Rectangle
            && self.known.as_ref().is_some_and(|k| k.basis.factor_source == FactorSource::Beam);
        let is_open = |name: &str| {
            !(self.stored.contains_key(name) || (had_spot && OF_THE_DETECTOR.contains(&name)))
        };
        let mut then = self.clone();
        then.given.retain(|name, _| is_open(name));
        then
    }

    /// Refuses a size or a shape that is not that of the stored lever, whether the user or this file
    /// states it.
    pub(super) fn check_same_lever(&self) -> Result<()> {
        let then = Self::only_stored(self.stored.clone());
        let mut now = self.clone();
        now.stored.retain(|name, _| !self.file.contains_key(name));
        for name in OF_THE_LEVER {
            let (Some(stored), Some(stated)) = (then.get(name), now.get(name)) else { continue };
            let differ = |a: Option<f64>, b: Option<f64>| {
                a.zip(b).is_some_and(|(a, b)| (a - b).abs() > AS_STORED * a.max(b))
            };
            let is_another = match name {
                "lever" => then.plan_view() != now.plan_view(),
                _ if stored.number().and(stated.number()).is_some() => {
                    differ(stored.number(), stated.number())
                }
                _ => differ(then.share(name)?, now.share(name)?),
            };
            if is_another {
                let whose = if self.gives_any(&[name]) { "" } else { "the file's " };
                return Err(conflict(format!(
                    "{whose}`{name}` is {stated}, but the lever of the stored `k` has {stored}; if it \
                     is the same lever, give that value, or its k as a number"
                )));
            }
        }
        Ok(())
    }

    /// The statements that a result keeps, with places as shares.
    pub(super) fn lever_statements(&self) -> Result<Vec<(String, Value)>> {
        let mut kept = Vec::new();
        for name in ["lever", "length", "width", "detector"] {
            kept.extend(self.get(name).map(|value| (name.into(), value.clone())));
        }
        if self.data.is_velocity && self.get("detector").is_none() {
            kept.push(("detector".into(), "velocity".into()));
        }
        for name in SHAPE {
            kept.extend(self.share(name)?.map(|share| (name.into(), Value::Share(share))));
        }
        Ok(kept)
    }
}
