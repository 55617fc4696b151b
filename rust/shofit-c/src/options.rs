//! The settings of a fit.

use std::collections::BTreeMap;
use std::ffi::c_char;

use shofit::keyword::{self, Form, Value};
use shofit::setup::{Calibrated, Measurement, Setup};
use shofit::{Options, Parameter, Response, Statistic, Window};

use crate::pointers::{free, handle, named, output, text, unique};
use crate::status::{Outcome, ShofitStatus, guarded, invalid};

/// The settings of a fit. Their values are checked when they are used.
#[derive(Clone, Default)]
pub struct ShofitOptions {
    /// Those that have a row in the crate's table.
    values: BTreeMap<&'static str, Value>,
    /// The fluid's density and viscosity, which come one at a time.
    fluid: [Option<f64>; 2],
    pub(crate) calibrated: Option<Calibrated>,
    f0: Option<f64>,
    low_pass: Option<Response>,
    /// A lock-in's time constant and order.
    lock_in: Option<(f64, u32)>,
    pub(crate) center: Option<f64>,
    /// How many to fit, with 0 for all that stand out.
    pub(crate) modes: Option<usize>,
    pub(crate) window: Option<Window>,
    pub(crate) statistic: Statistic,
}

impl ShofitOptions {
    /// Sets an option of the crate's table. Lists and ranges grow.
    fn set(&mut self, name: &str, value: Value) -> Outcome {
        let row = keyword::find(name)?;
        let value = match (row.form, value) {
            (Form::Place | Form::Error, Value::Number(share)) => Value::Share(share),
            (Form::List, Value::Number(one)) => Value::Numbers(vec![one]),
            (_, other) => other,
        };
        match (row.form, self.values.get_mut(name), row.in_form(&value)?) {
            (Form::List | Form::Ranges, Some(Value::Numbers(all)), Value::Numbers(more)) => {
                all.extend(more);
            }
            (.., value) => {
                // A number is checked when it is used, and a word at once.
                if row.is_of_setup() && matches!(value, Value::Text(_)) {
                    row.checked(&value)?;
                }
                self.values.insert(row.name, value);
            }
        }
        Ok(())
    }

    pub(crate) fn setup(&self) -> Outcome<Setup> {
        let mut setup = Setup::default();
        for (name, value) in &self.values {
            if keyword::find(name)?.is_of_setup() {
                setup = setup.with(name, value.clone())?;
            }
        }
        match self.fluid {
            [None, None] => {}
            [Some(density), Some(viscosity)] => {
                setup = setup.with("fluid", Value::Numbers(vec![density, viscosity]))?;
            }
            _ => return Err(invalid("give a density with a viscosity".into())),
        }
        Ok(self.calibrated.clone().into_iter().try_fold(setup, Setup::with_calibrated)?)
    }

    pub(crate) fn built(&self, measurement: &Measurement) -> Outcome<Options> {
        let mut options = Options::default();
        for (name, value) in &self.values {
            let row = keyword::find(name)?;
            if !row.is_of_setup() {
                options = row.set(options, value)?;
            }
        }
        let lock_in = |(time, order)| Response::lock_in(self.center.unwrap_or(0.0), time, order);
        let stages = [
            measurement.settled().is_of_velocity.then(Response::velocity),
            self.low_pass.clone(),
            self.lock_in.map(lock_in).transpose()?,
        ];
        let response = stages.into_iter().flatten().reduce(Response::then);
        options = response.into_iter().fold(options, Options::with_response);
        options = self.f0.into_iter().fold(options, |own, f0| own.with_start(Parameter::F0, f0));
        let count = self.modes.filter(|&count| count > 0);
        Ok(measurement.options(count.into_iter().fold(options, Options::with_mode_count)))
    }
}

fn whole(name: &str, value: f64) -> Outcome<usize> {
    if value >= 0.0 && value.fract() == 0.0 {
        return Ok(value as usize);
    }
    Err(invalid(format!("{name} must be a whole number, zero or above; got {value}")))
}

/// Makes the default options: 298.15 K, no correction, and an unknown sensitivity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_new(options: *mut *mut ShofitOptions) -> ShofitStatus {
    guarded(|| {
        let out = unsafe { output("options", options, std::ptr::null_mut()) }?;
        out.set(handle(ShofitOptions::default()));
        Ok(())
    })
}

/// Null is ignored, here as by the other functions that free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_free(options: *mut ShofitOptions) {
    unsafe { free(options) }
}

/// Sets a number: "temperature" in K; "sensitivity" in metres for each unit of the samples, without
/// which k is NaN; "correction", the factor on k; "f0", which picks the nearest resonance;
/// "significance" of the test for tones; "aliasing", 1 if there is no anti-alias filter; "workers",
/// the most threads, with 0 for one on each core; "modes", how many to fit, with 0 for all that
/// stand out; or "center", a lock-in's reference in Hz.
///
/// These choose the correction, as shares of the lever's length: "spot", "spot_size", "setback",
/// "pointed" and "tip_height"; and "end_mass", over the beam's own.
///
/// These give a second k, and without a sensitivity that and k itself: "length" and "width", with
/// the fluid's "density" and "viscosity" or the air's "pressure"; a known "k"; and the "tilt".
///
/// These are relative standard errors, for `shofit_fit_budget`: "sensitivity_error",
/// "temperature_error", "correction_error", "length_error", "width_error", "fluid_error", "k_error",
/// "tip_height_error". "zeta_error" is an absolute one.
///
/// Any other number among Python's keywords can be set too, such as "bin_size" or "zeta". Each
/// call with "tones" adds one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_number(
    options: *mut ShofitOptions,
    name: *const c_char,
    value: f64,
) -> ShofitStatus {
    guarded(|| {
        let (options, name) = unsafe { (unique("options", options)?, text("name", name)?) };
        match name {
            "f0" => options.f0 = Some(value),
            "modes" => options.modes = Some(whole(name, value)?),
            "center" => options.center = Some(value),
            "density" => options.fluid[0] = Some(value),
            "viscosity" => options.fluid[1] = Some(value),
            _ => options.set(name, Value::Number(value))?,
        }
        Ok(())
    })
}

/// Sets a choice: "shape" to "auto", "sho" or "liquid"; "model" to "auto", "white", "pink" or
/// "smooth"; "method" to "lp", "nls" or "mle"; "denoise" to "subtract", "replace" or "none";
/// "detector" to "optical", "displacement", "velocity" or "lateral", whose sensitivity is in radians
/// for each unit; "scale" to "force-curve", "wavelength" or "contact-free"; "fluid" to "air" or
/// "water"; or "lever" to "rectangle" or a plan view such as "AC160TS". For `shofit_fit_psd`:
/// "window" to a name such as "hann", and "averaging" to "power", "amplitude", "log" or "median".
///
/// It also sets an error or a place on the lever as text, in per cent or with its SI unit: "k_error"
/// to "5%" or "0.02 N/m", or "spot" to "200e-6 m". Those mean the same in Python.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_choice(
    options: *mut ShofitOptions,
    name: *const c_char,
    value: *const c_char,
) -> ShofitStatus {
    const AVERAGINGS: [(&str, Statistic); 4] = [
        ("power", Statistic::Power),
        ("amplitude", Statistic::Amplitude),
        ("log", Statistic::Log),
        ("median", Statistic::Median),
    ];
    guarded(|| {
        let (options, name, value) =
            unsafe { (unique("options", options)?, text("name", name)?, text("value", value)?) };
        match name {
            "window" => {
                let unknown =
                    || invalid(format!("window must be a name such as hann; got {value:?}"));
                options.window = Some(Window::named(value).ok_or_else(unknown)?);
            }
            "averaging" => options.statistic = named(name, value, &AVERAGINGS)?,
            _ => options.set(name, value.into())?,
        }
        Ok(())
    })
}

/// Sets a pair: "band", from `a` to `b` Hz; "exclude", a further range of Hz to leave out;
/// "exclude_times", a further range of seconds; "low_pass", the detector's Butterworth filter with
/// its corner at `a` Hz and of order `b`; or "lock_in", with a time constant of `a` s and order `b`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_pair(
    options: *mut ShofitOptions,
    name: *const c_char,
    a: f64,
    b: f64,
) -> ShofitStatus {
    guarded(|| {
        let (options, name) = unsafe { (unique("options", options)?, text("name", name)?) };
        let order = || whole("the order", b).map(|order| order.try_into().unwrap_or(u32::MAX));
        match name {
            "low_pass" => options.low_pass = Some(Response::low_pass(a, order()?)?),
            "lock_in" => options.lock_in = Some((a, order()?)),
            _ => options.set(name, Value::Numbers(vec![a, b]))?,
        }
        Ok(())
    })
}
