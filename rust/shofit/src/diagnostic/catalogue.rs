//! Every diagnostic: its severity, code, values and sentence. Programs act on codes and on the
//! names of values, so those never change. Each is listed in `docs/diagnostics.md`.

use std::fmt;

use super::kind::Severity;
use super::words::{hertz, percent, point_at};

/// Something that a fit found: why it failed, why to doubt it, or how it was made.
///
/// It displays as a sentence, whose words may change. A program should act on its
/// [`code`](Self::code).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Diagnostic(pub(crate) Finding);

impl Diagnostic {
    /// The one of its [`values`](Self::values) that has this name.
    #[must_use]
    pub fn value(&self, name: &str) -> Option<f64> {
        self.values().into_iter().find(|value| value.0 == name).map(|value| value.1)
    }
}

macro_rules! catalogue {
    ($($severity:ident $code:literal $name:ident { $($value:ident),* } => $sentence:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Finding {
            $($name { $($value: f64),* },)*
        }

        impl Diagnostic {
            #[cfg(test)]
            pub(crate) const ALL: &[(Severity, &str)] = &[$((Severity::$severity, $code)),*];

            /// A name such as `"misfit"`, which stays the same in later releases.
            #[must_use]
            pub fn code(&self) -> &'static str {
                match self.0 {
                    $(Finding::$name { .. } => $code,)*
                }
            }

            /// What it means for the estimate.
            #[must_use]
            pub fn severity(&self) -> Severity {
                match self.0 {
                    $(Finding::$name { .. } => Severity::$severity,)*
                }
            }

            /// The numbers behind it, by name, in SI units. One that does not apply is NaN.
            #[must_use]
            pub fn values(&self) -> Vec<(&'static str, f64)> {
                match self.0 {
                    $(Finding::$name { $($value),* } => vec![$((stringify!($value), $value)),*],)*
                }
            }
        }

        impl fmt::Display for Diagnostic {
            // A sentence need not quote every value.
            #[allow(unused_variables)]
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.0 {
                    $(Finding::$name { $($value),* } => f.write_str($sentence.as_ref()),)*
                }
            }
        }
    };
}

catalogue! {
    Failure "no_resonance" NoResonance { band_lo, band_hi, tone, spacing } => format!(
        "no resonance stands out of the noise between {} and {}{}",
        hertz(band_lo),
        hertz(band_hi),
        if tone.is_nan() {
            String::new()
        } else {
            format!(
                "; the line at {} is a tone, or narrower than the resolution of {}; if it is the \
                 lever, {}",
                hertz(tone),
                hertz(spacing),
                point_at(tone)
            )
        }
    );
    Failure "peak_not_measured" PeakNotMeasured { frequency, height, resolution, width } => format!(
        "there is a peak at {}, {:.0} dB over the floor, but {}; if it is the lever, {}",
        hertz(frequency),
        10.0 * height.log10(),
        if width > 3.0 * resolution {
            "it could not be told from the background as a resonance".into()
        } else {
            format!(
                "the resolution of {} does not show its width, so it cannot be told from a tone",
                hertz(resolution)
            )
        },
        point_at(frequency)
    );
    Failure "one_phase" OnePhase { frequency, share } => format!(
        "the peak at {} is no thermal motion: {} of it lies along one phase of the lock-in, as a \
         drift of X does, or any signal if Y is missing; check both channels",
        hertz(frequency),
        percent(share)
    );
    Failure "repeats" Repeats { samples } => format!(
        "the record is the same {samples} samples over and over, as from a buffer that is no longer \
         filled; record again, or fit only the first {samples}"
    );
    Failure "mode_not_found" ModeNotFound { found, wanted } => format!(
        "only {found} of the {wanted} modes stand out of the noise"
    );
    Failure "no_torsion" NoTorsion { frequency, mode } => format!(
        "no torsional mode was found: the peak at {} is flexural mode {mode}, which leaks into the \
         lateral channel. The torsional one lies about 1.7 times the length over the width above the \
         first flexural one; check the channel, the bandwidth, the size and the fluid, or if this is \
         it, {}",
        hertz(frequency),
        point_at(frequency)
    );
    Failure "too_few_bins" TooFewBins { bins, bin_size, frequency } => format!(
        "{bins} bins are too few to fit; {}",
        if bin_size.is_nan() {
            "tones or excluded ranges take up the band"
        } else {
            "use a smaller bin_size or a wider band"
        }
    );
    Failure "peak_removed" PeakRemoved { frequency, spacing } => format!(
        "the peak at {} cannot be told from a tone at a resolution of {}, and what remains without \
         it is no clear resonance; if it is the lever, use a longer record or segment, or {}; if it \
         is interference, give its frequency with --tones",
        hertz(frequency),
        hertz(spacing),
        point_at(frequency)
    );
    Failure "not_converged" NotConverged { iterations, frequency } => format!(
        "the fit did not converge in {iterations} iterations"
    );
    Failure "no_peak" NoPeak { corner } => format!(
        "no resonance: above {} the spectrum only falls, as an overdamped oscillator's, a \
         filter's or a drift's does, and it does not determine k",
        hertz(corner)
    );
    Failure "unresolved" Unresolved { frequency, spacing } => format!(
        "the line at {} is narrower than the resolution of {}, so it cannot be told from a tone; \
         if it is the lever, use a longer record or segment, or {}",
        hertz(frequency),
        hertz(spacing),
        point_at(frequency)
    );
    Failure "undetermined" Undetermined { frequency, relative_error } => format!(
        "the resonance near {} is not determined (relative error {}); it needs a longer record, \
         smaller bins or a band that holds the whole peak",
        hertz(frequency),
        percent(relative_error)
    );
    Failure "redundant_parameter" Redundant { number } => format!(
        "the spectrum does not determine parameter {number} of the model, counted from 1: it has \
         no effect in the band, or the same as others together; hold it, or start nearer"
    );

    Warning "misfit" Misfit { reduced_chi_square, pvalue, frequency } => format!(
        "misfit: the model does not match the spectrum within its noise (reduced chi-square \
         {reduced_chi_square:.1}, largest excess near {}); the errors were widened to match, but \
         the estimates may be biased by more",
        hertz(frequency)
    );
    Warning "pink_noise" PinkNoise { shift } => format!(
        "unmodelled 1/f noise: the spectrum rises toward low frequencies, and allowing for that \
         moves the estimates by {shift:.0} standard errors; use the \"auto\" or \"pink\" model"
    );
    Warning "sloping_floor" SlopingFloor { pvalue, pink_exponent } =>
        "misfit: the floor does not follow the model across the band, as with a neighbouring mode or a \
         filter; the \"smooth\" model or a narrower band may help";
    Warning "second_peak" SecondPeak { frequency, width } => format!(
        "misfit: a second peak at {}, {} wide, lies in the band and was left out of the fit",
        hertz(frequency),
        hertz(width)
    );
    Warning "low_resolution" LowResolution { points } => format!(
        "the resonance spans only {points:.1} frequency points, at the limit of the resolution: Q \
         may be too low; name the spectrum's window, or use a longer segment"
    );
    Warning "area_only" AreaOnly { frequency, least_q, resolution } => format!(
        "the resolution of {} does not resolve the line at {}, so k is from its area alone, and Q is \
         only known to be over {least_q:.0}; a tone would look the same, and the error of k is a \
         lower bound",
        hertz(resolution),
        hertz(frequency)
    );
    Warning "wide_bins" WideBins { points, bin_size } => format!(
        "bins of {bin_size} frequency points are wider than the resonance, which spans \
         {points:.1}: Q is poorly resolved; use a smaller bin_size"
    );
    Warning "tone_on_peak" ToneOnPeak { frequency } => format!(
        "the peak and what was removed as a tone at {} may be one thing: a narrow resonance, whose k \
         is then too high, or a tone that is not steady, and no lever",
        hertz(frequency)
    );
    Warning "peak_cut_out" PeakCutOut { share } => format!(
        "{} of the peak's top was cut out or excluded, so k and Q rest on its flanks",
        percent(share)
    );
    Warning "band_edge" BandEdge { frequency, band_lo, band_hi } => format!(
        "the peak at {} is at or past the edge of the band, {} to {}; widen the band",
        hertz(frequency),
        hertz(band_lo),
        hertz(band_hi)
    );
    Warning "overdamped" Overdamped { quality } => format!(
        "the spectrum is overdamped (Q = {quality:.2}) and has no peak; a low-pass filter would \
         look the same"
    );
    Warning "large_error" LargeError { relative_error } => format!(
        "the relative error reaches {}, where standard errors are only a rough guide; use a \
         longer record",
        percent(relative_error)
    );
    Warning "not_near_p0" NotNearStart { asked, found } => format!(
        "there is no resonance near {}; the nearest is at {}",
        hertz(asked),
        hertz(found)
    );
    Warning "maybe_second_mode" MaybeSecondMode { frequency } => format!(
        "this may be the second mode: a line at {} holds more motion, and was taken for a tone; \
         if that is the first mode, it needs a finer resolution",
        hertz(frequency)
    );
    Warning "stronger_feature" StrongerFeature { frequency } => format!(
        "a feature near {} is no clear peak, but could be the lever as well; to fit it, {}",
        hertz(frequency),
        point_at(frequency)
    );
    Warning "rival_peak" RivalPeak { frequency, quality, chance } => format!(
        "the peak at {} (Q {quality:.1}) could be the lever as well, with a chance of {}; to fit \
         it, {}",
        hertz(frequency),
        percent(chance),
        point_at(frequency)
    );
    Warning "behind_roll_off" BehindRollOff { corner, loss } => format!(
        "a low-pass filter with its corner near {} takes about {} of the peak's power, so k is too \
         high; state the filter as the response, or sample faster",
        hertz(corner),
        percent(loss)
    );
    Warning "maybe_filter" MaybeFilter { quality } => format!(
        "this may be noise through a low-pass filter and no lever: Q is only {quality:.2}, with no \
         noise floor and not the line shape of a liquid; if it is an oscillator, state the shape"
    );
    Warning "stray_peak" StrayPeak { frequency, factor } => format!(
        "the peak at {} is none of the lever's flexural modes, so the correction factor \
         {factor:.4} may be the wrong one for this k; give each mode's f0 in p0, with its factor",
        hertz(frequency)
    );
    Warning "not_first_mode" NotFirstMode { mode, first } => format!(
        "this seems to be mode {mode} of a lever whose first mode is at {}, and Sader's k and the \
         contact-free sensitivity hold only for a first mode; fit that, or if it is not the \
         lever's, leave it out with --exclude",
        hertz(first)
    );
    Warning "higher_mode" HigherMode { mode, first, factor } => format!(
        "the peak in the band seems to be mode {mode} of a lever whose first mode is at {}, so with \
         the factor {factor:.4} this k is not the lever's; fit the first mode, or give this one's factor",
        hertz(first)
    );
    Warning "buffer_joins" Joins { period } => format!(
        "the motion jumps every {:.4} ms, as where buffers were joined with gaps between them, so Q \
         is too low; record without gaps, or give one buffer's length as --segment",
        1e3 * period
    );
    Warning "f0_drift" Drift { shift } => format!(
        "f0 drifts {} by {} or more during the record, which widens the peak, so Q is too low; use \
         a shorter record, or follow it with `shofit track`",
        if shift > 0.0 { "up" } else { "down" },
        hertz(shift.abs())
    );
    Warning "coarse_converter" Coarse { step } => format!(
        "the converter is too coarse for the motion: its step is {step:.1} times the signal's rms, \
         so k may be far off; use more gain"
    );
    Warning "mostly_left_out" MostlyLeftOut { share } => format!(
        "{} of the record was left out as dropouts, padding or knocks; check that what remains is \
         thermal motion",
        percent(share)
    );
    Warning "too_many_tones" TooManyTones { count } => format!(
        "the search for tones stopped at its limit after {count}, and more are left in the spectrum"
    );
    Warning "unsteady" Unsteady { place, share } => format!(
        "the motion is not steady: {} into the record it is {} than elsewhere, so k may be off by \
         {} or more; leave that part out with --exclude-times",
        percent(place),
        if share > 0.0 { "stronger" } else { "weaker" },
        percent(share.abs())
    );
    Warning "clipped" Clipped { share } => format!(
        "the signal is clipped: {:.2} % of the samples sit at its extremes, so k may be too high",
        100.0 * share
    );
    Warning "implausible_k" ImplausibleK { k } => format!(
        "k = {k:.2e} N/m is implausible for a cantilever: check the units of the data and the \
         sensitivity, which is in metres for each unit"
    );

    Note "corner_only" CornerOnly { corner } => format!(
        "the data do not determine f0 and Q, but only their product, the corner at {}",
        hertz(corner)
    );
    Note "unbinned" Unbinned { points } =>
        "used maximum likelihood, because the peak is too narrow to bin";
    Note "liquid_shape" LiquidShape { h } => format!(
        "the data call for the line shape of a lever in a viscous fluid, with h = {h:.2}"
    );
    Warning "sader_low_q" SaderLowQ { quality, least } => format!(
        "Q = {quality:.1} is too low for Sader's method, which needs Q over {least} with this line \
         shape; {}calibrate in air",
        if least > 1.0 { "fit the liquid shape, or " } else { "" }
    );
    Warning "sader_short_beam" SaderShortBeam { ratio, least } => format!(
        "Sader's method assumes a beam at least {least} times as long as it is wide, and this one \
         is {ratio:.1} times"
    );
    Warning "sader_reynolds" SaderReynolds { reynolds, lo, hi } => format!(
        "the Reynolds number, {reynolds:.1e}, is outside the range of Sader's method, {lo:e} to \
         {hi:e}"
    );
    Note "sader_in_liquid" SaderInLiquid { quality } =>
        "at so low a Q, Sader's k was checked against beam theory, and not against an independent \
         k of a real lever";
    Note "shape_in_doubt" ShapeInDoubt { chance, shift } => format!(
        "the data do not settle whether the line has the oscillator's shape or the liquid one, \
         whose k differ by {}, so the errors cover both; state the shape if you know it",
        percent(shift)
    );
    Note "pink_floor" PinkFloor { exponent } => format!(
        "the data call for 1/f noise in the floor, with an exponent of {exponent:.2}"
    );
    Note "smooth_floor" SmoothFloor {} =>
        "the floor is not flat, and was fitted as a smooth curve";
    Note "floor_in_doubt" FloorInDoubt { chance, shift } => format!(
        "the data do not settle the shape of the floor, and another would move k by {:.1} %, so the \
         errors cover both",
        100.0 * shift
    );
    Note "roll_off" RollOff { corner, top } => format!(
        "the spectrum rolls off near {}, as behind an anti-alias filter, so the fit stays under {}",
        hertz(corner),
        hertz(top)
    );
    Note "peak_left_out" PeakLeftOut { frequency, width } => format!(
        "a narrower peak at {}, {} wide, was left out of the band, and its tails are in the model",
        hertz(frequency),
        hertz(width)
    );
    Note "times_left_out" TimesLeftOut { count, share } => format!(
        "{:.2} % of the record was left out, in {count} stretch{}",
        100.0 * share,
        if count > 1.0 { "es" } else { "" }
    );
    Warning "looks_pointed" LooksPointed { ratio, expected, pointed, shift } => format!(
        "the second mode is at {ratio:.2} times f0 and not {expected:.2}, as for a V or a lever that \
         is pointed over {} of its length, whose k would differ by {:+.0} %; if so, give --pointed \
         and --spot",
        percent(pointed),
        100.0 * shift
    );
    Warning "looks_loaded" LooksLoaded { ratio, expected, end_mass, shift } => format!(
        "the second mode is at {ratio:.2} times f0 and not {expected:.2}, as with an end mass of \
         {end_mass:.2} times the lever's own, with which k would differ by {:+.0} %; if so, give \
         --end-mass",
        100.0 * shift
    );
    Warning "spot_elsewhere" SpotElsewhere { area, expected, spot, shift } => format!(
        "the second mode has {area:.2} of the first one's area and not {expected:.2}, as with the \
         spot at {} of the length, where k would differ by {:+.0} %; if so, give --spot. A filter, \
         an interferometer or a vibration on the peak would do the same",
        percent(spot),
        100.0 * shift
    );
    Warning "modes_disagree" ModesDisagree { mode, ratio, spot, shift } => format!(
        "the modes disagree: mode {mode} gives {ratio:.2} times the static k of the lowest; {}",
        if spot.is_nan() {
            "no place of the spot explains that, so check the lever's shape, the spot's size and any \
             filter"
                .into()
        } else {
            format!(
                "they would agree with the spot at {} of the length, where the lowest one's thermal k \
                 would differ by {:+.0} %; if so, give --spot. A filter may do the same",
                percent(spot),
                100.0 * shift
            )
        }
    );
    Warning "another_beam" AnotherBeam { mode, ratio, expected } => format!(
        "mode {mode} is at {ratio:.2} times the first one's f0 and not the beam model's \
         {expected:.2}, so its own stiffness and amplitude sensitivity may be far off; describe the \
         lever with --pointed or --end-mass, or give --modes and --zeta"
    );
    Warning "flexural_leak" FlexuralLeak { mode, chance } => format!(
        "with a chance of {}, this peak is not the torsional mode but flexural mode {mode}, which \
         leaks into the lateral channel; the calibration is then void",
        percent(chance)
    );
    Warning "leak_on_peak" LeakOnPeak { mode, share } => format!(
        "flexural mode {mode} is due at about the torsional frequency, and may leak in with {} of the \
         peak's area; turn the photodiode until the flexural peaks vanish from this channel",
        percent(share)
    );
    Warning "torsion_of_a_v" TorsionOfAV {} =>
        "the formulas for torsion hold for a rectangle and not for a V-shaped lever, so the torsional \
         stiffness and the lateral sensitivity were withheld; calibrate friction in contact, as on a wedge";
    Warning "torsion_not_plain" TorsionNotPlain { pointed, end_mass } => format!(
        "the formulas for torsion hold for a plain rectangle, and this lever {}, so the torsional \
         stiffness and the lateral sensitivity may be far off",
        if pointed > 0.0 {
            format!("is pointed over {} of its length", percent(pointed))
        } else {
            "has a mass at its end".into()
        }
    );
    Warning "torsion_damping" TorsionsDamping { quality, expected } => format!(
        "Q is {quality:.1}, but this fluid would leave the torsional mode of a lever of this size about \
         {expected:.1}, so Sader's torsional stiffness may be far off; check the fluid, the size, and \
         that the peak is the first torsional mode"
    );
    Warning "torsion_disagrees" TorsionDisagrees { other, ratio } => format!(
        "the torsional stiffness is {ratio:.2} times the {other:.3e} N.m/rad of Sader's method or of \
         the stored result; check the sensitivity, which is in radians for each volt, and the size"
    );
    Warning "implausible_torsion" ImplausibleTorsion { k } => format!(
        "{k:.2e} N.m/rad is implausible for a cantilever with this peak: check the units of the data, \
         the sensitivity, which for the lateral channel is in radians for each unit, and that the peak \
         is no flexural mode"
    );
    Warning "not_of_this_size" NotOfThisSize { frequency, thickness } => format!(
        "{} cannot be the first mode of a lever of this size, which would be {:.1} um thick and far \
         less damped; check the size, and that the channel is the vertical one and the peak no \
         higher or torsional mode",
        hertz(frequency),
        1e6 * thickness
    );
    Warning "looks_like_liquid" LooksLikeLiquid { quality, expected } => format!(
        "the fluid was taken to be air, where a lever of this size has a Q of about {expected:.0}, but \
         its Q of {quality:.1} suits water; in a liquid this k by Sader's method is far too low, so \
         give the fluid"
    );
    Warning "less_damped" LessDamped { quality, expected } => format!(
        "Q is {quality:.0}, but this fluid would leave a lever of this size about {expected:.0}, so \
         Sader's k may be far too high; check the fluid, its pressure, the size and any end mass. \
         In a vacuum Sader's method does not hold"
    );
    Warning "scale_assumed" ScaleAssumed { ratio } => format!(
        "the sensitivity was taken to be from a force curve; if it is the interferometer's own, \
         from the light's wavelength, k is {ratio:.3} times this one; give the scale"
    );
    Warning "factor_guessed" FactorGuessed { mode, factor } => format!(
        "only the first mode's correction is stated, so mode {mode} got the {factor:.4} of an ideal \
         lever, which this one is not; describe the lever and its spot, or give each mode's correction"
    );
    Warning "factor_unsuited" FactorUnsuited { factor, expected } => format!(
        "the stored k rests on a correction of {expected:.4}, so with {factor:.4} the sensitivity is \
         right only if the spot has moved; leave the correction out"
    );
    Warning "kappa_twice" KappaTwice { factor, kappa } => format!(
        "the spectrum has Asylum's kappa of {kappa:.3} in it, so the correction of {factor:.4} \
         probably counts twice; describe the lever, or give the correction as a kappa"
    );
    Warning "stored_k_differs" StoredKDiffers { k } => format!(
        "the stored k of {k:.4} N/m is Sader's for a lever without the set-back or the point that \
         is given now; calibrate its file again with those"
    );
    Note "factor_range" FactorRange { lo, hi } => format!(
        "the correction does not allow for this lever's outline, which makes it {lo:.2} to {hi:.2}, \
         by where the spot is; give --spot"
    );
    Note "tip_at_node" TipAtNode { mode } => format!(
        "the tip stands at a node of mode {mode} and hardly moves in it, so that mode has no stiffness \
         and no amplitude sensitivity there"
    );
    Note "samples_unused" SamplesUnused { share } => format!(
        "the last {} of the record is shorter than a segment, and was not used",
        percent(share)
    );
    Note "padded" Padded { stretch } => format!(
        "the spectrum is {stretch:.1} times smoother than its window alone would make it, as after \
         padding with zeros or smoothing, and the model allows for that"
    );
    Note "drifting_tones" DriftingTones { count } =>
        "tones that drift cannot be subtracted, so the points that they touch were left out";
    Note "tones_without_phase" TonesWithoutPhase { count } =>
        "tones cannot be subtracted from a spectrum without phase, so the points that they touch \
         were left out";
    Note "fewer_averages" FewerAverages { stated, found } => format!(
        "the spectrum is as noisy as one of {found:.3} averages, not {stated}, and the errors \
         allow for that"
    );
}
