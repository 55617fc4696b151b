//! Every kernel against a naive DFT, phase included.

use num_complex::Complex64;
use pulp::{Arch, Simd};
use rand::RngExt;

use super::coarse::coarse;
use super::density::Spectrum;
use super::fft::next_fast;
use super::filter::{Filter, Window, tile_len};
use super::pass::{Pass, Purpose, periodogram};
use super::plan::{EXACT, FRUGAL, Plan};
use super::real::Precision;
use super::roots::turn;
use super::rounding::Rounding;
use super::sampling::Sampling;
use super::simd::FORCED;
use super::streaming::StreamingPeriodogram;
use crate::run::Run;
use crate::samples::Samples;

fn architectures() -> Vec<Arch> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let narrower = pulp::x86::V3::try_new().map(Arch::V3);
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let narrower = None;
    [Arch::Scalar, Arch::new()].into_iter().chain(narrower).collect()
}

fn assert_matches_naive_dft(x: &[f64], spectrum: &Spectrum) {
    let n = x.len();
    let dft = &spectrum.phase.as_ref().unwrap().dft;
    let roots: Vec<_> = (0..n).map(|j| turn(j as i128, n as u64)).collect();
    for i in (0..dft.len()).step_by(dft.len().div_ceil(12)).chain([dft.len() - 1]) {
        let k = spectrum.first as usize + i;
        let turns = std::iter::successors(Some(0), |turn| Some((turn + k) % n));
        let sum: Complex64 = x.iter().zip(turns).map(|(x, turn)| roots[turn] * x).sum();
        let expected = if k == 0 { Complex64::ZERO } else { sum * (2.0 / n as f64).sqrt() };
        assert!((dft.at(i) - expected).norm() < 1e-9, "n {n}, k {k}: {} for {expected}", dft.at(i));
    }
}

/// Without it, the other tests would pass on scalar code alone.
#[test]
#[cfg(target_arch = "aarch64")]
fn neon_is_chosen() {
    assert!(matches!(super::simd::arch(), Arch::Neon(_)));
}

#[test]
fn every_instruction_set_gives_the_dft() {
    let mut rng = crate::testing::rng();
    let bands = [(0.0, 0.5), (0.0, 0.02), (0.01, 0.11), (0.2, 0.23), (0.41, 0.5), (0.3, 0.302)];
    for n in [601, 1000, 4096, 30_011, 60_000, 600_000, 600_011] {
        let x: Vec<f64> = (0..n).map(|_| rng.random::<f64>() + 3.0).collect();
        for arch in architectures() {
            FORCED.set(Some(arch));
            for band in bands {
                assert_matches_naive_dft(&x, &periodogram(&x, 1.0, Some(band)).unwrap());
                let mut stream = StreamingPeriodogram::new(1.0, band).unwrap();
                x.chunks(777).for_each(|block| stream.push(block).unwrap());
                assert_matches_naive_dft(&x, &stream.spectrum().unwrap());
            }
        }
    }
}

#[test]
fn next_fast_is_the_least_five_smooth_number() {
    let smooth = |m: usize| 30_u128.pow(12).is_multiple_of(m as u128);
    for n in 1..2000 {
        assert_eq!(Some(next_fast(n)), (n..2 * n).find(|&m| smooth(m)));
    }
}

/// Not every machine that runs the tests has vectors of these widths.
#[test]
fn the_filter_is_the_same_at_every_vector_width() {
    fn outputs(simd: impl Simd, plan: &Plan, x: &[f64]) -> Vec<f64> {
        let window = Window { start: 0, held: &[], block: x.into(), pivot: 0.0 };
        let mut out = vec![0.0; plan.outputs(x.len() as u64) * plan.channels];
        simd.vectorize(Filter {
            plan,
            window,
            first: 0,
            tile: &mut vec![0.0; tile_len(plan)],
            out: &mut out,
        });
        out
    }
    let x: Vec<f64> = (0..20_011).map(|i| f64::from(i).powi(2).sin()).collect();
    for band in [(0.0, 0.003), (0.0, 0.02), (0.01, 0.11), (0.2, 0.23), (0.3, 0.302)] {
        let plan = Plan::new(band, None, EXACT, Precision::Double);
        let plain = outputs(pulp::Scalar, &plan, &x);
        for wide in [outputs(pulp::Scalar128b, &plan, &x), outputs(pulp::Scalar512b, &plan, &x)] {
            assert!(plain.iter().zip(wide).all(|(a, b)| (a - b).abs() < 1e-12), "{band:?}");
        }
    }
}

fn in_single_precision(x: Samples<'_>, block: usize, band: (f64, f64)) -> crate::Result<Spectrum> {
    let (length, run) = (Some(x.len() as u64), Run::new(1, None));
    let mut stream = StreamingPeriodogram::planned(
        Sampling::real(1.0),
        band,
        length,
        FRUGAL,
        Precision::Single,
    )?;
    for from in (0..x.len()).step_by(block) {
        stream.take(x.slice(from..x.len().min(from + block)), &run)?;
    }
    Ok(stream.finish(&[band], false, &run)?.swap_remove(0))
}

fn counts(n: usize) -> Vec<i16> {
    let mut rng = crate::testing::rng();
    (0..n).map(|_| rng.random_range(-100..100).min(90) + 20_000).collect()
}

#[test]
fn single_precision_gives_the_dft_whatever_the_blocks_and_the_instructions() {
    let mut bands =
        vec![(0.0, 0.5), (0.0, 0.004), (0.2, 0.23), (0.3, 0.302), (0.3, 0.4), (0.2, 0.38)];
    bands.extend((2..=10).map(|step| (0.0, 0.38 / f64::from(step))));
    for x in [counts(30_011), counts(302_400)] {
        let doubles: Vec<f64> = x.iter().map(|&count| f64::from(count)).collect();
        for (arch, &band) in
            architectures().into_iter().flat_map(|a| bands.iter().map(move |b| (a, b)))
        {
            FORCED.set(Some(arch));
            let exact = periodogram(&x, 1.0, Some(band)).unwrap();
            let whole = in_single_precision((&x).into(), x.len(), band).unwrap();
            let pieces = in_single_precision((&doubles).into(), 7777, band).unwrap();
            assert_eq!(whole.psd, pieces.psd, "{band:?}");
            assert_eq!(whole.record.unwrap().clipped, exact.record.unwrap().clipped);
            let [ours, theirs] =
                [&whole, &exact].map(|s| s.phase.as_ref().unwrap().dft.to_vec(0..s.psd.len()));
            assert_eq!(ours.len(), theirs.len());
            // The check of precision relies on these bounds, which grow towards the band's ends.
            let plan = Plan::new(band, Some(x.len() as u64), FRUGAL, Precision::Single);
            let rounding =
                Rounding { reach: 100.0, rate: 1.0 / plan.step as f64, spacing: whole.spacing };
            let mut mean_square = 0.0;
            for (i, (a, b)) in ours.iter().zip(&theirs).enumerate() {
                let f = (whole.first as f64 + i as f64) * whole.spacing;
                let error = (a - b).norm() * plan.response(f) / plan.response(plan.centre);
                let most = 4.0 * rounding.density().sqrt() + rounding.spur().sqrt();
                assert!(error < most, "{band:?}, {f}: {error}");
                mean_square += error * error / ours.len() as f64;
            }
            assert!(mean_square < rounding.density(), "{band:?}: {mean_square}");
        }
    }
}

#[test]
fn what_single_precision_would_spoil_is_read_again() {
    let noise = counts(2_200_000);
    for (frequency, height, scale) in [(0.3, 1e8, 1.0), (0.010_012_34, 1e9, 1.0), (0.3, 0.0, 1e-45)]
    {
        let tone = |i: usize| height * (std::f64::consts::TAU * frequency * i as f64).sin();
        let x: Vec<f64> =
            noise.iter().enumerate().map(|(i, &n)| scale * (f64::from(n) + tone(i))).collect();
        let band = (0.0, 0.02);
        assert!(in_single_precision((&x).into(), x.len(), band).is_err());
        let pass = Pass {
            sampling: Sampling::real(1.0),
            limit: u64::MAX,
            segment: None,
            purpose: Purpose::Fit,
            excluded: &[],
        };
        let ours = pass.run(band, &mut Samples::from(&x), &Run::new(1, None)).unwrap();
        let exact = periodogram(&x, 1.0, Some(band)).unwrap();
        let errors =
            ours.psd.iter().zip(&exact.psd).map(|(a, b)| (a.sqrt() - b.sqrt()).abs() / scale);
        assert!(errors.fold(0.0, f64::max) < 1.0);
    }
}

#[test]
fn a_knock_is_no_reason_to_read_again() {
    let mut x: Vec<f64> = counts(2_200_000).into_iter().map(f64::from).collect();
    x[1_000_000..1_000_100].iter_mut().step_by(2).for_each(|sample| *sample += 1e6);
    x[1_000_001..1_000_100].iter_mut().step_by(2).for_each(|sample| *sample -= 1e6);
    let band = (0.0, 0.02);
    let ours = in_single_precision((&x).into(), x.len(), band).unwrap();
    let exact = periodogram(&x, 1.0, Some(band)).unwrap();
    assert!(ours.psd.iter().zip(&exact.psd).all(|(a, b)| (a.sqrt() - b.sqrt()).abs() < 0.1));
}

#[test]
fn the_coarse_spectrum_has_the_level_of_noise_and_the_power_of_a_tone() {
    let mut rng = crate::testing::rng();
    let sample = |i: i32| 1e-9 * (5.0 + rng.random::<f64>() + f64::from(i).sin());
    let x: Vec<f64> = (0..1_000_000).map(sample).collect();
    let spectrum = coarse(&mut Samples::from(&x), 2.0, &Run::new(2, None)).unwrap();
    let area = |lo: f64, hi: f64| {
        1e18 * spectrum.part((lo, hi)).unwrap().psd.iter().sum::<f64>() * spectrum.spacing
    };
    assert!((area(0.5, 1.0) * 24.0 - 1.0).abs() < 0.02);
    assert!((area(0.31, 0.33) / (0.5 + 0.02 / 12.0) - 1.0).abs() < 0.01);
}
