//! Spectra for the unit tests, on a grid of 1 Hz from 0 Hz. `SHOFIT_SEED` shifts every seed.

use num_complex::Complex64;
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, StandardNormal};

use crate::fit::Points;
use crate::model::{Mode, Model};
use crate::spectrum::{Averaging, Spectrum, periodogram};

/// A peak 100 Hz wide and about 300 times its floor.
pub const LEVER: Mode = Mode { mean_square: 5e4, f0: 2000.0, q: 20.0 };
pub const FLOOR: f64 = 1.0;

/// The chance with which a statistical check may fail although the code is right.
pub const RARE: f64 = 1e-6;

const LEN: usize = 8193;

pub fn seed() -> u64 {
    std::env::var("SHOFIT_SEED").map_or(0, |text| text.parse().unwrap())
}

pub fn rng() -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed())
}

pub fn properties(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(seed()),
        failure_persistence: None,
        ..Config::default()
    }
}

fn spectrum(psd: Vec<f64>, averages: f64) -> Spectrum {
    Spectrum::from_psd(0.0, 1.0, psd, Averaging::Independent(averages)).unwrap()
}

fn density(model: &Model) -> Vec<f64> {
    model.density(&(0..LEN).map(|i| i.max(1) as f64).collect::<Vec<_>>())
}

pub fn points(psd: Vec<f64>, averages: f64) -> Points {
    let mut points = points_of(spectrum(psd, averages));
    points.scatter.averages = averages;
    points
}

pub fn noiseless(model: &Model) -> Points {
    points(density(model), 1e8)
}

/// The mean of this many periodograms of `model`.
pub fn averaged(model: &Model, averages: f64) -> Spectrum {
    let (mut rng, law) = (rng(), Gamma::new(averages, 1.0 / averages).unwrap());
    spectrum(density(model).iter().map(|s| s * rng.sample(law)).collect(), averages)
}

pub fn noisy(model: &Model, averages: f64) -> Points {
    points(averaged(model, averages).psd, averages)
}

/// One second of samples that have the spectrum of `model`.
pub fn record(model: &Model) -> Vec<f64> {
    let mut rng = rng();
    let mut draw = || Complex64::new(rng.sample(StandardNormal), rng.sample(StandardNormal));
    let mut dft: Vec<_> = density(model).iter().map(|s| draw() * (s / 4.0).sqrt()).collect();
    (dft[0], dft[LEN - 1]) = (Complex64::ZERO, Complex64::ZERO);
    let mut x = vec![0.0; 2 * (LEN - 1)];
    realfft::RealFftPlanner::new().plan_fft_inverse(x.len()).process(&mut dft, &mut x).unwrap();
    x
}

/// The periodogram of [`record`], with tones of a frequency and a height in the density's unit.
pub fn with_tones(model: &Model, tones: &[(f64, f64)]) -> Spectrum {
    let mut x = record(model);
    let fs = x.len() as f64;
    for &(f, height) in tones {
        for (i, x) in x.iter_mut().enumerate() {
            *x += (2.0 * height).sqrt() * (std::f64::consts::TAU * f * i as f64 / fs + 1.0).sin();
        }
    }
    periodogram(&x, fs, None).unwrap()
}

/// `share` is of the mean square, of Q, and for f0 of the line's width.
#[track_caller]
pub fn assert_near(found: Mode, truth: Mode, share: f64) {
    let errors = [
        (found.mean_square / truth.mean_square).ln(),
        truth.widths_from(found.f0),
        (found.q / truth.q).ln(),
    ];
    assert!(errors.iter().all(|error| error.abs() < share), "{found:?} for {truth:?}");
}

pub fn points_of(spectrum: Spectrum) -> Points {
    Points::new(spectrum, &crate::run::Run::new(1, None)).unwrap()
}
