//! Every kernel against a naive DFT, phase included.

use num_complex::Complex64;
use pulp::{Arch, Simd};
use rand::RngExt;

use super::density::Spectrum;
use super::fft::{next_fast, turn};
use super::filter::{Filter, Window, tile_len};
use super::pass::periodogram;
use super::plan::{EXACT, Plan};
use super::real::Precision;
use super::simd::FORCED;
use super::streaming::StreamingPeriodogram;

fn architectures() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    all
}

fn assert_matches_naive_dft(x: &[f64], spectrum: &Spectrum) {
    let n = x.len();
    let dft = &spectrum.phase.as_ref().unwrap().dft;
    let roots: Vec<_> = (0..n).map(|j| turn(j as i128, n as u64)).collect();
    for i in (0..dft.len()).step_by(dft.len().div_ceil(12)).chain([dft.len() - 1]) {
        let k = spectrum.first as usize + i;
        let sum: Complex64 = x.iter().enumerate().map(|(j, x)| roots[j * k % n] * x).sum();
        let expected = if k == 0 { Complex64::ZERO } else { sum * (2.0 / n as f64).sqrt() };
        assert!((dft[i] - expected).norm() < 1e-9, "n {n}, k {k}: {} for {expected}", dft[i]);
    }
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
