//! The answer of a fit or of a pool.

use std::ffi::{CString, c_char};

use shofit::cantilever::{self, Answer, Budget, Direction, Pool, Verdict};
use shofit::setup::Calibrated;

use crate::options::ShofitOptions;
use crate::pointers::{self, free, handle, named, output, shared, text, unique};
use crate::result::ShofitFit;
use crate::status::{Outcome, ShofitStatus, c_text, guarded, invalid};

/// How far an answer can be trusted.
#[derive(Clone, Copy)]
#[repr(C)]
#[expect(clippy::enum_variant_names, reason = "C has one namespace")]
pub enum ShofitVerdict {
    /// Nothing speaks against it.
    ShofitGood = 0,
    /// It may be off by more than its error.
    ShofitDoubtful = 1,
    /// There is no k, or it should not be used until the reason is settled.
    ShofitBad = 2,
}

/// The one stiffness and the one sensitivity to write down, with a verdict.
pub struct ShofitAnswer {
    inner: Answer,
    /// Its reason, its advice and its basis.
    sentences: [CString; 3],
    /// The lever with this k, if there is one.
    calibrated: Option<Calibrated>,
    outliers: Vec<usize>,
}

impl ShofitAnswer {
    fn new(inner: Answer, calibrated: Option<Calibrated>, outliers: Vec<usize>) -> Self {
        let sentences = [&inner.reason, &inner.advice, &inner.basis].map(|own| c_text(own));
        Self { inner, sentences, calibrated, outliers }
    }

    fn budget(&self, name: &str) -> Outcome<&Budget> {
        let Answer { k, sensitivity, force_sensitivity, .. } = &self.inner;
        named(
            "name",
            name,
            &[("k", k), ("sensitivity", sensitivity), ("force_sensitivity", force_sensitivity)],
        )
    }
}

/// Only the mode that an answer rests on can hand it on.
fn lever_of(fit: &ShofitFit) -> Option<Calibrated> {
    fit.derived.answer.as_ref().and(fit.calibrated().ok())
}

/// Makes the answer of a fit, also of one that has no estimate. That of any of several modes is the
/// lever's, and rests on the lowest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_answer(
    fit: *const ShofitFit,
    answer: *mut *mut ShofitAnswer,
) -> ShofitStatus {
    guarded(|| unsafe {
        let (out, fit) = (output("answer", answer, std::ptr::null_mut())?, shared("fit", fit)?);
        out.set(handle(ShofitAnswer::new(fit.answer.clone(), lever_of(fit), Vec::new())));
        Ok(())
    })
}

/// Makes one answer of `count` fits of one lever, in the order in which they were measured. Errors that
/// they share do not average down. Levers that differ in f0 get a bad verdict and no k.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_pool(
    fits: *const *const ShofitFit,
    count: usize,
    answer: *mut *mut ShofitAnswer,
) -> ShofitStatus {
    guarded(|| unsafe {
        let out = output("answer", answer, std::ptr::null_mut())?;
        let fits = pointers::array("fits", fits, count)?;
        let each = fits.iter().map(|&fit| shared("each fit", fit));
        let fits = each.collect::<Outcome<Vec<_>>>()?;
        let pool =
            cantilever::pool(&fits.iter().map(|fit| fit.answer.clone()).collect::<Vec<_>>(), &[])?;
        let first = pool.members.first().and_then(|&place| lever_of(fits[place]));
        let calibrated = first.map(|own| own.with_pool(&pool));
        let Pool { answer, outliers, .. } = pool;
        out.set(handle(ShofitAnswer::new(answer, calibrated, outliers)));
        Ok(())
    })
}

/// Gives "k", "sensitivity" or "force_sensitivity" in N for each unit of the samples, with its whole
/// standard error; or NaN for one that is not known. The 95 % interval is the value times
/// exp(±1.96 error / value). Those of the lateral channel are in N m/rad, and in rad and N for each unit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_answer_estimate(
    answer: *const ShofitAnswer,
    name: *const c_char,
    value: *mut f64,
    error: *mut f64,
) -> ShofitStatus {
    guarded(|| unsafe {
        let value = output("value", value, f64::NAN)?;
        let error = output("error", error, f64::NAN)?;
        let found = shared("answer", answer)?.budget(text("name", name)?)?.estimate();
        value.set(found.0);
        error.set(found.1);
        Ok(())
    })
}

/// Gives the `verdict`, and whether k is the vertical stiffness. The three texts are a sentence of
/// `reason`, one of `advice`, and the `basis`: what k follows from, and what was assumed. They are valid
/// until the answer is freed, and their words may change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_answer_verdict(
    answer: *const ShofitAnswer,
    verdict: *mut ShofitVerdict,
    is_vertical: *mut i32,
    reason: *mut *const c_char,
    advice: *mut *const c_char,
    basis: *mut *const c_char,
) -> ShofitStatus {
    guarded(|| unsafe {
        let verdict = output("verdict", verdict, ShofitVerdict::ShofitBad)?;
        let is_vertical = output("is_vertical", is_vertical, 0)?;
        let texts = [
            output("reason", reason, c"".as_ptr())?,
            output("advice", advice, c"".as_ptr())?,
            output("basis", basis, c"".as_ptr())?,
        ];
        let own = shared("answer", answer)?;
        verdict.set(match own.inner.verdict {
            Verdict::Good => ShofitVerdict::ShofitGood,
            Verdict::Doubtful => ShofitVerdict::ShofitDoubtful,
            Verdict::Bad => ShofitVerdict::ShofitBad,
        });
        is_vertical.set((own.inner.direction == Direction::Vertical).into());
        texts.iter().zip(&own.sentences).for_each(|(place, text)| place.set(text.as_ptr()));
        Ok(())
    })
}

/// Gives the `relative` standard error that a `source` gives the quantity of this `name`, or 0 if it gives
/// none. `is_assumed` is 1 if its usual size was taken. The sources are those of `shofit_fit_budget`, and
/// "Sader's theory", "Sader's theory in liquid", "tilt", "detector", "spot", "reference lever", "scaling",
/// "scatter" and "disagreement".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_answer_budget(
    answer: *const ShofitAnswer,
    name: *const c_char,
    source: *const c_char,
    relative: *mut f64,
    is_assumed: *mut i32,
) -> ShofitStatus {
    guarded(|| unsafe {
        let relative = output("relative", relative, f64::NAN)?;
        let is_assumed = output("is_assumed", is_assumed, 0)?;
        let source = text("source", source)?;
        let budget = shared("answer", answer)?.budget(text("name", name)?)?;
        let known: Vec<_> = cantilever::Share::sources().map(|own| (own, own)).collect();
        let source = named("source", source, &known)?;
        let share = budget.shares.iter().find(|share| share.source == source);
        let found = share.map_or((0.0, 0), |own| (own.relative, own.is_assumed.into()));
        relative.set(found.0);
        is_assumed.set(found.1);
        Ok(())
    })
}

/// Gives the `factor` by which to multiply forces that were recorded with this `k` and `sensitivity`,
/// and its standard error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_answer_force_factor(
    answer: *const ShofitAnswer,
    k: f64,
    sensitivity: f64,
    factor: *mut f64,
    error: *mut f64,
) -> ShofitStatus {
    guarded(|| unsafe {
        let factor = output("factor", factor, f64::NAN)?;
        let error = output("error", error, f64::NAN)?;
        let own = shared("answer", answer)?;
        if !(k > 0.0 && sensitivity > 0.0) {
            return Err(invalid(format!(
                "k and sensitivity must be above zero; got {k} and {sensitivity}"
            )));
        }
        let found = own.inner.force_factor(k, sensitivity);
        factor.set(found.0);
        error.set(found.1);
        Ok(())
    })
}

/// Gives the `seconds` to record for a relative standard `error` of the fit in both k and Q.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_answer_duration_for(
    answer: *const ShofitAnswer,
    error: f64,
    seconds: *mut f64,
) -> ShofitStatus {
    guarded(|| unsafe {
        let seconds = output("seconds", seconds, f64::NAN)?;
        seconds.set(shared("answer", answer)?.inner.duration_for(error)?);
        Ok(())
    })
}

/// Gives the `count` places, from 0, of the fits that a pool left out because their k or their f0 is far
/// from the others'. They are valid until the answer is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_answer_outliers(
    answer: *const ShofitAnswer,
    places: *mut *const usize,
    count: *mut usize,
) -> ShofitStatus {
    guarded(|| unsafe {
        let places = output("places", places, std::ptr::null())?;
        let count = output("count", count, 0)?;
        let own = &shared("answer", answer)?.outliers;
        places.set(own.as_ptr());
        count.set(own.len());
        Ok(())
    })
}

/// As `shofit_options_set_calibrated`, with the k of an `answer`, such as a pool's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_options_set_answer(
    options: *mut ShofitOptions,
    answer: *const ShofitAnswer,
) -> ShofitStatus {
    guarded(|| {
        let (options, answer) = unsafe { (unique("options", options)?, shared("answer", answer)?) };
        let none = || {
            invalid("answer must be one that has a k, of a first mode's fit or of a pool".into())
        };
        options.calibrated = Some(answer.calibrated.clone().ok_or_else(none)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_answer_free(answer: *mut ShofitAnswer) {
    unsafe { free(answer) }
}
