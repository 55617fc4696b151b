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
        .field("Sensitivity", "50 nm/V", "In nm/V, as a force curve on glass gives it.")
        .setup(|name, v| if v.text() == Some("unknown") { Ok(()) } else { above_zero(name, v) })
        .fit(|o, v| (v.text() == Some("unknown") || v.number().is_some()).then(|| o.with_sensitivity(v.number()))),
    row(LEVER, "temperature", Form::Number)
        .unit(Unit("temperature", "K"))
        .help("such as 25C or 298K (default: 25C)")
        .field("Temperature", "25 °C", "Of the fluid around the lever, in °C.")
        .setup(above_zero)
        .fit(|o, v| Some(o.with_temperature(v.number()?))),
    row(LEVER, "lever", Form::Mixed)
        .help(
            "one that is no rectangle: AC160TS, AC240TS, AC240TM, ASYMFM, BL-RC150VB-long, FMR, \
             NCHR, TR400-short, TR400-long or the same of TR800; gives Sader's k and the sensitivity",
        )
        .field("Model", "AC240TS", "For a lever that is no plain rectangle.")
        .setup(|_, v| v.text().unwrap_or_default().parse::<PlanView>().map(drop)),
    row(LEVER, "length", Form::Number)
        .unit(METRES)
        .help("such as 225um; with --width, gives Sader's k and the sensitivity")
        .field("Length", "225 µm", "In µm. With the width it gives Sader's k.")
        .setup(above_zero),
    row(LEVER, "width", Form::Number)
        .unit(METRES)
        .help("such as 40um")
        .field("Width", "30 µm", "In µm, from the data sheet or a microscope.")
        .setup(above_zero),
    row(LEVER, "fluid", Form::Mixed)
        .help("air (default), water, or a density and a viscosity; a liquid gets the liquid shape")
        .field("Fluid", "water", "Air, water, or a density and a viscosity.")
        .setup(|name, v| match (v.text(), v.numbers()) {
            (Some(_), _) => Ok(()),
            (_, &[density, viscosity]) => Fluid::new(density, viscosity).map(drop),
            _ => Err(Error::invalid(name, "a name, or a density and a viscosity", v.to_string())),
        }),
    row(REAL, "k", Form::Number)
        .unit(STIFFNESS)
        .help("a known stiffness, or this lever's stored result or pool; gives the sensitivity")
        .field("Known k", "0.35 N/m", "From another calibration. Gives the sensitivity.")
        .setup(above_zero),
    row(REAL, "reference", Form::Mixed)
        .help("of a calibrated lever of the same kind in the same fluid, from which k is scaled")
        .field("Reference lever", "0.6 N/m 42 kHz 100", "The k, f₀ and Q of one of the same kind.")
        .setup(|name, v| match *v.numbers() {
            [k, f0, q] => Reference::new(k, f0, q).map(drop),
            _ => Err(Error::invalid(name, "a lever's k, f0 and Q", v.to_string())),
        }),
    row(REAL, "correction", Form::Mixed)
        .help(
            "factor on k, or one for each mode; or a vendor's: asylum, bruker, kappa=1.09, \
             chi=1.106 (default: the file's, or 1)",
        )
        .field("Correction", "0.817", "The factor on the thermal k, or asylum or bruker.")
        .setup(factors)
        .fit(|o, v| v.text().is_none().then(|| o.with_mode_corrections(v.numbers()))),
    row(REAL, "detector", Form::Choice(&["optical", "displacement", "velocity", "lateral"]))
        .help("what it reads; lateral calibrates the torsional mode (default: optical)")
        .field("Detector", "optical", "What it reads: slope, travel, speed or twist.")
        .setup(any),
    row(REAL, "scale", Form::Choice(&["force-curve", "wavelength", "contact-free"]))
        .help("where the data's metres come from (default: by the detector and the file)")
        .field("Metres from", "force-curve", "How the data's scale was found.")
        .setup(any),
    place("spot")
        .help("the spot's centre, from the base (default: the end)")
        .field("Spot's place", "90 %", "From the lever's base, in % of its length or µm."),
    place("spot_size")
        .help("its 1/e^2 radius")
        .field("Spot's radius", "10 µm", "To where its light has fallen to 1/e², in µm."),
    place("setback")
        .help("the tip's distance from the end")
        .field("Tip's set-back", "10 µm", "From the lever's free end, in µm."),
    place("pointed")
        .help("the part over which the width falls to nothing")
        .field("Pointed part", "40 %", "The part of the length that tapers, in %."),
    row(REAL, "end_mass", Form::Share)
        .help("such as a colloid's, over the beam's own mass")
        .field("End mass", "20 %", "Such as a colloid's, in % of the lever's own.")
        .setup(any),
    row(REAL, "tilt", Form::Number)
        .unit(Unit("angle", "deg"))
        .help("in degrees; gives the vertical stiffness")
        .field("Tilt", "11°", "Of the lever in its holder, in degrees.")
        .setup(|_, v| tilt_factor(v.number().unwrap_or(f64::NAN)).map(drop)),
    place("tip_height")
        .help("counts with --tilt, and gives the lateral force")
        .field("Tip's height", "15 µm", "In µm. Counts with a tilt, and for friction."),
    row(REAL, "pressure", Form::Number)
        .unit(Unit("pressure", "Pa"))
        .help("of the air, such as 830hPa")
        .field("Air pressure", "1013 hPa", "In hPa, for Sader's k.")
        .setup(above_zero),
    error("sensitivity_error")
        .unit(PER_VOLT)
        .help("such as 3% or 0.3nm/V")
        .field("Sensitivity's error", "3 %", "In % or nm/V."),
    error("temperature_error")
        .unit(Unit("temperature difference", "K"))
        .help("such as 1K")
        .field("Temperature's error", "1 °C", "In °C."),
    error("correction_error")
        .help("such as 5%")
        .field("Correction's error", "5 %", "In %."),
    error("length_error")
        .unit(METRES)
        .help("such as 5um")
        .field("Length's error", "5 µm", "In µm or %."),
    error("width_error")
        .unit(METRES)
        .help("such as 2um")
        .field("Width's error", "2 µm", "In µm or %."),
    row(ERRORS, "fluid_error", Form::Share).help("of its density, and of its viscosity").setup(any),
    error("k_error")
        .unit(STIFFNESS)
        .help("of --k, or of the reference lever's")
        .field("Known k's error", "5 %", "In % or N/m; also of a reference lever's k."),
    error("tip_height_error")
        .unit(METRES)
        .help("such as 2um, for the lateral force")
        .field("Tip height's error", "2 µm", "In µm or %, for the lateral force."),
    row(ERRORS, "zeta_error", Form::Number)
        .help("of --zeta, such as 0.05")
        .field("ζ's error", "0.05", "Of the power law for higher modes.")
        .setup(|name, v| non_negative(name, v.number().unwrap_or(f64::NAN))),
    row(DETECTOR, "aliasing", Form::Switch)
        .help("there is no anti-alias filter")
        .field("Aliasing", "yes", "Yes if there was no anti-alias filter.")
        .fit(|o, v| Some(o.with_aliasing(v.whole()? > 0))),
    row(FIT, "p0", Form::Parameters)
        .help("starting values; f0=150kHz picks the nearest resonance")
        .field("Peak", "f0=70kHz", "The resonance nearest to this is fitted.")
        .fit(|o, v| by_parameter(o, v, Options::with_start)),
    row(FIT, "band", Form::Band)
        .unit(HERTZ)
        .help("frequencies to fit (default: chosen around the resonance)")
        .field("Band", "50 kHz 90 kHz", "The lowest and the highest frequency to fit.")
        .fit(|o, v| Some(o.with_band(v.ranges().pop()?))),
    row(FIT, "exclude", Form::Ranges)
        .unit(HERTZ)
        .help("frequencies to leave out; may be repeated")
        .field("Leave out", "61 kHz 62 kHz", "From and to, for each range of frequencies.")
        .fit(|o, v| Some(o.with_exclude(&v.ranges()))),
    row(FIT, "exclude_times", Form::Ranges)
        .unit(Unit("time", "s"))
        .help("a stretch to leave out, besides the knocks that are found; may be repeated")
        .field("Leave times out", "0.5 s 0.6 s", "From and to, for each stretch of the record.")
        .fit(|o, v| Some(o.with_exclude_times(&v.ranges()))),
    row(FIT, "shape", Form::Choice(&["auto", "sho", "liquid"]))
        .help("of the resonance (default: auto, by the fluid or else by the data)")
        .field("Line shape", "auto", "The oscillator's (sho), or that in a liquid.")
        .fit(|o, v| {
            Some(match v.text()? {
                "sho" => o.with_shape(Shape::Sho),
                "liquid" => o.with_shape(Shape::Liquid),
                _ => o,
            })
        }),
    row(FIT, "model", Form::Choice(&["auto", "white", "pink", "smooth"]))
        .help("the floor (default: auto, by the data)")
        .field("Floor", "auto", "The noise under the peak: flat, 1/f or a curve.")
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
        .field("Bin size", "100", "The frequency points that are averaged.")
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
        .field("Known tones", "50 kHz", "Interference that is too weak to be found.")
        .fit(|o, v| Some(o.with_tones(v.numbers()))),
    row(FIT, "fixed", Form::Parameters)
        .help("values to hold")
        .fit(|o, v| by_parameter(o, v, Options::with_fixed)),
    row(FIT, "segment", Form::Count)
        .help("average segments of N samples, in fixed memory")
        .field("Segment", "65536", "Averages pieces of this many samples.")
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
        .field("Power law ζ", "2", "Higher modes' stiffness goes as this power of f₀.")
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
