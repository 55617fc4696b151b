//! A real lever's modes, the fluid's load on them, and what its detector makes of them.

mod bisect;
mod blade;
mod flexure;
mod shaft;

use std::f64::consts::{FRAC_PI_2, PI};

pub(crate) use self::bisect::bisect;
pub(crate) use self::blade::{REYNOLDS, hydrodynamic};
use self::flexure::{Bend, Flexure, Outline};
pub(crate) use self::shaft::{
    SILICONS_DENSITY, SILICONS_MODULUS, Shaft, SiliconLever, THICKNESSES,
};
use crate::error::{Error, Result};
use crate::model::{eigenvalue, mode_factor, optical_lever_factor};
use crate::search::MOST_MODES;

/// A spot is summed over this many points, out to this many of its radii.
const SPOT_POINTS: usize = 160;
const SPOT_RADII: f64 = 3.5;

/// A fluid's load is summed over this many strips across the lever.
const STRIPS: usize = 100;

/// The liquid that a strip drags along goes as this power of its width: between the 1 of its
/// boundary layer and the 2 of the flow around it.
const LIQUIDS_MASS_POWER: f64 = 1.5;

/// Real rectangles have the ideal ratios of frequency within this share. A fluid raises the second mode's
/// by no more than the second number over Q.
pub(crate) const FREQUENCIES_VARY: f64 = 0.03;
pub(crate) const BY_THE_FLUID: f64 = 0.35;

/// A spot nearer to the base than this lies past the second mode's node of slope.
pub(crate) const LOWEST_SPOT: f64 = 0.48;

/// What a detector reads at its spot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detection {
    /// The slope, as an optical lever does.
    #[default]
    Optical,
    /// The displacement, as an interferometer does.
    Displacement,
    /// The velocity, as a vibrometer does.
    Velocity,
}

/// A lever's shape and how it is seen. By default, a rectangle with an optical lever's spot and its
/// tip at the end. Lengths are shares of the lever's.
///
/// ```
/// use shofit::cantilever::Geometry;
///
/// let factor = Geometry::default().with_spot(0.9).factor(1)?;
/// assert!((factor - 0.8316).abs() < 1e-4);
/// # Ok::<(), shofit::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    pub(crate) detection: Detection,
    pub(crate) spot: f64,
    spot_size: f64,
    pub(crate) setback: f64,
    pub(crate) pointed: f64,
    pub(crate) end_mass: f64,
    tip_height: f64,
    tilt: f64,
    /// Whether the data's metres are the spot's own travel, as the light's wavelength gives them,
    /// and not the tip's in a force curve.
    pub(crate) is_by_wavelength: bool,
    is_in_liquid: bool,
}

impl Default for Geometry {
    fn default() -> Self {
        let (spot_size, setback, pointed, end_mass, tip_height, tilt) = Default::default();
        Self {
            detection: Detection::Optical,
            spot: 1.0,
            spot_size,
            setback,
            pointed,
            end_mass,
            tip_height,
            tilt,
            is_by_wavelength: false,
            is_in_liquid: false,
        }
    }
}

macro_rules! builders {
    ($($(#[$doc:meta])* $name:ident($field:ident: $type:ty);)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(self, $field: $type) -> Self {
            Self { $field, ..self }
        }
    )*};
}

/// One of a lever's flexural modes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BeamMode {
    /// Its frequency over the first one's.
    pub ratio: f64,
    pub factor: f64,
    /// Its own stiffness at the tip over the static one, for forces in the direction of that one's.
    pub stiffening: f64,
    /// The size of the slope of that one's logarithm by the tip's place. It has no bound at a node.
    pub by_setback: f64,
}

/// The first mode of a lever of unit length, width and bending stiffness, with a unit modal
/// stiffness.
pub(crate) struct FirstMode {
    /// Its modal mass, with the one at its end.
    pub mass: f64,
    /// The tip's travel under a unit load.
    pub compliance: f64,
    /// The width of each strip across it, and that strip's length times its squared motion.
    pub strips: Vec<(f64, f64)>,
}

impl Geometry {
    builders! {
        /// The kind of detector.
        with_detection(detection: Detection);
        /// The spot's centre, from the base.
        with_spot(spot: f64);
        /// The spot's 1/e² radius.
        with_spot_size(spot_size: f64);
        /// The tip's distance from the end.
        with_setback(setback: f64);
        /// The part over which the width falls to nothing.
        with_pointed(pointed: f64);
        /// A mass at the end, over the beam's own.
        with_end_mass(end_mass: f64);
        /// The tip's height, which counts only with a tilt.
        with_tip_height(tip_height: f64);
        /// The lever's tilt in degrees, which counts only with the tip's height.
        with_tilt(tilt: f64);
    }

    /// Checks its values.
    ///
    /// # Errors
    /// Names the first one that is impossible.
    pub fn validate(&self) -> Result<()> {
        let within = |value: f64, most: f64| (0.0..=most).contains(&value);
        let rows = [
            (
                "spot",
                self.spot,
                self.spot > 0.0 && self.spot <= 1.0,
                "on the lever: over 0, and up to its length",
            ),
            (
                "spot_size",
                self.spot_size,
                within(self.spot_size, 2.0),
                "from 0 to twice the length",
            ),
            ("setback", self.setback, within(self.setback, 0.9), "from 0 to 0.9 of the length"),
            ("pointed", self.pointed, within(self.pointed, 1.0), "from 0 to the whole length"),
            (
                "end_mass",
                self.end_mass,
                within(self.end_mass, 1e3),
                "from 0 to 1000 times the beam's mass",
            ),
            ("tip_height", self.tip_height, within(self.tip_height, 1.0), "from 0 to the length"),
            ("tilt", self.tilt, self.tilt.abs() < 90.0, "an angle in degrees, below 90"),
            (
                "tip_height",
                self.tip_height,
                self.lean() < 0.4,
                "too short to lift the tilted lever's end",
            ),
        ];
        let fault = rows.into_iter().find(|row| !row.2);
        fault.map_or(Ok(()), |(name, value, _, accepted)| {
            Err(Error::invalid(name, accepted, format!("{value:?}")))
        })
    }

    /// The correction that gives the static stiffness at the tip from a flexural `mode`, counted
    /// from 1. The sensitivity must be the tip's travel for each volt, as a force curve gives it.
    ///
    /// # Errors
    /// If `mode` is not between 1 and [`MOST_MODES`](crate::MOST_MODES), or a value is impossible.
    pub fn factor(&self, mode: usize) -> Result<f64> {
        self.validate()?;
        let modes = if (1..=MOST_MODES).contains(&mode) { self.modes(mode) } else { Vec::new() };
        let unknown = || {
            Error::invalid("mode", format!("counted from 1, up to {MOST_MODES}"), mode.to_string())
        };
        modes.last().map(|mode| mode.factor).ok_or_else(unknown)
    }

    /// The share of a vertical force's moment that the tip's height takes away.
    fn lean(&self) -> f64 {
        self.tip_height / (1.0 - self.setback) * self.tilt.abs().to_radians().tan()
    }

    pub(crate) fn by_wavelength(self, is_by_wavelength: bool) -> Self {
        Self { is_by_wavelength, ..self }
    }

    /// With its mass spread as that of the liquid which it drags along.
    pub(crate) fn in_liquid(self) -> Self {
        Self { is_in_liquid: true, ..self }
    }

    fn outline(&self) -> Outline {
        let mass_power = if self.is_in_liquid { LIQUIDS_MASS_POWER } else { 1.0 };
        Outline { pointed: self.pointed, end_mass: self.end_mass, mass_power }
    }

    /// The tip's travel under a unit load that is normal to the lever.
    fn compliance(&self) -> f64 {
        let tip = 1.0 - self.setback;
        self.outline().under_load(tip, tip)[0]
    }

    /// The shape at `x` when the tip presses on a surface. A vertical force on a tilted lever is a
    /// normal one, of unit size here, and a moment by the tip's height.
    fn pressed(&self, x: f64) -> Bend {
        let (outline, tip) = (self.outline(), 1.0 - self.setback);
        let (by_force, by_moment) = (outline.under_load(tip, x), outline.under_moment(tip, x));
        [0, 1].map(|i| by_force[i] - self.lean() * tip * by_moment[i])
    }

    /// The vertical compliance over what the tilt alone would give.
    fn give(&self) -> f64 {
        let tip = 1.0 - self.setback;
        let [travel, slope] = self.pressed(tip);
        if self.lean() > 0.0 {
            (travel - self.lean() * tip * slope) / self.compliance()
        } else {
            1.0
        }
    }

    /// The vertical stiffness over the one that is normal to the lever.
    pub(crate) fn vertical_over_normal(&self) -> f64 {
        self.tilt.to_radians().cos().powi(-2) / self.give()
    }

    pub(crate) fn first_mode(&self) -> Option<FirstMode> {
        let outline = self.outline();
        let mode = outline.modes(1).pop()?;
        let strip = |i: usize| {
            let x = (i as f64 + 0.5) / STRIPS as f64;
            (outline.width(x), mode.at(x)[0].powi(2) / STRIPS as f64)
        };
        let strips = (0..STRIPS).map(strip).collect();
        Some(FirstMode { mass: mode.frequency.powi(-2), compliance: self.compliance(), strips })
    }

    /// The lowest `count` modes, or none if a value is impossible.
    pub(crate) fn modes(&self, count: usize) -> Vec<BeamMode> {
        let ideal = Self::default().with_detection(self.detection).with_tilt(self.tilt);
        if *self == ideal.by_wavelength(self.is_by_wavelength) {
            let is_optical = self.detection == Detection::Optical;
            let factor = if is_optical { optical_lever_factor } else { mode_factor };
            let of = |n: usize| {
                let ratio = (eigenvalue(n) / eigenvalue(1)).powi(2);
                let (factor, stiffening) = (factor(n).ok()?, mode_factor(n).ok()?.recip());
                // The two factors differ by the slope over the travel, which is 1.5 under a load.
                let slope = 1.5 * (optical_lever_factor(n).ok()? * stiffening).sqrt();
                Some(BeamMode { ratio, factor, stiffening, by_setback: (2.0 * slope - 3.0).abs() })
            };
            return (1..=count).filter_map(of).collect();
        }
        self.of_shapes(&if self.validate().is_ok() { self.outline().modes(count) } else { vec![] })
    }

    /// What gives those modes for any place of the spot, from one solution of the beam.
    pub(crate) fn modes_by_spot(self, count: usize) -> impl Fn(f64) -> Vec<BeamMode> {
        let shapes = self.outline().modes(count);
        move |spot| self.with_spot(spot).of_shapes(&shapes)
    }

    fn of_shapes(&self, modes: &[Flexure]) -> Vec<BeamMode> {
        let tip = 1.0 - self.setback;
        let (lean, give) =
            if self.is_by_wavelength { (0.0, 1.0) } else { (self.lean(), self.give()) };
        let scale = if self.is_by_wavelength {
            // What it reads of a lever that moves as a whole is that motion.
            (self.compliance() * self.reads(|_| [1.0, 0.0]).powi(2)).recip()
        } else {
            give * self.compliance() / self.reads(|x| self.pressed(x)).powi(2)
        };
        let of = |mode: &Flexure| {
            let [travel, slope] = mode.at(tip);
            BeamMode {
                ratio: mode.frequency / modes[0].frequency,
                factor: scale * self.reads(|x| mode.at(x)).powi(2),
                stiffening: give * self.compliance() / (travel - lean * tip * slope).powi(2),
                by_setback: (2.0 * slope / travel - 3.0 / tip).abs(),
            }
        };
        modes.iter().map(of).collect()
    }

    /// The correction that gives the static torsional stiffness at the tip from the first torsional mode. The
    /// sensitivity must be the tip's twist for each volt, under a torque there.
    pub(crate) fn twist_factor(&self) -> f64 {
        let tip = 1.0 - self.setback;
        // The light is turned by the twist under it, so a wide spot reads the mean of that.
        let averaging = self.with_detection(Detection::Displacement);
        let reads = |twist: &dyn Fn(f64) -> f64| averaging.reads(|x| [twist(x), 0.0]);
        let (of_mode, of_torque) = (reads(&|x| (FRAC_PI_2 * x).sin()), reads(&|x| x.min(tip)));
        8.0 / (PI * PI) * tip * (of_mode / of_torque).powi(2)
    }

    /// What the detector makes of a shape. The form for a wide spot on a split detector is recalled
    /// from Schäffer (2005).
    fn reads(&self, shape: impl Fn(f64) -> Bend) -> f64 {
        let is_optical = self.detection == Detection::Optical;
        if self.spot_size < 1e-6 {
            return shape(self.spot)[usize::from(is_optical)];
        }
        let reach = SPOT_RADII * self.spot_size;
        let (lo, hi) = ((self.spot - reach).max(0.0), (self.spot + reach).min(1.0));
        let lit = |i: usize| {
            let x = lo + (hi - lo) * (i as f64 + 0.5) / SPOT_POINTS as f64;
            (x, (-((x - self.spot) / self.spot_size).powi(2)).exp(), shape(x))
        };
        let points: Vec<(f64, f64, Bend)> = (0..SPOT_POINTS).map(lit).collect();
        if !is_optical {
            return points.iter().map(|(_, field, bend)| field * field * bend[0]).sum();
        }
        let with_others = |(i, &(x, field, bend)): (usize, &(f64, f64, Bend))| {
            let chords =
                points[..i].iter().map(|(y, other, at)| other * (bend[0] - at[0]) / (x - y));
            field * (field * bend[1] + 2.0 * chords.sum::<f64>())
        };
        points.iter().enumerate().map(with_others).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tall_tip_and_an_interferometer_have_the_check_values() {
        let tall = Geometry::default().with_tilt(11.0).with_tip_height(0.1);
        assert!((tall.factor(1).unwrap() - 0.8343).abs() < 1e-4);
        assert!((tall.vertical_over_normal() - 1.1007).abs() < 1e-4);
        let seen = Geometry::default().with_detection(Detection::Displacement).with_spot(0.8);
        assert!((seen.by_wavelength(true).factor(1).unwrap() - 0.5109).abs() < 1e-4);
    }

    #[test]
    fn each_mode_has_the_check_values_of_its_stiffness_and_its_amplitude() {
        let pointed = Geometry::default().with_pointed(0.4).with_spot(0.9);
        for (lever, due) in [
            (Geometry::default(), [(1.030, 1.0897), (40.46, 0.3138), (317.2, 0.1911)]),
            (pointed, [(1.106, 1.186), (15.52, 0.4746), (61.9, 0.320)]),
        ] {
            for (mode, (stiffening, amplitude)) in lever.modes(3).into_iter().zip(due) {
                assert!((mode.stiffening / stiffening - 1.0).abs() < 2e-3, "{mode:?}");
                assert!((mode.stiffening * mode.factor * amplitude * amplitude - 1.0).abs() < 4e-3);
            }
        }
    }

    #[test]
    fn a_set_back_stiffens_a_mode_by_its_slope() {
        for setback in [0.0, 0.08] {
            let third = |setback: f64| Geometry::default().with_setback(setback).modes(3)[2];
            let slope = (third(setback + 5e-4).stiffening / third(setback).stiffening).ln() / 5e-4;
            assert!((slope / third(setback).by_setback - 1.0).abs() < 0.02, "{slope}");
        }
    }

    #[test]
    fn a_lever_that_is_all_but_ideal_has_the_closed_forms() {
        for (detection, exact) in
            [(Detection::Optical, 0.2511), (Detection::Displacement, 0.024_716)]
        {
            let nearly = Geometry::default().with_detection(detection).with_end_mass(1e-9);
            assert!((nearly.factor(2).unwrap() / exact - 1.0).abs() < 3e-4);
        }
    }
}
