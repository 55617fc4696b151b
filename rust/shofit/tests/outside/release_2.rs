//! What the second release added, used as an outside caller would. Lines are added here, never
//! changed.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use shofit::cantilever::{self, Beam, ContactFree, Fluid, PlanView, Reference};
use shofit::{
    Averaging, CustomFit, CustomModel, CustomParameter, Denoise, Diagnostic, Fit, Instrument,
    MOST_MODES, Options, Parameter, Resonance, Response, Result, Samples, Severity, Shape, Sho,
    Spectrum, Statistic, Tone, TracePoint, Window, fit_custom, fit_custom_of, fit_custom_psd,
    fit_psd, fit_sho, periodogram,
};

const FS: f64 = 1e5;

fn lever() -> Sho {
    Sho::new(0.2, 1e4, 30.0).with_white(1e-27).with_h(0.0)
}

fn record(instrument: Instrument) -> Result<Vec<f64>> {
    instrument.with_sampling(FS, false).simulate(&lever(), 100_000, &[], crate::common::seed())
}

#[test]
fn types_keep_their_traits() {
    fn owned<T: Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn value<T: Copy + PartialEq + Debug + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn choice<T: Copy + Eq + Debug + Send + Sync>() {}
    fn ordered<T: Ord>() {}
    fn shown<T: Display>() {}
    let _ = [owned::<CustomFit>, owned::<CustomParameter>, owned::<ContactFree>];
    let _ = [owned::<Instrument>, owned::<Response>, owned::<Window>];
    let _ = [value::<Resonance>, value::<Diagnostic>, value::<Beam>, value::<Fluid>];
    let _ = [value::<Reference>, ordered::<Parameter>, shown::<Diagnostic>];
    let _ = [choice::<Shape>, choice::<Severity>, choice::<Statistic>, choice::<PlanView>];
}

#[test]
fn enums_keep_their_variants_and_numbers() {
    use PlanView::{Ac160, Ac240, Asymfm, BioLeverLong, Fmr, Nchr, Rectangle};
    use Statistic::{Amplitude, Log, Median, Power};
    assert_eq!([Parameter::H, Parameter::WhiteAfter].map(|p| p as usize), [6, 7]);
    assert_eq!([Shape::Sho, Shape::Liquid].map(|s| s as u8), [0, 1]);
    assert_eq!([Power, Amplitude, Log, Median].map(|s| s as u8), [0, 1, 2, 3]);
    let views = [Rectangle, Ac160, Ac240, Asymfm, BioLeverLong, Fmr, Nchr];
    assert_eq!(views.map(|view| view as u8), [0, 1, 2, 3, 4, 5, 6]);
    assert_eq!((PlanView::default(), Statistic::default()), (Rectangle, Power));
    // It is exhaustive.
    let rank = |severity| match severity {
        Severity::Note => 0,
        Severity::Warning => 1,
        Severity::Failure => 2,
    };
    assert_eq!((rank(Severity::Failure), MOST_MODES >= 24_usize), (Severity::Failure as u8, true));
}

#[test]
fn a_fit_through_an_instrument_keeps_its_fields_and_their_types() -> Result<()> {
    let response = Response::low_pass(3e4, 2_u32)?
        .then(Response::sample_average(FS)?)
        .then(Response::photodiode(4e4, 0.5)?)
        .then(Response::table(&[(0.0, 1.0), (FS, 1.0)])?)
        .then(Response::from_fn(|_: f64| 1.0));
    assert!(response.gain(3e4) < 0.71);
    let instrument = Instrument::default().with_response(response.clone()).with_white_after(1e-28);
    let options = Options::default()
        .with_response(response)
        .with_shape(Shape::Sho)
        .with_aliasing(false)
        .with_exclude_times(&[(0.2, 0.3)])
        .with_expected_f0((5e3, 2e4));
    let fit: Fit = fit_sho(&record(instrument)?, FS, &options)?;
    assert!((fit.k / 0.2).ln().abs() < 5.0 * fit.cov(Parameter::K, Parameter::K).sqrt());

    let note: Diagnostic = *fit.diagnostics.iter().find(|d| d.code() == "times_left_out").unwrap();
    let _: (Severity, Vec<(&'static str, f64)>) = (note.severity(), note.values());
    assert_eq!(note.value("count"), Some(fit.excluded_times.len() as f64));
    let _: ([f64; 3], Shape) = ([fit.h, fit.white_after, fit.averaging_factor], fit.shape);
    let _: [Vec<(f64, f64)>; 4] = [fit.masked, fit.rescaled, fit.overview, fit.excluded_times];
    let _: (Option<Window>, Vec<f64>) = (fit.window, fit.neighbour_h);
    let Resonance { f0, q, mean_square, mode, .. } = fit.resonances[0];
    assert_eq!(([f0, q, mean_square], mode), ([fit.f0, fit.q, fit.mean_square], Some(1_usize)));
    Ok(())
}

#[test]
fn a_spectrum_says_how_it_was_made() -> Result<()> {
    let window: Window = Window::named("hann").unwrap().stretched(1.0)?;
    assert_eq!((window.name(), window.stretch()), (Some("hann"), 1.0));
    assert_eq!(Window::from_taper(&[0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.5])?.name(), None);
    let f: Vec<f64> = (1..500).map(|i| f64::from(i) * 100.0).collect();
    let psd = Instrument::default().with_window(window.clone(), 100.0).psd(&[lever()], &f)?;
    let spectrum = Spectrum::from_psd(100.0, 100.0, psd, Averaging::Independent(1e3))?
        .with_window(window)
        .with_statistic(Statistic::Power)
        .with_rate(FS)?;
    assert_eq!((spectrum.rate(), spectrum.spacing()), (Some(FS), 100.0));
    assert!((fit_psd(&spectrum, &Options::default())?.q - 30.0).abs() < 0.3);
    Ok(())
}

struct Oscillator;

impl CustomModel for Oscillator {
    fn parameters(&self) -> Vec<CustomParameter> {
        vec![
            CustomParameter::new("k", 1.0).with_bounds(0.0, 9.0),
            CustomParameter::fixed("Q", 30.0),
        ]
    }

    fn density(&self, values: &[f64], f: &[f64], density: &mut [f64]) {
        let lever = Sho::new(values[0], 1e4, values[1]).with_white(1e-27);
        density.iter_mut().zip(f).for_each(|(density, &f)| *density = lever.psd(f));
    }
}

#[test]
fn every_way_to_a_custom_fit_remains() -> Result<()> {
    let (x, options) = (record(Instrument::default())?, Options::default().with_band((5e3, 15e3)));
    let model: Arc<dyn CustomModel> = Arc::new(Oscillator);
    assert!(Instrument::default().custom_psd(model.clone(), &[1e4])?[0] > 1e-24);
    let fits: [CustomFit; 3] = [
        fit_custom(model.clone(), &x, FS, &options)?,
        fit_custom_of(model.clone(), &mut Samples::from(&x), FS, &options, None)?,
        fit_custom_psd(model, &periodogram(&x, FS, None)?, &options)?,
    ];
    for fit in fits {
        assert_eq!(fit, fit.clone());
        assert!(fit.success && (fit.values[0] - 0.2).abs() < 5.0 * fit.covariance[0][0].sqrt());
        let _: [f64; 3] = [fit.gof_pvalue, fit.resolution, fit.averages];
        let _: [f64; 3] = [fit.correlation, fit.averaging_factor, fit.threshold];
        let _: ([usize; 2], (f64, f64)) = ([fit.iterations, fit.bins], fit.band);
        let _: [Vec<(f64, f64)>; 3] = [fit.masked, fit.rescaled, fit.excluded_times];
        let _: (Vec<Diagnostic>, Vec<Tone>) = (fit.diagnostics, fit.tones);
        let _: (Option<Window>, Denoise, Vec<TracePoint>) = (fit.window, fit.denoise, fit.trace);
    }
    Ok(())
}

#[test]
fn the_physics_of_a_lever_remains() -> Result<()> {
    let factors: [f64; 4] = [
        cantilever::mode_factor(1_usize)?,
        cantilever::optical_lever_factor(1_usize)?,
        cantilever::vendor_correction(1.25)?,
        cantilever::tilt_factor(60.0)?,
    ];
    assert_eq!(format!("{factors:.4?}"), "[0.9707, 0.8174, 0.6400, 4.0000]");
    let (air, water) = (Fluid::air(298.15)?, Fluid::water(298.15)?);
    assert_eq!(Fluid::new(water.density(), water.viscosity())?, water);
    assert_eq!("FMR".parse::<PlanView>()?.nominal_size(), Some((225e-6, 28e-6)));
    let scaled = Reference::new(1.0, 1e4, 10.0)?.stiffness(2e4, 10.0)?;
    assert!((scaled - Reference::EXPONENT.exp2()).abs() < 1e-12);

    let fit = fit_sho(&record(Instrument::default())?, FS, &Options::default())?;
    let beam = Beam::new(300e-6, 30e-6, air)?.with_plan_view(PlanView::Rectangle);
    let ContactFree { k, k_stderr, sensitivity, sensitivity_stderr, diagnostics, .. } =
        beam.calibrate(&fit, 298.15, 1.0, 0.0)?;
    assert_eq!(
        (k, diagnostics),
        (beam.stiffness(fit.f0, fit.q)?, beam.doubts(1e4, 30.0, fit.shape))
    );
    assert!(
        (sensitivity / cantilever::sensitivity(fit.mean_square, k, 298.15, 1.0)? - 1.0).abs()
            < 1e-12
    );
    assert!(k_stderr < 0.1 * k && sensitivity_stderr < 0.1 * sensitivity);
    assert!(beam.exponent(1e4)? > 1.0 && cantilever::force_noise(k, 1e4, 30.0, 298.15) > 0.0);
    Ok(())
}
