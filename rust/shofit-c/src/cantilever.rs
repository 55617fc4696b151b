//! The physics of a cantilever.

use std::ffi::c_char;

use shofit::cantilever::{self, Beam, Fluid, Reference};

use crate::options::ShofitOptions;
use crate::pointers::{named, output, shared, text, unique};
use crate::result::ShofitFit;
use crate::status::{ShofitStatus, guarded};

/// Gives the density and viscosity of "air" or "water" at a `temperature` in K.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fluid(
    name: *const c_char,
    temperature: f64,
    density: *mut f64,
    viscosity: *mut f64,
) -> ShofitStatus {
    type AtTemperature = fn(f64) -> shofit::Result<Fluid>;
    let fluids: [(&str, AtTemperature); 2] = [("air", Fluid::air), ("water", Fluid::water)];
    guarded(|| unsafe {
        output("density", density, f64::NAN)?;
        output("viscosity", viscosity, f64::NAN)?;
        let fluid = named("name", text("name", name)?, &fluids)?(temperature)?;
        (*density, *viscosity) = (fluid.density(), fluid.viscosity());
        Ok(())
    })
}

/// Gives the "correction" for a rectangular beam's `mode`, from 1, as an optical lever shows it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_optical_lever_factor(
    mode: usize,
    factor: *mut f64,
) -> ShofitStatus {
    guarded(|| {
        let factor = unsafe { output("factor", factor, f64::NAN) }?;
        *factor = cantilever::optical_lever_factor(mode)?;
        Ok(())
    })
}

/// Gives the correction that the lever and the detector of these options have for `mode`, from 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_factor(
    options: *const ShofitOptions,
    mode: usize,
    factor: *mut f64,
) -> ShofitStatus {
    guarded(|| unsafe {
        let factor = output("factor", factor, f64::NAN)?;
        *factor = shared("options", options)?.lever.geometry().unwrap_or_default().factor(mode)?;
        Ok(())
    })
}

/// Adds Sader's k, the contact-free sensitivity and any doubts about them to a first mode's fit.
///
/// `lever` is "rectangle" or a plan view such as "AC160TS". With a `tilt`, the sensitivity is for
/// vertical travel. It takes the temperature and the correction of the fit's options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_add_sader(
    fit: *mut ShofitFit,
    lever: *const c_char,
    length: f64,
    width: f64,
    density: f64,
    viscosity: f64,
    tilt: f64,
) -> ShofitStatus {
    guarded(|| {
        let (fit, lever) = unsafe { (unique("fit", fit)?, text("lever", lever)?) };
        let beam = Beam::new(length, width, Fluid::new(density, viscosity)?)?;
        let (beam, own) = (beam.with_plan_view(lever.parse()?), &fit.inner);
        fit.set_sader(beam.calibrate(own, own.temperature, own.correction, tilt)?);
        Ok(())
    })
}

/// Gives the `k` of a lever with `f0` and `q`, from a reference lever of the same plan view in the
/// same fluid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_scaled_stiffness(
    f0: f64,
    q: f64,
    reference_k: f64,
    reference_f0: f64,
    reference_q: f64,
    k: *mut f64,
) -> ShofitStatus {
    guarded(|| {
        let k = unsafe { output("k", k, f64::NAN) }?;
        *k = Reference::new(reference_k, reference_f0, reference_q)?.stiffness(f0, q)?;
        Ok(())
    })
}
