//! Synthetic records of a thermally driven oscillator.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use realfft::RealFftPlanner;

use crate::error::{Error, Result, non_negative, sampled_band};
use crate::memory;
use crate::model::{HIGHEST_FOLD, Model, Sho};
use crate::spectrum::next_fast;

/// Values computed at a time.
const BLOCK: usize = 1024;

/// `n` samples at `fs` Hz, in metres, of a Gaussian process with the spectrum of `sho`.
///
/// Each of `tones` is a `(frequency in Hz, amplitude in metres)` and gets a random phase. A seed
/// gives the same noise whatever the tones. The record is cut from a longer one, so it is not
/// periodic and leaks as a real one does; nothing above `fs / 2` is aliased into it.
///
/// # Errors
/// If a parameter is not physical, `f0` or a tone is past `fs / 2`, or memory runs out.
pub fn simulate(sho: &Sho, n: usize, fs: f64, tones: &[(f64, f64)], seed: u64) -> Result<Vec<f64>> {
    sho.validate()?;
    simulate_model(&sho.model(), n, fs, tones, seed)
}

/// `model` has one line.
pub(crate) fn simulate_model(
    model: &Model,
    n: usize,
    fs: f64,
    tones: &[(f64, f64)],
    seed: u64,
) -> Result<Vec<f64>> {
    sampled_band(fs, None)?;
    let (limit, top) = match model.detector().aliasing {
        Some(_) => (format!("{HIGHEST_FOLD} fs"), HIGHEST_FOLD * fs),
        None => ("fs/2".into(), fs / 2.0),
    };
    let within_reach = |argument, f: f64| {
        let accepted = || format!("between 0 and {limit} = {top} Hz");
        let valid = f > 0.0 && f < top;
        valid.then_some(()).ok_or_else(|| Error::invalid(argument, accepted(), format!("{f:?}")))
    };
    within_reach("f0", model.line(0).f0)?;
    for &(frequency, amplitude) in tones {
        within_reach("a tone's frequency", frequency)?;
        non_negative("a tone's amplitude", amplitude)?;
    }
    // The part that is cut off is long enough for the two ends to forget each other.
    let total = n as f64 + (12.0 * model.line(0).memory() * fs).max(n as f64 / 8.0);
    if n == 0 || total > 1e10 {
        let accepted = "at least 1 and, with the oscillator's ring-down, within 1e10 samples";
        return Err(Error::invalid("n", accepted, format!("{n}, or {total:.1e} in all")));
    }
    let half = next_fast(total as usize / 2 + 1);
    // The transform allocates for itself.
    memory::headroom(80 * half as u64)?;

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let df = fs / (2 * half) as f64;
    let mut dft: Vec<Complex64> = memory::zeroed(half + 1)?;
    for (b, values) in dft[1..half].chunks_mut(BLOCK).enumerate() {
        let f: Vec<f64> = (1..=values.len()).map(|j| (b * BLOCK + j) as f64 * df).collect();
        for (value, psd) in values.iter_mut().zip(model.density(&f)) {
            let draw = Complex64::new(rng.sample(StandardNormal), rng.sample(StandardNormal));
            *value = draw * (psd * df / 4.0).sqrt();
        }
    }
    let mut x = memory::zeroed(2 * half)?;
    let inverse = RealFftPlanner::new().plan_fft_inverse(2 * half);
    inverse.process(&mut dft, &mut x).map_err(|e| Error::invalid("n", "usable", e.to_string()))?;
    x.truncate(n);
    for &(frequency, amplitude) in tones {
        add_tone(&mut x, frequency / fs, amplitude, rng.random());
    }
    Ok(x)
}

/// `rate` and `phase` are in cycles.
fn add_tone(x: &mut [f64], rate: f64, amplitude: f64, phase: f64) {
    let phasor = |cycles: f64| Complex64::cis(TAU * cycles.fract());
    let steps: Vec<_> = (0..BLOCK).map(|j| amplitude * phasor(rate * j as f64)).collect();
    for (b, block) in x.chunks_mut(BLOCK).enumerate() {
        let start = phasor(phase + rate * (b * BLOCK) as f64);
        for (x, step) in block.iter_mut().zip(&steps) {
            *x += (start * step).re;
        }
    }
}
