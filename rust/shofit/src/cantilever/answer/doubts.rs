//! What each failure and warning means for the answer, in short, and what to do about it.

use crate::diagnostic::{Diagnostic, Severity};

/// A failure or a warning. Bindings add those about a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Doubt {
    /// As a [`Diagnostic`] has it.
    pub code: String,
    /// Whether it is why there is no estimate.
    pub is_failure: bool,
    /// The same in words.
    pub message: String,
}

impl Doubt {
    pub(crate) fn all_in<'a>(found: impl IntoIterator<Item = &'a Diagnostic>) -> Vec<Self> {
        let doubt = |own: &Diagnostic| Self {
            code: own.code().into(),
            is_failure: own.severity() == Severity::Failure,
            message: own.to_string(),
        };
        found.into_iter().filter(|own| own.severity() != Severity::Note).map(doubt).collect()
    }

    /// `None` if the answer judges that matter itself, or does not rest on it.
    pub(super) fn meaning(&self) -> Option<Meaning<'_>> {
        if PASSED_OVER.contains(&self.code.as_str()) {
            return None;
        }
        let rank = TABLE.iter().position(|row| row.0.contains(&self.code.as_str()));
        let &(_, effect, reason, advice) = rank.map_or(&UNLISTED, |n| &TABLE[n]);
        Some(Meaning {
            code: &self.code,
            effect: if self.is_failure { Effect::Voids } else { effect },
            rank: rank.unwrap_or(TABLE.len()),
            reason: if reason.is_empty() { &self.message } else { reason },
            advice,
        })
    }
}

/// What a doubt may spoil.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    /// Everything, so that the answer is bad.
    Voids,
    /// The peak's area or its scale, and so the thermal k.
    Area,
    /// Q or what is made of it, and so Sader's k and the scaled one.
    Damping,
    /// Either of them, by an amount that is not known.
    Either,
}

pub(super) struct Meaning<'a> {
    pub code: &'a str,
    pub effect: Effect,
    /// Of several doubts, the one with the lowest is named.
    pub rank: usize,
    pub reason: &'a str,
    pub advice: &'static str,
}

/// Codes, their effect, a reason, and advice. With no reason, the doubt's own message serves.
type Row = (&'static [&'static str], Effect, &'static str, &'static str);

const PASSED_OVER: [&str; 3] = ["torsion_disagrees", "another_beam", "not_first_mode"];

const UNLISTED: Row =
    (&[], Effect::Either, "", "look at the plot and the warnings before you use this k");

/// Causes stand before their symptoms.
#[rustfmt::skip]
const TABLE: &[Row] = {
    use Effect::{Area, Damping, Either, Voids};
    &[
        (&["unusable_file"], Voids, "",
            "settle that, and fit the file again"),
        (&["no_resonance", "no_peak", "mode_not_found", "no_torsion"], Voids, "",
            "check the laser, the channel and that the spectrum reaches past the resonance, and record again"),
        (&["peak_not_measured", "peak_removed", "unresolved", "undetermined"], Voids, "",
            "record for longer, with a finer resolution"),
        (&["too_few_bins", "not_converged", "redundant_parameter"], Voids, "",
            "look at the plot, and give a band that holds the whole peak"),
        (&["one_phase"], Voids, "",
            "check the lock-in's X and Y, and record again"),
        (&["repeats"], Voids, "",
            "check that the acquisition keeps filling its buffer, and record again"),
        (&["torsion_of_a_v"], Voids, "the formulas for torsion do not hold for a V-shaped lever",
            "calibrate friction in contact, as on a wedge"),
        (&["implausible_k", "implausible_torsion"], Voids, "no cantilever has this stiffness",
            "check the units of the data and the sensitivity"),
        (&["sampled_too_slowly"], Voids, "the resonance lies over half the sampling rate",
            "sample faster"),
        (&["coarse_converter"], Voids, "the converter's steps are larger than the thermal motion",
            "record again with more gain"),
        (&["other_channel"], Either, "the channel's name does not suit the detector that was assumed",
            "check the channel, and whether it is the vertical or the lateral one"),
        (&["clipped"], Area, "the signal is clipped, which makes the thermal k too high",
            "record again with less gain"),
        (&["behind_roll_off"], Area, "a filter takes some of the peak, which makes the thermal k too high",
            "state the filter as the response, or sample faster"),
        (&["kappa_twice", "factor_unsuited"], Area, "the correction that was given does not suit these data",
            "leave the correction out"),
        (&["scale_assumed"], Area, "the interferometer's sensitivity was taken for a force curve's",
            "say where its metres come from, as the scale"),
        (&["unscaled_counts", "unclear_title", "spectrum_unit_guessed"], Area, "the unit of the data is in doubt",
            "give their units"),
        (&["axis_unit_guessed"], Either, "the unit of the axis was guessed, and f0 is very low",
            "give the units of the axis"),
        (&["unclear_setting"], Either, "the file states a setting that could not be understood",
            "give that setting yourself; the warning names it"),
        (&["looks_like_liquid"], Damping, "the lever is damped as in water, and was taken to be in air",
            "give the fluid"),
        (&["less_damped", "not_of_this_size", "torsion_damping"], Damping,
            "the damping does not suit a lever of this size in this fluid",
            "check the size, the fluid and its pressure, and that the peak is the lever's first mode"),
        (&["higher_mode", "stray_peak", "factor_guessed", "maybe_second_mode"], Either,
            "the peak may not be the lever's first mode, which its correction is for",
            "calibrate on the first mode"),
        (&["rival_peak", "stronger_feature", "not_near_p0"], Either, "another peak could be the lever as well",
            "compare f0 with the lever's data sheet, and pick the right peak"),
        (&["flexural_leak", "leak_on_peak"], Either, "a flexural mode may have leaked into the torsional peak",
            "turn the photodiode until the flexural peaks vanish from this channel"),
        (&["maybe_filter", "overdamped"], Either, "the spectrum has no clear peak, and a filter would look the same",
            "check that the corner is the lever's, or calibrate in air"),
        (&["unsteady", "mostly_left_out", "rows_skipped"], Area, "the record is disturbed or has gaps",
            "record again when the instrument is quiet, or leave those times out"),
        (&["f0_drift"], Damping, "f0 drifts during the record, which lowers Q",
            "let the instrument settle, or record for a shorter time"),
        (&["buffer_joins"], Damping, "the record was joined from buffers, which lowers Q",
            "record without gaps, or give one buffer's length as the segment"),
        (&["area_only"], Either, "the line is not resolved, and a tone would look the same",
            "record with a finer resolution"),
        (&["low_resolution", "wide_bins"], Damping, "the resolution is too coarse for Q",
            "use a finer resolution, or name the spectrum's window"),
        (&["tone_on_peak", "peak_cut_out", "second_peak", "too_many_tones"], Either, "interference lies on the peak",
            "find its source and switch it off, and record again"),
        (&["band_edge"], Either, "part of the peak lies outside the band",
            "widen the band"),
        (&["looks_pointed", "looks_loaded", "spot_elsewhere", "modes_disagree"], Area,
            "the higher modes do not suit the lever and the spot that were assumed",
            "describe the lever's shape and the spot's place; the warning suggests them"),
        (&["torsion_not_plain"], Either, "the formulas for torsion hold only for a plain rectangle",
            "calibrate friction in contact, as on a wedge"),
        (&["stored_k_differs"], Either, "the stored k is for a lever of another shape",
            "calibrate its file again with the shape that is given now"),
        (&["sader_low_q"], Damping, "Q is too low for Sader's method",
            "calibrate k in air, and give it as the known k"),
        (&["sader_short_beam", "sader_reynolds"], Damping, "the lever is outside the range of Sader's method",
            "check its size, and rely on a sensitivity from a force curve"),
        (&["large_error"], Either, "the record is too short for its errors to be trusted",
            "record for longer"),
        (&["pink_noise", "sloping_floor"], Either, "the noise floor is not as it was stated",
            "leave the model of the floor open"),
        (&["k_disagrees"], Either, "k is far from the one that the instrument stored in the file",
            "check the sensitivity and the units, and give the lever's length and width for a second k"),
        (&["misfit"], Either, "the model does not match the spectrum within its noise",
            "look at the residuals, and narrow the band or remove what disturbs the peak"),
    ]
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_failure_and_warning_has_one_meaning() {
        let rows = TABLE.iter().flat_map(|row| row.0.iter().map(|&code| (code, row.1)));
        let listed: Vec<_> = rows.chain(PASSED_OVER.map(|code| (code, Effect::Either))).collect();
        for &(severity, code) in Diagnostic::ALL {
            let effects: Vec<_> = listed.iter().filter(|own| own.0 == code).collect();
            assert_eq!(effects.len(), usize::from(severity != Severity::Note), "{code}");
            assert!(severity != Severity::Failure || effects[0].1 == Effect::Voids, "{code}");
        }
    }
}
