//! A fit, and what is read from it.

use std::ffi::{CString, c_char};

use shofit::cantilever::{Answer, Budget, Derived, ModalMethod};
use shofit::setup::{Calibrated, Setup};
use shofit::{Diagnostic, Fit, Parameter, Severity, TracePoint};

use crate::pointers::{self, named, output, shared, text};
use crate::status::{Outcome, ShofitStatus, c_text, guarded, invalid};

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
    pub(crate) setup: Setup,
    pub(crate) derived: Derived,
    /// The lever's.
    pub(crate) answer: Answer,
    /// The fit's own, and then those of Sader's method: code, severity and message.
    diagnostics: Vec<(CString, ShofitSeverity, CString)>,
    columns: Vec<(&'static str, Vec<f64>)>,
    /// Those of the higher modes.
    pub(crate) others: Vec<ShofitFit>,
}

fn spelt(found: &Diagnostic) -> (CString, ShofitSeverity, CString) {
    let severity = match found.severity() {
        Severity::Note => ShofitSeverity::ShofitNote,
        Severity::Warning => ShofitSeverity::ShofitWarning,
        Severity::Failure => ShofitSeverity::ShofitFailure,
    };
    (c_text(found.code()), severity, c_text(&found.to_string()))
}

fn columns(fit: &Fit) -> Vec<(&'static str, Vec<f64>)> {
    fn of<T>(rows: &[T], cell: fn(&T) -> f64) -> Vec<f64> {
        rows.iter().map(cell).collect()
    }
    vec![
        ("frequency", of(&fit.trace, |bin| bin.frequency)),
        ("psd", of(&fit.trace, |bin| bin.psd)),
        ("model", of(&fit.trace, |bin| bin.model)),
        ("residuals", of(&fit.trace, TracePoint::residual)),
        ("overview_frequency", of(&fit.overview, |bin| bin.0)),
        ("overview_psd", of(&fit.overview, |bin| bin.1)),
        ("tone_frequency", of(&fit.tones, |tone| tone.frequency)),
        ("tone_amplitude", of(&fit.tones, |tone| tone.amplitude)),
        ("peak_f0", of(&fit.resonances, |peak| peak.f0)),
        ("peak_Q", of(&fit.resonances, |peak| peak.q)),
        ("peak_mean_square", of(&fit.resonances, |peak| peak.mean_square)),
        ("peak_mode", of(&fit.resonances, |peak| peak.mode.unwrap_or(0) as f64)),
        ("excluded_start", of(&fit.excluded_times, |times| times.0)),
        ("excluded_stop", of(&fit.excluded_times, |times| times.1)),
        ("band", vec![fit.band.0, fit.band.1]),
    ]
}

impl ShofitFit {
    pub(crate) fn new(inner: Fit, derived: Option<Derived>, answer: Answer, setup: &Setup) -> Self {
        let (diagnostics, others) = Default::default();
        let mut own = Self {
            columns: columns(&inner),
            inner,
            setup: setup.clone(),
            derived: Derived::default(),
            answer,
            diagnostics,
            others,
        };
        own.set_derived(derived.unwrap_or_default());
        own
    }

    pub(crate) fn set_derived(&mut self, derived: Derived) {
        let doubts = &derived.diagnostics;
        self.diagnostics = self.inner.diagnostics.iter().chain(doubts).map(spelt).collect();
        self.derived = derived;
    }

    /// What a later measurement of its lever takes from it.
    pub(crate) fn calibrated(&self) -> Outcome<Calibrated> {
        Ok(self.setup.resolve()?.calibrated(&self.derived)?)
    }

    fn estimate(&self, name: &str) -> Outcome<(f64, f64)> {
        let (fit, derived) = (&self.inner, &self.derived);
        let exact = |value: f64| Some((value, f64::NAN));
        let area_error = fit.mean_square * fit.cov(Parameter::K, Parameter::K).sqrt();
        let parameters =
            Parameter::ALL.iter().map(|&p| (p.name(), Some((fit.value(p), fit.stderr(p)))));
        let modal = derived.modal.as_ref();
        let of_the_mode =
            derived.of_the_mode().map(|(name, own)| (name, own.map(Budget::estimate)));
        let others = [
            ("mean_square", Some((fit.mean_square, area_error))),
            ("force_noise", exact(derived.force_noise(fit))),
            ("correction", exact(fit.correction)),
            ("temperature", exact(fit.temperature)),
            ("gof_pvalue", exact(fit.gof_pvalue)),
            ("mode", fit.mode().and_then(|number| exact(number as f64))),
            ("is_by_zeta", modal.and_then(|own| exact(f64::from(own.method == ModalMethod::Zeta)))),
            ("assumed_correction", modal.and_then(|own| exact(own.assumed_correction?))),
            ("k_sader", derived.k_sader),
            ("k_vertical", derived.k_vertical),
            ("sensitivity", derived.sensitivity),
        ];
        let all: Vec<_> = parameters.chain(others).chain(of_the_mode).collect();
        let found = named("name", name, &all)?;
        Ok(found.unwrap_or((f64::NAN, f64::NAN)))
    }

    fn budget(&self, quantity: &str) -> Outcome<&Budget> {
        let derived = &self.derived;
        let of_the_lever = [
            ("k", derived.k_budget.as_ref()),
            ("k_sader", derived.independent_budget.as_ref()),
            ("sensitivity", derived.sensitivity_budget.as_ref()),
        ];
        let all: Vec<_> = of_the_lever.into_iter().chain(derived.of_the_mode()).collect();
        named("quantity", quantity, &all)?
            .ok_or_else(|| invalid(format!("this fit has no budget of {quantity}")))
    }
}

/// Gives an estimate and its standard error, or NaN for what is not known: any parameter of the
/// model, such as "k", "f0", "Q", "white" or "h"; "mean_square" and "force_noise";
/// "correction", "temperature" and "gof_pvalue"; "mode", its number; and with the lever's size or k,
/// or after `shofit_fit_add_sader`, "k_sader", "k_vertical" and "sensitivity".
///
/// A flexural mode has "modal_k", its own stiffness, and "amplitude_sensitivity", the tip's travel
/// for each unit of the samples at its resonance. "is_by_zeta" is 1 if those follow from the option
/// "zeta"; "assumed_correction" is the ideal lever's one that they rest on, if k has none.
///
/// The lateral channel has no k, but "k_torsion" and "angle_sensitivity"; with the tip's height
/// "k_lateral" and "lateral_force_sensitivity"; and as a second opinion "k_torsion_sader".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_estimate(
    fit: *const ShofitFit,
    name: *const c_char,
    value: *mut f64,
    error: *mut f64,
) -> ShofitStatus {
    guarded(|| unsafe {
        let value = output("value", value, f64::NAN)?;
        let error = output("error", error, f64::NAN)?;
        let found = shared("fit", fit)?.estimate(text("name", name)?)?;
        value.set(found.0);
        error.set(found.1);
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
        count.set(shared("fit", fit)?.diagnostics.len());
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
        let code = output("code", code, c"".as_ptr())?;
        let severity = output("severity", severity, ShofitSeverity::ShofitFailure)?;
        let message = output("message", message, c"".as_ptr())?;
        let all = &shared("fit", fit)?.diagnostics;
        let past = || invalid(format!("index must be under {}; got {index}", all.len()));
        let found = all.get(index).ok_or_else(past)?;
        code.set(found.0.as_ptr());
        severity.set(found.1);
        message.set(found.2.as_ptr());
        Ok(())
    })
}

/// Gives the `relative` standard uncertainty that a `source` gives the `quantity` "k", "k_sader" or
/// "sensitivity", or a mode's own stiffness or sensitivity as `shofit_fit_estimate` names it. The source
/// is "fit", "sensitivity", "temperature", "correction", "length", "width", "fluid", "k", "mode shape",
/// "point", "zeta", "beam model" or "tip height"; or "total". `is_included` is 0 for one without a
/// stated error, which has its usual size and is not in the total.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_budget(
    fit: *const ShofitFit,
    quantity: *const c_char,
    source: *const c_char,
    relative: *mut f64,
    is_included: *mut i32,
) -> ShofitStatus {
    guarded(|| unsafe {
        let relative = output("relative", relative, f64::NAN)?;
        let is_included = output("is_included", is_included, 0)?;
        let source = text("source", source)?;
        let budget = shared("fit", fit)?.budget(text("quantity", quantity)?)?;
        let shares = budget.shares.iter().map(|s| (s.source, (s.relative, s.is_included.into())));
        let all: Vec<_> = shares.chain([("total", (budget.total(), 1))]).collect();
        let found = named("source", source, &all)?;
        relative.set(found.0);
        is_included.set(found.1);
        Ok(())
    })
}

/// Gives `count` values, which are valid until the fit is freed. The binned spectrum and the fitted
/// curve are "frequency", "psd" and "model", with the "residuals" in standard errors; all that was
/// searched "overview_frequency" and "overview_psd";
/// the tones "tone_frequency" and "tone_amplitude"; every peak "peak_f0", "peak_Q",
/// "peak_mean_square" and "peak_mode", which is 0 for none; the times that were left out
/// "excluded_start" and "excluded_stop"; and the two edges of the "band".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_values(
    fit: *const ShofitFit,
    name: *const c_char,
    values: *mut *const f64,
    count: *mut usize,
) -> ShofitStatus {
    guarded(|| unsafe {
        let values = output("values", values, std::ptr::null())?;
        let count = output("count", count, 0)?;
        let all: Vec<_> =
            shared("fit", fit)?.columns.iter().map(|(name, own)| (*name, own)).collect();
        let found = named("name", text("name", name)?, &all)?;
        values.set(found.as_ptr());
        count.set(found.len());
        Ok(())
    })
}

/// Writes the fitted density at `count` frequencies `f` to `psd`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_curve(
    fit: *const ShofitFit,
    f: *const f64,
    count: usize,
    psd: *mut f64,
) -> ShofitStatus {
    guarded(|| unsafe {
        let curve = shared("fit", fit)?.inner.psd(&pointers::array("f", f, count)?)?;
        for (i, value) in curve.into_iter().enumerate() {
            output("psd", psd.wrapping_add(i), value)?;
        }
        Ok(())
    })
}

/// Gives the result at `index` of a fit of "modes", by rising frequency from 0, which is `fit` itself.
/// Past the last one, `*mode` is null. It belongs to `fit`, and is not freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_mode(
    fit: *const ShofitFit,
    index: usize,
    mode: *mut *const ShofitFit,
) -> ShofitStatus {
    guarded(|| unsafe {
        let (mode, first) = (output("mode", mode, std::ptr::null())?, shared("fit", fit)?);
        let found = [first].into_iter().chain(&first.others).nth(index);
        mode.set(found.map_or(std::ptr::null(), std::ptr::from_ref));
        Ok(())
    })
}
