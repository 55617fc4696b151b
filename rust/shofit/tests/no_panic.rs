//! Whatever comes in, the answer is an error, a failed fit or a finite one.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use shofit::{
    Averaging, Denoise, Fit, Floor, Method, Options, Parameter, Samples, Sho, Spectrum,
    StreamingPeriodogram, fisher_g, fit_modes, fit_modes_of, fit_psd, fit_sho, periodogram,
    simulate,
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

fn assert_sound(fits: impl IntoIterator<Item = Fit>) {
    for fit in fits {
        assert!(!fit.message.is_empty());
        let finite = [fit.f0, fit.q, fit.stderr(Parameter::Q)].iter().all(|v| v.is_finite());
        assert_eq!(finite, fit.success, "{}", fit.message);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn records(x in record(), fs in mostly(0.99..1.01), options in options()) {
        assert_sound(fit_sho(&x, fs, &options));
        assert_sound(fit_modes_of(&mut Samples::from(&x), fs, &options, None).into_iter().flatten());
    }

    #[test]
    fn spectra(
        x in record(),
        start in mostly(0.0..1e-3),
        stretch in mostly(0.9..1.1),
        averages in prop::option::of(mostly(1.0..30.0)),
        spoiled in prop::collection::vec((0..3000_usize, 0..40_usize, mostly(0.0..1e-18)), 0..3),
        options in options(),
    ) {
        let mut psd = periodogram(&x, 1.0, None).map_or(Vec::new(), |spectrum| spectrum.psd().to_vec());
        for (from, count, value) in spoiled {
            psd.iter_mut().skip(from).take(count).for_each(|y| *y = value);
        }
        let averaging = averages.map_or(Averaging::Unknown, Averaging::Independent);
        if let Ok(spectrum) = Spectrum::from_psd(start, stretch / x.len() as f64, psd, averaging) {
            assert_sound(fit_psd(&spectrum, &options));
            assert_sound(fit_modes(&spectrum, &options).into_iter().flatten());
        }
    }

    #[test]
    fn streams(
        x in record(),
        fs in mostly(0.99..1.01),
        band in band(),
        segment in prop::option::of(mostly(0.0..3000.0)),
        block in 1..2000_usize,
    ) {
        let stream = match segment {
            Some(segment) => StreamingPeriodogram::segmented(fs, band, segment as u64),
            None => StreamingPeriodogram::new(fs, band),
        };
        if let Ok(mut stream) = stream {
            let taken: usize = x.chunks(block).filter(|&block| stream.push(block).is_ok()).map(<[f64]>::len).sum();
            if let Ok(spectrum) = stream.spectrum() {
                prop_assert!(stream.samples() >= taken as u64);
                prop_assert!(spectrum.psd().iter().all(|y| (0.0..f64::INFINITY).contains(y)));
                assert_sound(fit_psd(&spectrum, &Options::default()));
            }
        }
    }

    #[test]
    fn simulations(
        (k, f0, q) in (mostly(0.1..10.0), mostly(0.01..0.6), mostly(0.1..100.0)),
        n in prop_oneof![20 => 0..500_usize, 1 => Just(usize::MAX)],
        fs in mostly(0.99..1.01),
        tone in (mostly(0.0..0.5), mostly(0.0..1e-9)),
    ) {
        if let Ok(x) = simulate(&Sho::new(k, f0, q), n, fs, &[tone], 0) {
            prop_assert_eq!(x.len(), n);
        }
    }

    #[test]
    fn probabilities(a in mostly(0.0..1.0), bits in 0..64_u32, count in any::<u64>()) {
        let count = count >> bits;
        for p in [fisher_g::sf(a, count), fisher_g::logsf(a, count).exp(), fisher_g::isf(a, count)] {
            prop_assert!(p.is_nan() || (0.0..=1.0).contains(&p));
        }
    }
}
