//! Threads, and whether the crate has them at all, change no result.

use shofit::{Error, Options, Parameter, Samples, Sho, fit_sho, fit_sho_of, simulate};

fn record() -> Vec<f64> {
    let lever = Sho::new(0.2, 30e3, 40.0).with_white(1e-26);
    simulate(&lever, 3_000_017, 1e6, &[(30_050.5, 50e-12)], crate::common::seed()).unwrap()
}

#[test]
fn any_number_of_workers_gives_the_same_fit() {
    let x = record();
    let [one, many] =
        [1, 5].map(|n| fit_sho(&x, 1e6, &Options::default().with_workers(n)).unwrap());
    assert!((one.k - 0.2).abs() < 5.0 * one.stderr(Parameter::K));
    assert_eq!(format!("{one:?}"), format!("{many:?}"));
}

#[test]
fn a_monitor_can_stop_the_work() {
    let outcome = fit_sho_of(
        &mut Samples::from(&record()),
        1e6,
        &Options::default(),
        Some(&|read| read < 1000),
    );
    assert_eq!(outcome, Err(Error::Cancelled));
}
