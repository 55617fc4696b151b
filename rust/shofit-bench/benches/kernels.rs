//! The kernels, each beside a plain real FFT of the same record.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use realfft::RealFftPlanner;
use shofit::{
    Method, Options, Sho, StreamingPeriodogram, fisher_g, fit_psd, periodogram, simulate,
};

const N: usize = 4_000_000;
const FS: f64 = 10e6;
const NARROW: (f64, f64) = (9.8e3, 57e3);

fn record() -> Vec<f64> {
    let lever = Sho::new(0.172, 33_533.0, 100.0).with_white(3.8e-26);
    simulate(&lever, N, FS, &[(33_541.4, 1e-10)], 1).unwrap()
}

fn transforms(criterion: &mut Criterion) {
    let x = record();
    let counts: Vec<i16> = x.iter().map(|x| (x * 1e13) as i16).collect();
    let mut group = criterion.benchmark_group("transform");
    group.throughput(Throughput::Elements(N as u64)).sample_size(10);

    let plan = RealFftPlanner::new().plan_fft_forward(N);
    let (mut input, mut output) = (x.clone(), plan.make_output_vec());
    group.bench_function("peer: realfft", |b| {
        b.iter(|| {
            input.copy_from_slice(&x);
            plan.process(&mut input, &mut output)
        });
    });
    for (name, samples, band) in [
        ("low-pass filter", &x[..], NARROW),
        ("band-pass filter", &x[..], (2e6, 2.05e6)),
        ("resampler, prime length", &x[..3_999_971], (0.2e6, 1e6)),
        ("long FFT, no filter", &x[..], (0.0, FS / 2.0)),
    ] {
        group.bench_function(name, |b| b.iter(|| periodogram(samples, FS, Some(band))));
    }
    let mut stream = StreamingPeriodogram::segmented(FS, NARROW, 1_000_000).unwrap();
    group.bench_function("segments of i16", |b| {
        b.iter(|| counts.chunks(4096).try_for_each(|block| stream.push(block)));
    });
}

fn fits(criterion: &mut Criterion) {
    let spectrum = periodogram(&record(), FS, Some(NARROW)).unwrap();
    let mut group = criterion.benchmark_group("fit");
    for method in [Method::LogPeriodogram, Method::LeastSquares, Method::MaximumLikelihood] {
        let options = Options::default().with_method(method);
        group.bench_function(format!("{method:?}"), |b| b.iter(|| fit_psd(&spectrum, &options)));
    }
    group.bench_function("Fisher's g, inverse", |b| {
        b.iter(|| fisher_g::isf(black_box(0.01), 237_100));
    });
}

criterion_group!(benches, transforms, fits);
criterion_main!(benches);
