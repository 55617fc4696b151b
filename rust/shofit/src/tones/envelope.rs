//! How steady the amplitude of a part of the spectrum is in time.

use num_complex::Complex64;
use rustfft::FftPlanner;

/// The squared amplitude of thermal motion has a relative variance of 1, and a tone's of 0.
pub(crate) const STEADY: f64 = 0.3;

/// Of the squared amplitude of the signal that has these complex points.
pub(crate) fn relative_variance(mut signal: Vec<Complex64>) -> f64 {
    signal.resize((2 * signal.len()).next_power_of_two(), Complex64::ZERO);
    FftPlanner::new().plan_fft_inverse(signal.len()).process(&mut signal);
    let n = signal.len() as f64;
    let mean = signal.iter().map(Complex64::norm_sqr).sum::<f64>() / n;
    signal.iter().map(|z| (z.norm_sqr() / mean - 1.0).powi(2)).sum::<f64>() / n
}
