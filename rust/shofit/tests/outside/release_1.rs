//! Every item of the first release, used as an outside caller would. Lines are added here, never changed.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use shofit::{
    Averaging, Denoise, Error, Fit, Floor, Method, Monitor, Options, Parameter, Result,
    STREAM_PREFIX, Samples, Sho, Sink, Source, Spectrum, StreamingPeriodogram, Tone, TracePoint,
    fisher_g, fit_modes, fit_modes_of, fit_psd, fit_sho, fit_sho_of, periodogram, periodogram_of,
    simulate,
};

const FS: f64 = 1e5;
const BAND: (f64, f64) = (5e3, 15e3);

fn lever() -> Sho {
    Sho::new(0.2, 1e4, 30.0).with_temperature(300.0).with_white(1e-27).with_pink(0.0, 1.0)
}

fn record() -> Vec<f64> {
    simulate(&lever(), 200_000_usize, FS, &[(11e3, 1e-10)], crate::common::seed()).unwrap()
}

fn assert_is_the_lever(fit: &Fit) {
    assert!((fit.k - 0.2).abs() < 5.0 * fit.stderr(Parameter::K), "{fit:?}");
}

#[test]
fn types_keep_their_traits_and_defaults() {
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn owned<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn comparable<T: PartialEq>() {}
    fn value<T: Copy + PartialEq + Debug + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn choice<T: Copy + Eq + Debug + Send + Sync>() {}
    fn block<T: Copy + Debug + Send + Sync + Source>() {}
    fn error<T: std::error::Error>() {}
    let _ = [owned::<Options>, owned::<Fit>, owned::<Spectrum>, owned::<Error>];
    let _ = [comparable::<Options>, comparable::<Fit>, comparable::<Error>];
    let _ = [value::<Sho>, value::<Tone>, value::<TracePoint>, value::<Averaging>];
    let _ = [choice::<Method>, choice::<Floor>, choice::<Denoise>, choice::<Parameter>];
    let _ = [shared::<StreamingPeriodogram>, block::<Samples<'_>>, error::<Error>];

    let stated = Options::default()
        .with_temperature(298.15)
        .with_sensitivity(Some(1.0))
        .with_correction(1.0)
        .with_method(Method::default())
        .with_floor(Floor::default())
        .with_denoise(Denoise::default())
        .with_significance(0.01)
        .with_tones(&[])
        .with_exclude(&[])
        .with_seed(0_u64)
        .with_workers(0_usize);
    assert_eq!(stated, Options::default());
    // The floor was white. Choosing it from the data only corrects wrong results.
    let defaults = (Method::default(), Floor::default(), Denoise::default());
    assert_eq!(defaults, (Method::LogPeriodogram, Floor::Auto, Denoise::Subtract));
}

#[test]
fn enums_keep_their_variants_and_numbers() {
    use Parameter::{F0, K, PinkAmplitude, PinkExponent, Q, White};
    let parameters = [K, F0, Q, White, PinkAmplitude, PinkExponent];
    assert_eq!(parameters.map(|p| p as usize), [0, 1, 2, 3, 4, 5]);
    let methods = [Method::LogPeriodogram, Method::LeastSquares, Method::MaximumLikelihood];
    assert_eq!(methods.map(|m| m as u8), [0, 1, 2]);
    assert_eq!([Floor::White, Floor::Pink].map(|f| f as u8), [0, 1]);
    assert_eq!([Denoise::Subtract, Denoise::Replace, Denoise::Off].map(|d| d as u8), [0, 1, 2]);

    let errors = [
        Error::Invalid { argument: "x", accepted: String::new(), got: String::new() },
        Error::NotFinite { argument: "x", index: 0_u64, value: f64::NAN },
        Error::OutOfMemory { bytes: 0_u64 },
        Error::Cancelled,
    ];
    assert!(errors.iter().all(|error| !error.to_string().is_empty()));
}

#[test]
fn a_fit_keeps_its_fields_and_their_types() {
    let options = Options::default().with_band(BAND).with_bin_size(20_usize);
    let fit: Fit = fit_sho(&record(), FS, &options.with_start(Parameter::F0, 1e4)).unwrap();
    assert_is_the_lever(&fit);
    let _: [f64; 6] = [fit.k, fit.f0, fit.q, fit.white, fit.pink_amplitude, fit.pink_exponent];
    let _: [f64; 3] = [fit.mean_square, fit.gof_pvalue, fit.resolution];
    let _: [f64; 3] = [fit.averages, fit.correlation, fit.threshold];
    let _: [[f64; 6]; 6] = fit.covariance;
    let _: (bool, String, Vec<String>) = (fit.success, fit.message, fit.warnings);
    let _: (usize, usize, Denoise) = (fit.iterations, fit.bins, fit.denoise);
    let _: ((f64, f64), Option<(f64, f64)>) = (fit.band, fit.pink_band);
    let _: Vec<(f64, f64, f64)> = fit.neighbours;
    let (tones, trace): (Vec<Tone>, Vec<TracePoint>) = (fit.tones, fit.trace);
    let Tone { frequency, amplitude, pvalue, subtracted, .. } = tones[0];
    let _: ([f64; 3], bool) = ([frequency, amplitude, pvalue], subtracted);
    let TracePoint { frequency, psd, tallest, model, worth, .. } = trace[0];
    let _: [f64; 5] = [frequency, psd, tallest, model, worth];
}

struct Blocks(Vec<f64>);

impl Source for Blocks {
    fn length(&self) -> Option<u64> {
        Some(self.0.len() as u64)
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()> {
        let end = limit.min(self.0.len() as u64) as usize;
        self.0[..end].chunks(1000).try_for_each(|block| sink(Samples::F64(block)))
    }
}

#[test]
fn every_way_to_a_fit_remains() -> Result<()> {
    let (mut source, options) = (Blocks(record()), Options::default());
    let monitor: Monitor<'_> = &|read: u64| read <= STREAM_PREFIX;
    assert_is_the_lever(&fit_sho_of(&mut source, FS, &options, Some(monitor))?);
    let segmented = options.clone().with_segment(10_000_u64).with_fixed(Parameter::F0, 1e4);
    assert_is_the_lever(&fit_sho(source.0.as_slice(), FS, &segmented)?);

    let modes = Options::default()
        .with_mode_count(1_usize)
        .with_mode_frequencies(&[1e4])
        .with_mode_corrections(&[1.0])
        .with_power_law(2.0);
    let fits: Vec<Fit> = fit_modes_of(&mut source, FS, &modes, None)?;
    assert_is_the_lever(&fits[0]);
    let spectrum: Spectrum = periodogram_of(&mut source, FS, Some(BAND), 0_usize, None)?;
    assert_is_the_lever(&fit_modes(&spectrum, &modes)?[0]);

    let psd: &[f64] = spectrum.psd();
    assert_eq!(spectrum.frequencies().len(), psd.len());
    for averaging in [Averaging::Unknown, Averaging::Independent(1.0), Averaging::Nominal(1.0)] {
        let foreign = Spectrum::from_psd(BAND.0, 0.5, psd.to_vec(), averaging)?;
        assert_eq!(foreign.averaging(), averaging);
        assert_is_the_lever(&fit_psd(&foreign, &options)?);
    }

    let streams =
        [StreamingPeriodogram::new(FS, BAND)?, StreamingPeriodogram::segmented(FS, BAND, 10_000)?];
    for stream in streams {
        let mut stream = stream.with_workers(1_usize);
        stream.push(&source.0)?;
        assert_eq!(stream.samples(), 200_000_u64);
        assert_is_the_lever(&fit_psd(&stream.spectrum()?, &options)?);
    }
    Ok(())
}

#[test]
fn samples_come_in_every_type_and_container() -> Result<()> {
    let expected = periodogram(&[1.0, 0.0, -1.0, 0.0], 4.0, None)?;
    macro_rules! each {
        ($($variant:ident $type:ty),*) => {$(
            let array = [1_i8, 0, -1, 0].map(<$type>::from);
            let vector = array.to_vec();
            let all = [Samples::$variant(&array), (&array).into(), array[..].into(), (&vector).into()];
            for samples in all {
                assert_eq!(periodogram(samples, 4.0, None)?.psd(), expected.psd());
            }
        )*};
    }
    each!(F64 f64, F32 f32, I16 i16, I32 i32);
    Ok(())
}

#[test]
fn the_model_and_fishers_g_remain() {
    let valid: Result<()> = lever().validate();
    assert!(valid.is_ok() && lever().psd(1e4) > 100.0 * lever().psd(2e4));
    let [sf, logsf, isf]: [fn(f64, u64) -> f64; 3] = [fisher_g::sf, fisher_g::logsf, fisher_g::isf];
    assert!((isf(sf(0.01, 1000), 1000) - 0.01).abs() < 1e-9 && logsf(0.01, 1000) < 0.0);
}
