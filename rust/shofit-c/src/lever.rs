//! What the options say of the lever.

use shofit::cantilever::{Beam, Fluid, Geometry, Input, Lever, PlanView};

use crate::status::{Outcome, invalid};

#[derive(Clone, Default)]
pub struct Known {
    lever: Lever,
    geometry: Option<Geometry>,
    pub plan_view: PlanView,
    size: [Option<f64>; 2],
    fluid: [Option<f64>; 2],
    pressure: Option<f64>,
    k: Option<f64>,
    k_error: f64,
    tilt: f64,
    has_spot: bool,
    is_pointed: bool,
}

impl Known {
    pub fn describe(&mut self, with: impl FnOnce(Geometry) -> Geometry) {
        self.geometry = Some(with(self.geometry.unwrap_or_default()));
    }

    fn state(&mut self, input: Input, error: f64) {
        self.lever = self.lever.with_relative_error(input, error);
    }

    pub fn set(&mut self, name: &str, value: f64) -> Outcome {
        match name {
            "spot" => self.describe(|own| own.with_spot(value)),
            "spot_size" => self.describe(|own| own.with_spot_size(value)),
            "setback" => self.describe(|own| own.with_setback(value)),
            "pointed" => self.describe(|own| own.with_pointed(value)),
            "end_mass" => self.describe(|own| own.with_end_mass(value)),
            "tip_height" => self.describe(|own| own.with_tip_height(value)),
            "length" => self.size[0] = Some(value),
            "width" => self.size[1] = Some(value),
            "density" => self.fluid[0] = Some(value),
            "viscosity" => self.fluid[1] = Some(value),
            "pressure" => self.pressure = Some(value),
            "k" => self.k = Some(value),
            "k_error" => self.k_error = value,
            "tilt" => (self.tilt, self.lever) = (value, self.lever.with_tilt(value)),
            "sensitivity_error" => self.state(Input::Sensitivity, value),
            "temperature_error" => self.state(Input::Temperature, value),
            "correction_error" => self.state(Input::Correction, value),
            "length_error" => self.state(Input::Length, value),
            "width_error" => self.state(Input::Width, value),
            "fluid_error" => [Input::Density, Input::Viscosity]
                .into_iter()
                .for_each(|input| self.state(input, value)),
            _ => return Err(invalid(format!("no option named {name:?} is a number"))),
        }
        self.has_spot |= name == "spot";
        self.is_pointed |= name == "pointed";
        Ok(())
    }

    fn gives_k(&self) -> bool {
        self.k.is_some() || self.size != [None; 2] || self.plan_view != PlanView::Rectangle
    }

    /// The lever that gives each mode its correction, if one was described or gives k.
    pub fn geometry(&self) -> Option<Geometry> {
        let own = self.geometry.or(self.gives_k().then(Geometry::default))?.with_tilt(self.tilt);
        Some(if self.has_spot && !self.is_pointed {
            own.with_outline_of(self.plan_view)
        } else {
            own
        })
    }

    pub fn built(&self, kelvin: f64) -> Outcome<Lever> {
        let mut lever = self.lever.with_geometry(self.geometry().unwrap_or_default());
        lever = self.k.map_or(lever, |k| lever.with_k(k, k * self.k_error));
        if self.size == [None; 2] && self.plan_view == PlanView::Rectangle {
            return Ok(lever);
        }
        let nominal = self.plan_view.nominal_size();
        let size = self.size[0].or(nominal.map(|n| n.0)).zip(self.size[1].or(nominal.map(|n| n.1)));
        let (length, width) = size.ok_or_else(|| invalid("length and width go together".into()))?;
        let fluid = match (self.fluid, self.pressure) {
            ([None, None], None) => Fluid::air(kelvin)?,
            ([None, None], Some(pressure)) => Fluid::air(kelvin)?.at_pressure(pressure)?,
            ([Some(density), Some(viscosity)], None) => Fluid::new(density, viscosity)?,
            _ => {
                return Err(invalid(
                    "give a density with a viscosity, or the air's pressure".into(),
                ));
            }
        };
        Ok(lever.with_beam(Beam::new(length, width, fluid)?.with_plan_view(self.plan_view)))
    }
}
