//! The settings of a fit.

use std::ffi::c_char;

use shofit::cantilever::{Detection, Geometry};
use shofit::{Denoise, Floor, Method, Options, Parameter, Response, Shape, Statistic, Window};

use crate::lever::Known;
use crate::pointers::{free, handle, named, output, text, unique};
use crate::status::{Outcome, ShofitStatus, guarded, invalid};

/// The settings of a fit. Their values are checked when they are used.
#[derive(Clone, Default)]
pub struct ShofitOptions {
    inner: Options,
    excluded: Vec<(f64, f64)>,
    excluded_times: Vec<(f64, f64)>,
    shape: Option<Shape>,
    low_pass: Option<Response>,
    /// A lock-in's time constant and order.
    lock_in: Option<(f64, u32)>,
    is_of_velocity: bool,
    /// The user's own, which goes before that of the lever's geometry.
    correction: Option<f64>,
    pub(crate) center: Option<f64>,
    /// How many to fit, with 0 for all that stand out.
    pub(crate) modes: Option<usize>,
    pub(crate) window: Option<Window>,
    pub(crate) statistic: Statistic,
    pub(crate) lever: Known,
}

fn optional<T>(
    options: Options,
    value: Option<T>,
    with: impl Fn(Options, T) -> Options,
) -> Options {
    value.into_iter().fold(options, with)
}

impl ShofitOptions {
    pub(crate) fn built(&self) -> Outcome<Options> {
        let lock_in = |(time, order)| Response::lock_in(self.center.unwrap_or(0.0), time, order);
        let stages = [
            self.is_of_velocity.then(Response::velocity),
            self.low_pass.clone(),
            self.lock_in.map(lock_in).transpose()?,
        ];
        let mut options = self
            .inner
            .clone()
            .with_exclude(&self.excluded)
            .with_exclude_times(&self.excluded_times);
        options = optional(
            options,
            stages.into_iter().flatten().reduce(Response::then),
            Options::with_response,
        );
        options = optional(options, self.shape, Options::with_shape);
        options = optional(options, self.lever.geometry(), Options::with_geometry);
        options = optional(options, self.correction, Options::with_correction);
        Ok(optional(options, self.modes.filter(|&count| count > 0), Options::with_mode_count))
    }

    fn change(&mut self, with: impl FnOnce(Options) -> Options) {
        self.inner = with(std::mem::take(&mut self.inner));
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
        let inner = Options::default().with_sensitivity(None);
        *out = handle(ShofitOptions { inner, ..ShofitOptions::default() });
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
/// "temperature_error", "correction_error", "length_error", "width_error", "fluid_error", "k_error".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_number(
    options: *mut ShofitOptions,
    name: *const c_char,
    value: f64,
) -> ShofitStatus {
    guarded(|| {
        let (options, name) = unsafe { (unique("options", options)?, text("name", name)?) };
        match name {
            "temperature" => options.change(|o| o.with_temperature(value)),
            "sensitivity" => options.change(|o| o.with_sensitivity(Some(value))),
            "correction" => options.correction = Some(value),
            "f0" => options.change(|o| o.with_start(Parameter::F0, value)),
            "significance" => options.change(|o| o.with_significance(value)),
            "aliasing" => whole(name, value).map(|n| options.change(|o| o.with_aliasing(n > 0)))?,
            "workers" => whole(name, value).map(|n| options.change(|o| o.with_workers(n)))?,
            "modes" => options.modes = Some(whole(name, value)?),
            "center" => options.center = Some(value),
            _ => return options.lever.set(name, value),
        }
        Ok(())
    })
}

/// Sets a choice: "shape" to "auto", "sho" or "liquid"; "model" to "auto", "white", "pink" or
/// "smooth"; "method" to "lp", "nls" or "mle"; "denoise" to "subtract" or "none"; "detector" to
/// "optical", "displacement" or "velocity"; or "lever" to "rectangle" or a plan view such as
/// "AC160TS". For `shofit_fit_psd`: "window" to a name such as "hann", and "averaging" to "power",
/// "amplitude", "log" or "median".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_choice(
    options: *mut ShofitOptions,
    name: *const c_char,
    value: *const c_char,
) -> ShofitStatus {
    use {
        Detection::{Displacement, Optical, Velocity},
        Floor::{Auto, Pink, Smooth, White},
    };
    const METHODS: [(&str, Method); 3] = [
        ("lp", Method::LogPeriodogram),
        ("nls", Method::LeastSquares),
        ("mle", Method::MaximumLikelihood),
    ];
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
            "shape" => {
                let shapes =
                    [("sho", Some(Shape::Sho)), ("liquid", Some(Shape::Liquid)), ("auto", None)];
                options.shape = named(name, value, &shapes)?;
            }
            "model" => named(
                name,
                value,
                &[("white", White), ("pink", Pink), ("smooth", Smooth), ("auto", Auto)],
            )
            .map(|floor| options.change(|o| o.with_floor(floor)))?,
            "method" => named(name, value, &METHODS)
                .map(|method| options.change(|o| o.with_method(method)))?,
            "denoise" => {
                named(name, value, &[("subtract", Denoise::Subtract), ("none", Denoise::Off)])
                    .map(|denoise| options.change(|o| o.with_denoise(denoise)))?;
            }
            "detector" => {
                let kinds =
                    [("optical", Optical), ("displacement", Displacement), ("velocity", Velocity)];
                let kind = named(name, value, &kinds)?;
                options.lever.describe(|geometry: Geometry| geometry.with_detection(kind));
                options.is_of_velocity = kind == Velocity;
            }
            "lever" => options.lever.plan_view = value.parse()?,
            "window" => {
                let unknown =
                    || invalid(format!("window must be a name such as hann; got {value:?}"));
                options.window = Some(Window::named(value).ok_or_else(unknown)?);
            }
            "averaging" => options.statistic = named(name, value, &AVERAGINGS)?,
            _ => return Err(invalid(format!("no option named {name:?} is a choice"))),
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
            "band" => options.change(|o| o.with_band((a, b))),
            "exclude" => options.excluded.push((a, b)),
            "exclude_times" => options.excluded_times.push((a, b)),
            "low_pass" => options.low_pass = Some(Response::low_pass(a, order()?)?),
            "lock_in" => options.lock_in = Some((a, order()?)),
            _ => return Err(invalid(format!("no option named {name:?} is a pair"))),
        }
        Ok(())
    })
}
