//! The physics of a cantilever.

use std::ffi::c_char;

use shofit::cantilever::{self, Beam, Fluid, Reference};
use shofit::setup::Value;

use crate::options::ShofitOptions;
use crate::pointers::{named, output, shared, text, unique};
use crate::result::ShofitFit;
use crate::status::{ShofitStatus, guarded, invalid};

/// The doubts that come of comparing a fit's modes, which hold with Sader's k too.
const OF_THE_MODES: [&str; 3] = ["modes_disagree", "another_beam", "tip_at_node"];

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
        let density = output("density", density, f64::NAN)?;
        let viscosity = output("viscosity", viscosity, f64::NAN)?;
        let fluid = named("name", text("name", name)?, &fluids)?(temperature)?;
        density.set(fluid.density());
        viscosity.set(fluid.viscosity());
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
        factor.set(cantilever::optical_lever_factor(mode)?);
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
        let setup = shared("options", options)?.setup()?;
        factor.set(setup.model_factor(mode)?);
        Ok(())
    })
}

/// Adds Sader's k, the contact-free sensitivity and any doubts about them to a first mode's fit.
///
/// `lever` is "rectangle" or a plan view such as "AC160TS". With a `tilt`, the sensitivity is for
/// vertical travel. It takes the temperature, the correction and the lever's shape of the fit's
/// options. A fit of the lateral channel gets Sader's torsional stiffness instead.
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
        if !fit.inner.success {
            return Err(invalid(format!(
                "fit must be one that succeeded; got {}",
                fit.inner.message
            )));
        }
        let setup = fit.setup.clone().without(&["k", "pressure"]).with("lever", lever)?;
        let setup = setup.with("length", length)?.with("width", width)?.with("tilt", tilt)?;
        let setup = setup.with("fluid", Value::Numbers(vec![density, viscosity]))?;
        let measurement = setup.resolve()?;
        let mut found = measurement.derive((&fit.inner).into(), false)?;
        if found.k_sader.is_none() && found.torsion.is_none() {
            return Err(invalid(
                "fit must be of a lever's first mode, with its Q; a V has no torsional formula"
                    .into(),
            ));
        }
        // The fit's own k stays as it is. Sader's gives the mode its stiffness only for want of that.
        let own = std::mem::take(&mut fit.derived);
        (found.k, found.k_budget) = (own.k, own.k_budget);
        let of_modes = own.diagnostics.into_iter().filter(|own| OF_THE_MODES.contains(&own.code()));
        found.diagnostics.extend(of_modes);
        let alone = measurement.modal(std::slice::from_ref(&fit.inner), &found.diagnostics)?;
        let by_sader = alone.into_iter().flatten().next().unwrap_or_default();
        (found.modal, found.answer) = (own.modal.or(by_sader.modal), by_sader.answer);
        if let Some(answer) = &found.answer {
            fit.answer = answer.clone();
            fit.others.iter_mut().for_each(|mode| mode.answer = answer.clone());
        }
        fit.set_derived(found);
        Ok(())
    })
}

/// Gives the torsional stiffness `k` in N m/rad of a plain rectangle, from the `f0` and `q` of its
/// first torsional mode in a fluid of this `density` and `viscosity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_sader_torsion(
    f0: f64,
    q: f64,
    length: f64,
    width: f64,
    density: f64,
    viscosity: f64,
    k: *mut f64,
) -> ShofitStatus {
    guarded(|| {
        let k = unsafe { output("k", k, f64::NAN) }?;
        k.set(
            Beam::new(length, width, Fluid::new(density, viscosity)?)?
                .torsional_stiffness(f0, q)?,
        );
        Ok(())
    })
}

/// Takes the lever, its mounting and its stiffness, with every error, from an earlier `fit`. Fits
/// with these options then give the sensitivity, as in a liquid after a calibration in air.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_calibrated(
    options: *mut ShofitOptions,
    fit: *const ShofitFit,
) -> ShofitStatus {
    guarded(|| {
        let (options, fit) = unsafe { (unique("options", options)?, shared("fit", fit)?) };
        options.calibrated = Some(fit.calibrated()?);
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
        k.set(Reference::new(reference_k, reference_f0, reference_q)?.stiffness(f0, q)?);
        Ok(())
    })
}
