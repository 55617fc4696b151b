//! Every option of a setup and of a fit. Those that say how a file is read are Python's.

use super::row::{Form, Keyword, Unit};
use super::value::Value;
use crate::calibration::{Denoise, Floor, Options, Parameter};
use crate::cantilever::{Fluid, PlanView, Reference, tilt_factor};
use crate::error::{Error, Result, non_negative, positive};
use crate::fit::Method;
use crate::model::Shape;

const LEVER: &str = "the lever";
const REAL: &str = "the real lever";
const ERRORS: &str = "standard errors";
const DETECTOR: &str = "the detector";
const FIT: &str = "the fit";
const MODES: &str = "several modes";

const METRES: Unit = Unit("length", "m");
const HERTZ: Unit = Unit("frequency", "Hz");
const PER_VOLT: Unit = Unit("sensitivity", "m/V");
const STIFFNESS: Unit = Unit("stiffness", "N/m");

const fn row(part: &'static str, name: &'static str, form: Form) -> Keyword {
    Keyword::new(part, name, form)
}

const fn place(name: &'static str) -> Keyword {
    row(REAL, name, Form::Place).unit(METRES).setup(any)
}

const fn error(name: &'static str) -> Keyword {
    row(ERRORS, name, Form::Error).setup(any)
}

/// In the order of the command's help and of the page.
pub const KEYWORDS: &[Keyword] = &[
    row(LEVER, "sensitivity", Form::Mixed)
        .unit(PER_VOLT)
        .help(
            "such as 11.04nm/V, 5mm/s/V or 0.4mrad/V; a bare number is in metres per unit, and \
             unknown sets the file's aside",
)
        .field("Sensitivity", "50 nm/V")
        .setup(|name, v| if v.text() == Some("unknown") { Ok(()) } else { above_zero(name, v) })
        .fit(|o, v| (v.text() == Some("unknown") || v.number().is_some()).then(|| o.with_sensitivity(v.number()))),
    row(LEVER, "temperature", Form::Number)
        .unit(Unit("temperature", "K"))
        .help("such as 25C or 298K (default: 25C)")
        .field("Temperature", "25 C")
        .setup(above_zero)
        .fit(|o, v| Some(o.with_temperature(v.number()?))),
    row(LEVER, "lever", Form::Mixed)
        .help(
            "one that is no rectangle: AC160TS, AC240TS, AC240TM, ASYMFM, BL-RC150VB-long, FMR, \
             NCHR, TR400-short, TR400-long or the same of TR800; gives Sader's k and the sensitivity",
        )
        .field("Lever", "rectangle")
        .setup(|_, v| v.text().unwrap_or_default().parse::<PlanView>().map(drop)),
    row(LEVER, "length", Form::Number)
        .unit(METRES)
        .help("such as 225um; with --width, gives Sader's k and the sensitivity")
        .field("Length", "225 um")
        .setup(above_zero),
    row(LEVER, "width", Form::Number)
        .unit(METRES)
        .help("such as 40um")
        .field("Width", "30 um")
        .setup(above_zero),
    row(LEVER, "fluid", Form::Mixed)
        .help("air (default), water, or a density and a viscosity; a liquid gets the liquid shape")
        .field("Fluid", "air")
        .setup(|name, v| match (v.text(), v.numbers()) {
            (Some(_), _) => Ok(()),
            (_, &[density, viscosity]) => Fluid::new(density, viscosity).map(drop),
            _ => Err(Error::invalid(name, "a name, or a density and a viscosity", v.to_string())),
        }),
    row(REAL, "k", Form::Number)
        .unit(STIFFNESS)
        .help("a known stiffness, or this lever's stored result or pool; gives the sensitivity")
        .field("Known k", "0.35 N/m")
        .setup(above_zero),
    row(REAL, "reference", Form::Mixed)
        .help("of a calibrated lever of the same kind in the same fluid, from which k is scaled")
        .setup(|name, v| match *v.numbers() {
            [k, f0, q] => Reference::new(k, f0, q).map(drop),
            _ => Err(Error::invalid(name, "a lever's k, f0 and Q", v.to_string())),
        }),
    row(REAL, "correction", Form::Mixed)
        .help(
            "factor on k, or one for each mode; or a vendor's: asylum, bruker, kappa=1.09, \
             chi=1.106 (default: the file's, or 1)",
        )
        .field("Correction", "0.817")
        .setup(factors)
        .fit(|o, v| v.text().is_none().then(|| o.with_mode_corrections(v.numbers()))),
    row(REAL, "detector", Form::Choice(&["optical", "displacement", "velocity", "lateral"]))
        .help("what it reads; lateral calibrates the torsional mode (default: optical)")
        .field("Detector", "optical")
        .setup(any),
    row(REAL, "scale", Form::Choice(&["force-curve", "wavelength", "contact-free"]))
        .help("where the data's metres come from (default: by the detector and the file)")
        .field("Metres from", "force-curve")
        .setup(any),
    place("spot")
        .help("the spot's centre, from the base (default: the end)")
        .field("Spot, from base", "90 %"),
    place("spot_size").help("its 1/e^2 radius").field("Spot radius", "10 um"),
    place("setback").help("the tip's distance from the end").field("Tip set-back", "10 um"),
    place("pointed")
        .help("the part over which the width falls to nothing")
        .field("Pointed part", "40 %"),
    row(REAL, "end_mass", Form::Share)
        .help("such as a colloid's, over the beam's own mass")
        .field("End mass", "20 %")
        .setup(any),
    row(REAL, "tilt", Form::Number)
        .unit(Unit("angle", "deg"))
        .help("in degrees; gives the vertical stiffness")
        .field("Tilt", "11 deg")
        .setup(|_, v| tilt_factor(v.number().unwrap_or(f64::NAN)).map(drop)),
    place("tip_height").help("counts with --tilt, and gives the lateral force").field("Tip height", "15 um"),
    row(REAL, "pressure", Form::Number)
        .unit(Unit("pressure", "Pa"))
        .help("of the air, such as 830hPa")
        .field("Air pressure", "1013 hPa")
        .setup(above_zero),
    error("sensitivity_error")
        .unit(PER_VOLT)
        .help("such as 3% or 0.3nm/V")
        .field("Of sensitivity", "3 %"),
    error("temperature_error")
        .unit(Unit("temperature difference", "K"))
        .help("such as 1K")
        .field("Of temperature", "1 K"),
    error("correction_error").help("such as 5%").field("Of correction", "5 %"),
    error("length_error").unit(METRES).help("such as 5um").field("Of length", "5 um"),
    error("width_error").unit(METRES).help("such as 2um").field("Of width", "2 um"),
    row(ERRORS, "fluid_error", Form::Share).help("of its density, and of its viscosity").setup(any),
    error("k_error")
        .unit(STIFFNESS)
        .help("of --k, or of the reference lever's")
        .field("Of known k", "5 %"),
    error("tip_height_error").unit(METRES).help("such as 2um, for the lateral force"),
    row(ERRORS, "zeta_error", Form::Number)
        .help("of --zeta, such as 0.05")
        .setup(|name, v| non_negative(name, v.number().unwrap_or(f64::NAN))),
    row(DETECTOR, "aliasing", Form::Switch)
        .help("there is no anti-alias filter")
        .fit(|o, v| Some(o.with_aliasing(v.whole()? > 0))),
    row(FIT, "p0", Form::Parameters)
        .help("starting values; f0=150kHz picks the nearest resonance")
        .field("Peak", "f0=70kHz")
        .fit(|o, v| by_parameter(o, v, Options::with_start)),
    row(FIT, "band", Form::Band)
        .unit(HERTZ)
        .help("frequencies to fit (default: chosen around the resonance)")
        .field("Band", "50kHz 90kHz")
        .fit(|o, v| Some(o.with_band(v.ranges().pop()?))),
    row(FIT, "exclude", Form::Ranges)
        .unit(HERTZ)
        .help("frequencies to leave out; may be repeated")
        .field("Leave out", "61kHz 62kHz")
        .fit(|o, v| Some(o.with_exclude(&v.ranges()))),
    row(FIT, "exclude_times", Form::Ranges)
        .unit(Unit("time", "s"))
        .help("a stretch to leave out, besides the knocks that are found; may be repeated")
        .field("Leave times out", "0.5s 0.6s")
        .fit(|o, v| Some(o.with_exclude_times(&v.ranges()))),
    row(FIT, "shape", Form::Choice(&["auto", "sho", "liquid"]))
        .help("of the resonance (default: auto, by the fluid or else by the data)")
        .field("Line shape", "auto")
        .fit(|o, v| {
            Some(match v.text()? {
                "sho" => o.with_shape(Shape::Sho),
                "liquid" => o.with_shape(Shape::Liquid),
                _ => o,
            })
        }),
    row(FIT, "model", Form::Choice(&["auto", "white", "pink", "smooth"]))
        .help("the floor (default: auto, by the data)")
        .field("Floor", "auto")
        .fit(|o, v| {
            Some(o.with_floor(match v.text()? {
                "white" => Floor::White,
                "pink" => Floor::Pink,
                "smooth" => Floor::Smooth,
                _ => Floor::Auto,
            }))
        }),
    row(FIT, "method", Form::Choice(&["lp", "nls", "mle"]))
        .help("log-periodogram (default), least squares or maximum likelihood")
        .fit(|o, v| {
            Some(o.with_method(match v.text()? {
                "nls" => Method::LeastSquares,
                "mle" => Method::MaximumLikelihood,
                _ => Method::LogPeriodogram,
            }))
        }),
    row(FIT, "bin_size", Form::Count)
        .help("frequency points in each bin (default: auto)")
        .fit(|o, v| Some(o.with_bin_size(v.count()?))),
    row(FIT, "denoise", Form::Choice(&["subtract", "replace", "none"]))
        .help("what to do about tones")
        .fit(|o, v| {
            Some(o.with_denoise(match v.text()? {
                "replace" => Denoise::Replace,
                "none" => Denoise::Off,
                _ => Denoise::Subtract,
            }))
        }),
    row(FIT, "significance", Form::Number)
        .help("level of the test for tones (default: 0.01)")
        .fit(|o, v| Some(o.with_significance(v.number()?))),
    row(FIT, "tones", Form::List)
        .unit(HERTZ)
        .help("tones known to be there")
        .fit(|o, v| Some(o.with_tones(v.numbers()))),
    row(FIT, "fixed", Form::Parameters)
        .help("values to hold")
        .fit(|o, v| by_parameter(o, v, Options::with_fixed)),
    row(FIT, "segment", Form::Count)
        .help("average segments of N samples, in fixed memory")
        .fit(|o, v| Some(o.with_segment(v.whole()?))),
    row(FIT, "rng", Form::Count)
        .help("the seed for --denoise replace")
        .fit(|o, v| Some(o.with_seed(v.whole()?))),
    row(FIT, "workers", Form::Count)
        .help("threads (default: all cores)")
        .fit(|o, v| Some(o.with_workers(v.count()?))),
    row(MODES, "n_modes", Form::Count)
        .help("how many to fit")
        .fit(|o, v| Some(o.with_mode_count(v.count()?))),
    row(MODES, "zeta", Form::Number)
        .help("with --modes, the modes' own stiffnesses go as this power of f0")
        .fit(|o, v| Some(o.with_power_law(v.number()?))),
];

/// The row of this name.
///
/// # Errors
/// If there is none.
pub fn find(name: &str) -> Result<&'static Keyword> {
    let unknown = || Error::invalid("name", "that of an option", format!("{name:?}"));
    KEYWORDS.iter().find(|keyword| keyword.name == name).ok_or_else(unknown)
}

/// For a value whose form says all, or whose range depends on other options.
#[expect(clippy::unnecessary_wraps, reason = "it stands among checks that can fail")]
fn any(_: &'static str, _: &Value) -> Result<()> {
    Ok(())
}

fn above_zero(name: &'static str, value: &Value) -> Result<()> {
    let no_number = || Error::invalid(name, "a number", value.to_string());
    positive(name, value.number().ok_or_else(no_number)?)
}

fn factors(name: &'static str, value: &Value) -> Result<()> {
    let ratio = value.vendors_ratio();
    let numbers = if ratio.is_some() { ratio.as_slice() } else { value.numbers() };
    if numbers.is_empty() {
        let accepted = "at least one factor, or a vendor's as kappa=1.09 or chi=1.106";
        return Err(Error::invalid(name, accepted, value.to_string()));
    }
    numbers.iter().try_for_each(|&factor| positive(name, factor))
}

fn by_parameter(
    options: Options,
    value: &Value,
    with: fn(Options, Parameter, f64) -> Options,
) -> Option<Options> {
    let Value::Named(numbers) = value else { return None };
    numbers.iter().try_fold(options, |options, (name, number)| {
        Some(with(options, *Parameter::ALL.iter().find(|p| p.name() == name)?, *number))
    })
}
