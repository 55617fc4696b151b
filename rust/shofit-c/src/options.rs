//! The settings of a fit.

use std::ffi::c_char;

use shofit::{Denoise, Floor, Method, Options, Parameter, Response, Shape};

use crate::pointers::{free, handle, named, output, text, unique};
use crate::status::{Outcome, ShofitStatus, guarded, invalid};

/// The settings of a fit. Their values are checked when they are used.
#[derive(Clone)]
pub struct ShofitOptions {
    inner: Options,
    excluded: Vec<(f64, f64)>,
}

impl ShofitOptions {
    pub(crate) fn built(&self) -> Options {
        self.inner.clone().with_exclude(&self.excluded)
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
        *out = handle(ShofitOptions { inner, excluded: Vec::new() });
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
/// "significance" of the test for tones; "aliasing", 1 if there is no anti-alias filter; or
/// "workers", the most threads, with 0 for one on each core.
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
            "correction" => options.change(|o| o.with_correction(value)),
            "f0" => options.change(|o| o.with_start(Parameter::F0, value)),
            "significance" => options.change(|o| o.with_significance(value)),
            "aliasing" => whole(name, value).map(|n| options.change(|o| o.with_aliasing(n > 0)))?,
            "workers" => whole(name, value).map(|n| options.change(|o| o.with_workers(n)))?,
            _ => return Err(invalid(format!("no option named {name:?} is a number"))),
        }
        Ok(())
    })
}

/// Sets a choice: "shape" to "sho" or "liquid", which are otherwise chosen by the data; "model" to
/// "auto", "white", "pink" or "smooth"; "method" to "lp", "nls" or "mle"; or "denoise" to
/// "subtract" or "none".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_choice(
    options: *mut ShofitOptions,
    name: *const c_char,
    value: *const c_char,
) -> ShofitStatus {
    const METHODS: [(&str, Method); 3] = [
        ("lp", Method::LogPeriodogram),
        ("nls", Method::LeastSquares),
        ("mle", Method::MaximumLikelihood),
    ];
    guarded(|| {
        let (options, name, value) =
            unsafe { (unique("options", options)?, text("name", name)?, text("value", value)?) };
        match name {
            "shape" => named(name, value, &[("sho", Shape::Sho), ("liquid", Shape::Liquid)])
                .map(|shape| options.change(|o| o.with_shape(shape))),
            "model" => named(
                name,
                value,
                &[
                    ("white", Floor::White),
                    ("pink", Floor::Pink),
                    ("smooth", Floor::Smooth),
                    ("auto", Floor::Auto),
                ],
            )
            .map(|floor| options.change(|o| o.with_floor(floor))),
            "method" => {
                named(name, value, &METHODS).map(|method| options.change(|o| o.with_method(method)))
            }
            "denoise" => {
                named(name, value, &[("subtract", Denoise::Subtract), ("none", Denoise::Off)])
                    .map(|denoise| options.change(|o| o.with_denoise(denoise)))
            }
            _ => Err(invalid(format!("no option named {name:?} is a choice"))),
        }
    })
}

/// Sets a pair: "band", from `a` to `b` Hz; "exclude", a further range of Hz to leave out; or
/// "low_pass", the detector's Butterworth filter with its corner at `a` Hz and of order `b`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_pair(
    options: *mut ShofitOptions,
    name: *const c_char,
    a: f64,
    b: f64,
) -> ShofitStatus {
    guarded(|| {
        let (options, name) = unsafe { (unique("options", options)?, text("name", name)?) };
        match name {
            "band" => options.change(|o| o.with_band((a, b))),
            "exclude" => options.excluded.push((a, b)),
            "low_pass" => {
                let order = whole("the order", b)?.try_into().unwrap_or(u32::MAX);
                let response = Response::low_pass(a, order)?;
                options.change(|o| o.with_response(response));
            }
            _ => return Err(invalid(format!("no option named {name:?} is a pair"))),
        }
        Ok(())
    })
}
