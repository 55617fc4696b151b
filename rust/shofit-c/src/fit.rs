//! The calls that make a fit.

use shofit::cantilever::Answer;
use shofit::{Averaging, Fit, Options, Quadratures, Samples, Source, Spectrum};

use crate::options::ShofitOptions;
use crate::pointers::{self, free, handle, output, shared};
use crate::result::ShofitFit;
use crate::status::{Failure, Outcome, ShofitStatus, guarded, invalid};

/// The body of each call that makes a fit.
unsafe fn deliver(
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
    work: impl FnOnce(&ShofitOptions, &Options) -> Outcome<Vec<Fit>>,
) -> ShofitStatus {
    guarded(|| {
        let out = unsafe { output("fit", fit, std::ptr::null_mut()) }?;
        let given = unsafe { shared("options", options) }?;
        let setup = given.setup()?;
        let measurement = setup.resolve()?;
        let mut fits = work(given, &given.built(&measurement)?)?;
        let derived = measurement.apply(&mut fits)?;
        let answer = Answer::of(&fits, &derived)?;
        let own = |(fit, derived)| ShofitFit::new(fit, derived, answer.clone(), &setup);
        let mut others: Vec<ShofitFit> = fits.into_iter().zip(derived).map(own).collect();
        let mut lowest = others.remove(0);
        lowest.others = others;
        let failure = Failure(ShofitStatus::ShofitNoEstimate, lowest.inner.message.clone());
        let outcome = if lowest.inner.success { Ok(()) } else { Err(failure) };
        out.set(handle(lowest));
        outcome
    })
}

/// The same for a spectrum, which may depend on the options.
pub(crate) unsafe fn of_spectrum(
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
    spectrum: impl FnOnce(&ShofitOptions) -> Outcome<Spectrum>,
) -> ShofitStatus {
    let work = |given: &ShofitOptions, options: &Options| {
        let spectrum = &spectrum(given)?;
        Ok(match given.modes {
            Some(_) => shofit::fit_modes(spectrum, options)?,
            None => vec![shofit::fit_psd(spectrum, options)?],
        })
    };
    unsafe { deliver(options, fit, work) }
}

fn of_source(
    source: &mut dyn Source,
    fs: f64,
    given: &ShofitOptions,
    options: &Options,
) -> Outcome<Vec<Fit>> {
    Ok(match given.modes {
        Some(_) => shofit::fit_modes_of(source, fs, options, None)?,
        None => vec![shofit::fit_sho_of(source, fs, options, None)?],
    })
}

unsafe fn of_samples<T: Copy>(
    samples: *const T,
    count: usize,
    fs: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus
where
    for<'a> &'a [T]: Into<Samples<'a>>,
{
    let work = |given: &ShofitOptions, options: &Options| {
        let given_samples = unsafe { pointers::array("samples", samples, count) }?;
        let mut samples: Samples<'_> = (&*given_samples).into();
        of_source(&mut samples, fs, given, options)
    };
    unsafe { deliver(options, fit, work) }
}

/// As `shofit_fit_i16`, of a one-sided density in the samples' unit squared per Hz, whose `count`
/// points lie `spacing` Hz apart from `start` Hz on, or from that far off the option "center". With
/// 0 `averages`, their number is estimated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_psd(
    psd: *const f64,
    count: usize,
    start: f64,
    spacing: f64,
    averages: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus {
    let spectrum = |given: &ShofitOptions| {
        let known = if averages == 0.0 { Averaging::Unknown } else { Averaging::Nominal(averages) };
        let (start, psd) =
            (start + given.center.unwrap_or(0.0), unsafe { pointers::array("psd", psd, count) }?);
        let bare = Spectrum::from_psd(start, spacing, psd.into_owned(), known)?
            .with_statistic(given.statistic);
        Ok(given.window.clone().into_iter().fold(bare, Spectrum::with_window))
    };
    unsafe { of_spectrum(options, fit, spectrum) }
}

/// As `shofit_fit_i16`, of a lock-in's `x` and `y`, whose reference is the option "center". The
/// modulus of X + iY is taken to be an rms, and its phase to grow for a signal above the reference.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_fit_lock_in(
    x: *const f64,
    y: *const f64,
    count: usize,
    fs: f64,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus {
    let work = |given: &ShofitOptions, options: &Options| {
        let (x, y) = unsafe { (pointers::array("x", x, count)?, pointers::array("y", y, count)?) };
        let center =
            given.center.ok_or_else(|| invalid("a lock-in needs the option center".into()))?;
        of_source(&mut Quadratures::new(&x, &y)?, fs, given, &options.clone().with_center(center))
    };
    unsafe { deliver(options, fit, work) }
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
