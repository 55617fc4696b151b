//! A fit, and what is read from it.

use std::ffi::{CString, c_char};

use shofit::cantilever::{ContactFree, force_noise};
use shofit::{Diagnostic, Fit, Options, Parameter, Samples, Severity};

use crate::options::ShofitOptions;
use crate::pointers::{self, free, handle, named, output, shared, text};
use crate::status::{Failure, Outcome, ShofitStatus, c_text, guarded, invalid};

/// What a diagnostic means for the estimate.
#[derive(Clone, Copy)]
#[repr(C)]
#[expect(clippy::enum_variant_names, reason = "C has one namespace")]
pub enum ShofitSeverity {
    /// It tells how the estimate was made.
    ShofitNote = 0,
    /// It is a reason to doubt the estimate, and should be shown beside k.
    ShofitWarning = 1,
    /// It is why there is no estimate.
    ShofitFailure = 2,
}

/// The calibration of one resonance.
pub struct ShofitFit {
    pub(crate) inner: Fit,
    sader: Option<ContactFree>,
    /// The fit's own, and then those of Sader's method: code, severity and message.
    diagnostics: Vec<(CString, ShofitSeverity, CString)>,
}

fn spelt(found: &Diagnostic) -> (CString, ShofitSeverity, CString) {
    let severity = match found.severity() {
        Severity::Note => ShofitSeverity::ShofitNote,
        Severity::Warning => ShofitSeverity::ShofitWarning,
        Severity::Failure => ShofitSeverity::ShofitFailure,
    };
    (c_text(found.code()), severity, c_text(&found.to_string()))
}

impl ShofitFit {
    pub(crate) fn set_sader(&mut self, sader: ContactFree) {
        self.diagnostics.truncate(self.inner.diagnostics.len());
        self.diagnostics.extend(sader.diagnostics.iter().map(spelt));
        self.sader = Some(sader);
    }

    fn estimate(&self, name: &str) -> Outcome<(f64, f64)> {
        let (fit, unknown) = (&self.inner, (f64::NAN, f64::NAN));
        let (sader, metres) = (self.sader.as_ref(), fit.sensitivity.unwrap_or(1.0));
        let contact_free =
            |s: &ContactFree| (metres * s.sensitivity, metres * s.sensitivity_stderr);
        let area_error = fit.mean_square * fit.cov(Parameter::K, Parameter::K).sqrt();
        let parameters = Parameter::ALL.iter().map(|&p| (p.name(), (fit.value(p), fit.stderr(p))));
        let others = [
            ("mean_square", (fit.mean_square, area_error)),
            ("force_noise", (force_noise(fit.k, fit.f0, fit.q, fit.temperature), f64::NAN)),
            ("k_sader", sader.map_or(unknown, |s| (s.k, s.k_stderr))),
            ("sensitivity", sader.map_or(unknown, contact_free)),
        ];
        named("name", name, &parameters.chain(others).collect::<Vec<_>>())
    }
}

/// The body of each call that makes a fit.
pub(crate) unsafe fn deliver(
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
    work: impl FnOnce(&Options) -> Outcome<Fit>,
) -> ShofitStatus {
    guarded(|| {
        let out = unsafe { output("fit", fit, std::ptr::null_mut()) }?;
        let options = unsafe { shared("options", options) }?;
        let inner = work(&options.built())?;
        let failure = Failure(ShofitStatus::ShofitNoEstimate, inner.message.clone());
        let (success, diagnostics) = (inner.success, inner.diagnostics.iter().map(spelt).collect());
        *out = handle(ShofitFit { inner, sader: None, diagnostics });
        if success { Ok(()) } else { Err(failure) }
    })
}

unsafe fn of_samples<T>(
    samples: *const T,
    count: usize,
    fs: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus
where
    for<'a> &'a [T]: Into<Samples<'a>>,
{
    unsafe {
        deliver(options, fit, |options| {
            Ok(shofit::fit_sho(pointers::samples(samples, count)?, fs, options)?)
        })
    }
}

/// Fits `count` samples that were taken at `fs` Hz.
///
/// With `SHOFIT_NO_ESTIMATE` there is still a fit, whose diagnostics tell why. After any other
/// failure `*fit` is null, so it can always be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_i16(
    samples: *const i16,
    count: usize,
    fs: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus {
    unsafe { of_samples(samples, count, fs, options, fit) }
}

/// As `shofit_fit_i16`, of 32-bit counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_i32(
    samples: *const i32,
    count: usize,
    fs: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus {
    unsafe { of_samples(samples, count, fs, options, fit) }
}

/// As `shofit_fit_i16`, of single floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_f32(
    samples: *const f32,
    count: usize,
    fs: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus {
    unsafe { of_samples(samples, count, fs, options, fit) }
}

/// As `shofit_fit_i16`, of double floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_f64(
    samples: *const f64,
    count: usize,
    fs: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus {
    unsafe { of_samples(samples, count, fs, options, fit) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_free(fit: *mut ShofitFit) {
    unsafe { free(fit) }
}

/// Gives an estimate and its standard error, or NaN for what is not known: any parameter of the
/// model, such as "k", "f0", "Q", "white" or "h"; "mean_square" and "force_noise"; and after
/// `shofit_fit_add_sader`, "k_sader" and "sensitivity".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_estimate(
    fit: *const ShofitFit,
    name: *const c_char,
    value: *mut f64,
    error: *mut f64,
) -> ShofitStatus {
    guarded(|| unsafe {
        output("value", value, f64::NAN)?;
        output("error", error, f64::NAN)?;
        (*value, *error) = shared("fit", fit)?.estimate(text("name", name)?)?;
        Ok(())
    })
}

/// Gives the number of a fit's diagnostics.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_diagnostic_count(
    fit: *const ShofitFit,
    count: *mut usize,
) -> ShofitStatus {
    guarded(|| unsafe {
        let count = output("count", count, 0)?;
        *count = shared("fit", fit)?.diagnostics.len();
        Ok(())
    })
}

/// Gives the diagnostic at `index`, from 0. Its `code`, such as "misfit", stays the same in later
/// releases, and its `message` may change. Both are valid until the fit is changed or freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_diagnostic(
    fit: *const ShofitFit,
    index: usize,
    code: *mut *const c_char,
    severity: *mut ShofitSeverity,
    message: *mut *const c_char,
) -> ShofitStatus {
    guarded(|| unsafe {
        output("code", code, c"".as_ptr())?;
        output("severity", severity, ShofitSeverity::ShofitFailure)?;
        output("message", message, c"".as_ptr())?;
        let all = &shared("fit", fit)?.diagnostics;
        let past = || invalid(format!("index must be under {}; got {index}", all.len()));
        let found = all.get(index).ok_or_else(past)?;
        (*code, *severity, *message) = (found.0.as_ptr(), found.1, found.2.as_ptr());
        Ok(())
    })
}
