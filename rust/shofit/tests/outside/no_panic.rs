//! Whatever comes in, the answer is an error, a failed fit or a finite one, and each of
//! those comes often enough to have been put to the test.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use shofit::{
    Averaging, Denoise, Fit, Floor, Method, Options, Parameter, Response, Result, Samples,
    Severity, Shape, Sho, Spectrum, StreamingPeriodogram, fisher_g, fit_modes, fit_modes_of,
    fit_psd, fit_sho, periodogram, simulate,
};

/// Mostly a value from `usual`, and now and then any float at all.
fn mostly(usual: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    let edges = prop::sample::select(vec![0.0, 1e-300, 1e300, f64::MAX, f64::INFINITY, f64::NAN]);
    prop_oneof![40 => usual, 1 => prop::num::f64::ANY, 1 => edges]
}

fn band() -> impl Strategy<Value = (f64, f64)> {
    (mostly(0.0..0.25), mostly(-4.0..-0.6)).prop_map(|(lo, width)| (lo, lo + 10_f64.powf(width)))
}

type Setting = fn(Options, f64, (f64, f64)) -> Options;

fn options() -> impl Strategy<Value = Options> {
    let settings: Vec<Setting> = vec![
        |o, _, band| o.with_band(band),
        |o, _, band| o.with_exclude(&[band]),
        |o, v, _| o.with_temperature(v),
        |o, _, band| o.with_exclude_times(&[(4e3 * band.0, 4e3 * band.1)]),
        |o, _, band| o.with_expected_f0(band),
        |o, _, _| o.with_shape(Shape::Liquid),
        |o, v, _| o.with_fixed(Parameter::H, 3.0 * v),
        |o, v, _| o.with_aliasing(true).with_start(Parameter::F0, 4.0 * v),
        |o, v, _| Response::low_pass(v, 4).into_iter().fold(o, Options::with_response),
        |o, v, band| {
            Response::table(&[(band.0, v), band]).into_iter().fold(o, Options::with_response)
        },
        |o, v, _| o.with_sensitivity(Some(v)),
        |o, _, _| o.with_sensitivity(None),
        |o, _, _| o.with_method(Method::LeastSquares),
        |o, _, _| o.with_method(Method::MaximumLikelihood),
        |o, _, _| o.with_floor(Floor::Pink),
        |o, _, _| o.with_denoise(Denoise::Replace),
        |o, _, _| o.with_denoise(Denoise::Off),
        |o, v, _| o.with_bin_size((v.powi(3) * 4000.0) as usize),
        |o, v, _| o.with_significance(2.0 * v),
        |o, v, band| o.with_tones(&[v, band.0, band.1]),
        |o, v, _| o.with_segment((v * 4000.0) as u64),
        |o, v, _| o.with_workers((v * 8.0) as usize),
        |o, v, _| o.with_mode_count((v * 8.0) as usize),
        |o, v, band| o.with_mode_frequencies(&[v, band.0]),
        |o, v, band| o.with_mode_corrections(&[v, band.0]),
        |o, v, _| o.with_power_law(6.0 * v),
        |o, v, _| o.with_start(Parameter::F0, v),
        |o, v, _| o.with_start(Parameter::Q, 100.0 * v),
        |o, v, _| o.with_fixed(Parameter::K, v),
        |o, v, _| o.with_fixed(Parameter::F0, v),
        |o, v, _| o.with_fixed(Parameter::Q, 100.0 * v),
        |o, v, _| o.with_fixed(Parameter::White, 1e-22 * v),
        |o, v, _| o.with_floor(Floor::Pink).with_fixed(Parameter::PinkExponent, 4.0 * v),
        |o, v, _| o.with_floor(Floor::Pink).with_fixed(Parameter::PinkAmplitude, 1e-22 * v),
    ];
    let one = (prop::sample::select(settings), mostly(0.0..0.5), band());
    prop::collection::vec(one, 0..5).prop_map(|chosen| {
        chosen.into_iter().fold(Options::default(), |options, (set, v, band)| set(options, v, band))
    })
}

/// Up to three levers and some tones at a rate of 1 Hz, with a few samples spoiled.
fn record() -> impl Strategy<Value = Vec<f64>> {
    let lever = (0.001..0.499, -1.0..3.0, -30.0..-20.0);
    let tones =
        prop::collection::vec((0.001..0.499, (-13.0..-6.0).prop_map(|e| 10_f64.powf(e))), 0..4);
    let spoiled = prop::collection::vec((0..20_000_usize, mostly(-1e-9..1e-9)), 0..3);
    let length = prop_oneof![1..300_usize, 300..6000_usize];
    (length, prop::collection::vec(lever, 0..3), tones, spoiled, any::<u64>()).prop_map(
        |(n, levers, tones, spoiled, seed)| {
            let mut x = vec![0.0; n];
            for (f0, q, white) in levers {
                let sho = Sho::new(0.2, f0, 10_f64.powf(q).min(2000.0 * f0))
                    .with_white(10_f64.powf(white));
                let part = simulate(&sho, n, 1.0, &tones, seed ^ f0.to_bits()).unwrap();
                x.iter_mut().zip(part).for_each(|(x, part)| *x += part);
            }
            for (i, value) in spoiled.into_iter().filter(|&(i, _)| i < n) {
                x[i] = value;
            }
            x
        },
    )
}

const CASES: u32 = 256;

fn check<S: Strategy>(strategy: &S, test: impl Fn(S::Value)) {
    let rng_seed = RngSeed::Fixed(crate::common::seed());
    let config =
        ProptestConfig { cases: CASES, rng_seed, failure_persistence: None, ..Default::default() };
    let outcome = TestRunner::new(config).run(strategy, |value| {
        test(value);
        Ok(())
    });
    // Thousands of samples stand between the reason and the options.
    let report = format!("{outcome:?}");
    assert!(outcome.is_ok(), "{report:.300} … {}", report.split_once(']').unwrap_or_default().1);
}

/// How the calls ended.
#[derive(Debug, Default)]
struct Tally {
    errors: Cell<u32>,
    failures: Cell<u32>,
    estimates: Cell<u32>,
}

impl Tally {
    fn add(&self, outcome: Result<Vec<Fit>>) {
        let count = match &outcome {
            Err(_) => &self.errors,
            Ok(fits) if fits[0].success => &self.estimates,
            Ok(_) => &self.failures,
        };
        count.set(count.get() + 1);
        for fit in outcome.into_iter().flatten() {
            let finite = [fit.f0, fit.q, fit.stderr(Parameter::Q)].iter().all(|v| v.is_finite());
            let refused = fit.diagnostics.iter().any(|d| d.severity() == Severity::Failure);
            assert_eq!((finite, !refused), (fit.success, fit.success), "{}", fit.message);
        }
    }

    fn add_one(&self, outcome: Result<Fit>) {
        self.add(outcome.map(|fit| vec![fit]));
    }

    #[track_caller]
    fn assert_each_at_least(&self, least: u32) {
        let counts = [&self.errors, &self.failures, &self.estimates];
        assert!(counts.iter().all(|count| count.get() >= least), "{self:?}");
    }
}

#[test]
fn records() {
    let (one, modes) = (Tally::default(), Tally::default());
    check(&(record(), mostly(0.99..1.01), options()), |(x, fs, options)| {
        one.add_one(fit_sho(&x, fs, &options));
        modes.add(fit_modes_of(&mut Samples::from(&x), fs, &options, None));
    });
    one.assert_each_at_least(10);
    modes.assert_each_at_least(10);
}

#[test]
fn spectra() {
    let (one, modes) = (Tally::default(), Tally::default());
    let grid = (mostly(0.0..1e-3), mostly(0.9..1.1));
    let averages = prop::option::of(mostly(1.0..30.0));
    let spoiled = prop::collection::vec((0..3000_usize, 0..40_usize, mostly(0.0..1e-18)), 0..3);
    let cases = (record(), grid, averages, spoiled, options());
    check(&cases, |(x, (start, stretch), averages, spoiled, options)| {
        let mut psd = periodogram(&x, 1.0, None).map_or(Vec::new(), |s| s.psd().to_vec());
        for (from, count, value) in spoiled {
            psd.iter_mut().skip(from).take(count).for_each(|y| *y = value);
        }
        let averaging = averages.map_or(Averaging::Unknown, Averaging::Independent);
        let spectrum = Spectrum::from_psd(start, stretch / x.len() as f64, psd, averaging);
        one.add_one(spectrum.clone().and_then(|spectrum| fit_psd(&spectrum, &options)));
        modes.add(spectrum.and_then(|spectrum| fit_modes(&spectrum, &options)));
    });
    one.assert_each_at_least(10);
    modes.assert_each_at_least(10);
}

#[test]
fn streams() {
    let tally = Tally::default();
    let bands = prop_oneof![band(), Just((0.0, 0.49))];
    let segment = prop::option::of(mostly(0.0..1000.0));
    let cases = (record(), mostly(0.99..1.01), bands, segment, 1..2000_usize);
    check(&cases, |(x, fs, band, segment, block)| {
        let stream = match segment {
            Some(segment) => StreamingPeriodogram::segmented(fs, band, segment as u64),
            None => StreamingPeriodogram::new(fs, band),
        };
        tally.add_one(stream.and_then(|mut stream| {
            let taken = x.chunks(block).filter(|&block| stream.push(block).is_ok());
            let taken: usize = taken.map(<[f64]>::len).sum();
            let spectrum = stream.spectrum()?;
            assert!(stream.samples() >= taken as u64);
            assert!(spectrum.psd().iter().all(|y| (0.0..f64::INFINITY).contains(y)));
            fit_psd(&spectrum, &Options::default())
        }));
    });
    tally.assert_each_at_least(3);
}

#[test]
fn simulations() {
    let made = Cell::new(0);
    let lever = (mostly(0.1..10.0), mostly(0.01..0.6), mostly(0.1..100.0));
    let length = prop_oneof![20 => 0..500_usize, 1 => Just(usize::MAX)];
    let tone = (mostly(0.0..0.5), mostly(0.0..1e-9));
    check(&(lever, length, mostly(0.99..1.01), tone), |((k, f0, q), n, fs, tone)| {
        if let Ok(x) = simulate(&Sho::new(k, f0, q), n, fs, &[tone], 0) {
            assert_eq!(x.len(), n);
            made.set(made.get() + 1);
        }
    });
    assert!((CASES / 3..CASES).contains(&made.get()), "{made:?}");
}

#[test]
fn probabilities() {
    check(&(mostly(0.0..1.0), 0..64_u32, any::<u64>()), |(a, bits, count)| {
        let count = count >> bits;
        let in_domain = count >= 2 && (0.0..=1.0).contains(&a);
        for p in [fisher_g::sf(a, count), fisher_g::logsf(a, count).exp(), fisher_g::isf(a, count)]
        {
            assert!((0.0..=1.0).contains(&p) || (p.is_nan() && !in_domain));
        }
    });
}
