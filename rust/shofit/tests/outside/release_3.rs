//! What the third release added, used as an outside caller would. Lines are added here, never
//! changed.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use shofit::cantilever::{
    Beam, Budget, Derived, Detection, Fluid, Geometry, Input, Lever, PlanView, Reference, Share,
};
use shofit::{Fit, Floor, Options, Parameter, Response, Result, Sho, Spectrum, fit_sho, simulate};

const FS: f64 = 1e5;

fn fit(options: &Options) -> Result<Fit> {
    let lever = Sho::new(0.2, 1e4, 30.0).with_white(1e-27);
    fit_sho(&simulate(&lever, 100_000, FS, &[], crate::common::seed())?, FS, options)
}

#[test]
fn types_keep_their_traits_and_enums_their_numbers() {
    use Detection::{Displacement, Optical, Velocity};
    use Input::{
        Correction, Density, Length, Sensitivity, Stiffness, Temperature, Viscosity, Width,
    };
    fn owned<T: Clone + Debug + PartialEq + Send + Sync + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn value<T: Copy + PartialEq + Debug + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn choice<T: Copy + Eq + Debug + Send + Sync>() {}
    let _ = [owned::<Budget>, owned::<Derived>, choice::<Detection>, choice::<Input>];
    let _ = [value::<Geometry>, value::<Lever>, value::<Share>];

    assert_eq!([Floor::Smooth, Floor::Auto].map(|floor| floor as u8), [2, 3]);
    assert_eq!([Optical, Displacement, Velocity].map(|kind| kind as u8), [0, 1, 2]);
    let inputs =
        [Sensitivity, Temperature, Correction, Length, Width, Density, Viscosity, Stiffness];
    assert_eq!(inputs.map(|input| input as u8), [0, 1, 2, 3, 4, 5, 6, 7]);
    assert_eq!((Floor::default(), Detection::default()), (Floor::Auto, Optical));
}

#[test]
fn a_fit_tells_what_it_rests_on() -> Result<()> {
    let fit = fit(&Options::default().with_first_mode_correction(0.5).with_floor(Floor::Smooth))?;
    let Fit { floor, fitted, temperature, sensitivity, correction, .. } = fit;
    assert_eq!((floor, fitted, fit.mode()), (Floor::Smooth, Some(0), Some(1)));
    assert_eq!((temperature, sensitivity, correction), (298.15, Some(1.0), 0.5));
    assert_eq!((Parameter::ALL[0].name(), Parameter::ALL[0].unit()), ("k", "N/m"));
    assert!((fit.value(Parameter::K) - 0.1).abs() < 5.0 * fit.stderr(Parameter::K));
    assert!(fit.psd(&[fit.f0])?[0] > 100.0 * fit.white);
    Ok(())
}

#[test]
fn a_described_lever_has_a_factor_and_a_budget() -> Result<()> {
    let geometry = Geometry::default()
        .with_detection(Detection::Optical)
        .with_spot(1.0)
        .with_spot_size(0.0)
        .with_setback(0.0)
        .with_pointed(0.0)
        .with_end_mass(0.0)
        .with_tip_height(0.0)
        .with_tilt(0.0)
        .with_outline_of(PlanView::Rectangle);
    geometry.validate()?;
    assert!((geometry.factor(1)? - 0.8174).abs() < 1e-3);
    let options = Options::default().with_geometry(geometry);
    assert_eq!(options, Options::default().with_optical_lever());

    let lever = Lever::default()
        .with_beam(Beam::new(300e-6, 30e-6, Fluid::air(298.15)?)?)
        .with_tilt(0.0)
        .with_errors(0.03, 1.0)
        .with_relative_error(Input::Width, 0.05)
        .with_geometry(geometry);
    lever.validate()?;
    Lever::default().with_reference(Reference::new(1.0, 1e4, 10.0)?).validate()?;
    Lever::default().with_k(0.2, 0.01).validate()?;
    let mut modes = [fit(&options)?];
    let derived = lever.derive(&modes[0])?;
    assert_eq!(lever.apply(&mut modes, false)?, (0, Some(derived.clone())));

    let Derived { k, k_vertical, k_sader, k_reference, sensitivity, diagnostics, .. } = &derived;
    assert_eq!([k, k_sader, k_reference].map(Option::is_some), [true, true, false]);
    let _: [&Option<(f64, f64)>; 2] = [k_vertical, sensitivity];
    let _: [&Option<Budget>; 2] = [&derived.independent_budget, &derived.sensitivity_budget];
    let _: &[shofit::Diagnostic] = diagnostics;
    let budget = derived.k_budget.unwrap();
    let Share { source, relative, is_included, .. } = budget.shares[0];
    assert_eq!((source, is_included, relative < budget.total()), ("fit", true, true));
    assert!(budget.interval().0 < budget.value && budget.value < budget.interval().1);
    Ok(())
}

#[test]
fn a_lock_in_and_a_vibrometer_can_be_described() -> Result<()> {
    let x: Vec<f64> = (0..100).map(f64::from).collect();
    let spectrum = Spectrum::from_lock_in(&x, &x, 100.0, 1e4)?;
    assert_eq!(spectrum.frequencies().next(), Some(9950.0));
    assert_ne!(Response::lock_in(1e4, 1e-3, 4_u32)?, Response::velocity());
    Ok(())
}
