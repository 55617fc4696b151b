//! Blocks from a converter.

use shofit::StreamingPeriodogram;

use crate::fit::of_spectrum;
use crate::options::ShofitOptions;
use crate::pointers::{self, free, handle, output, unique};
use crate::result::ShofitFit;
use crate::status::{ShofitStatus, guarded};

/// The spectrum of a band, from blocks of samples of any size.
pub struct ShofitStream(StreamingPeriodogram);

/// Makes a stream for samples at `fs` Hz, which keeps the band from `lo` to `hi` Hz.
///
/// It averages segments of `segment` samples in fixed memory, and a push then neither allocates nor
/// starts a thread. With a `segment` of 0 it keeps the whole record's band, and can subtract tones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_stream_new(
    fs: f64,
    lo: f64,
    hi: f64,
    segment: usize,
    stream: *mut *mut ShofitStream,
) -> ShofitStatus {
    guarded(|| {
        let out = unsafe { output("stream", stream, std::ptr::null_mut()) }?;
        out.set(handle(ShofitStream(match segment {
            0 => StreamingPeriodogram::new(fs, (lo, hi))?,
            _ => StreamingPeriodogram::segmented(fs, (lo, hi), segment as u64)?,
        })));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_stream_free(stream: *mut ShofitStream) {
    unsafe { free(stream) }
}

/// Takes the next `count` samples. If one is not finite, none of them is taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_stream_push_i16(
    stream: *mut ShofitStream,
    samples: *const i16,
    count: usize,
) -> ShofitStatus {
    guarded(|| unsafe {
        Ok(unique("stream", stream)?.0.push(&*pointers::array("samples", samples, count)?)?)
    })
}

/// As `shofit_stream_push_i16`, of 32-bit counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_stream_push_i32(
    stream: *mut ShofitStream,
    samples: *const i32,
    count: usize,
) -> ShofitStatus {
    guarded(|| unsafe {
        Ok(unique("stream", stream)?.0.push(&*pointers::array("samples", samples, count)?)?)
    })
}

/// As `shofit_stream_push_i16`, of single floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_stream_push_f32(
    stream: *mut ShofitStream,
    samples: *const f32,
    count: usize,
) -> ShofitStatus {
    guarded(|| unsafe {
        Ok(unique("stream", stream)?.0.push(&*pointers::array("samples", samples, count)?)?)
    })
}

/// As `shofit_stream_push_i16`, of double floats.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_stream_push_f64(
    stream: *mut ShofitStream,
    samples: *const f64,
    count: usize,
) -> ShofitStatus {
    guarded(|| unsafe {
        Ok(unique("stream", stream)?.0.push(&*pointers::array("samples", samples, count)?)?)
    })
}

/// Fits all that was pushed so far, as `shofit_fit_i16` does. More may be pushed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shofit_stream_fit(
    stream: *mut ShofitStream,
    options: *const ShofitOptions,
    fit: *mut *mut ShofitFit,
) -> ShofitStatus {
    unsafe { of_spectrum(options, fit, |_| Ok(unique("stream", stream)?.0.spectrum()?)) }
}
