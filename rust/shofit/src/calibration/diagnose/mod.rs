//! Reasons to refuse an estimate or to doubt it, and notes on how it was made.

mod case;
mod force;
mod in_sight;
mod kin;
mod leaks;
mod line;
mod misfit;
mod record;
mod refusal;
mod steadiness;
mod timing;
mod wrong_peak;

use self::case::Case;
use self::force::{Force, Reach};
pub(super) use self::in_sight::{in_sight, true_failure};
use crate::calibration::estimate::final_fit::Estimate;
use crate::calibration::estimate::quantities::Quantities;
use crate::calibration::options::Channel;
use crate::calibration::pilot::task::Task;
use crate::diagnostic::Finding;
use crate::mend::is_unsteady;
use crate::tones::Cleaned;

type Check = fn(&Case<'_>) -> Option<Finding>;

/// The models that a check is for.
#[derive(Clone, Copy, PartialEq)]
enum For {
    Any,
    Lever,
    /// A lever in its vertical channel, and in its lateral one.
    Flexure,
    Torsion,
    Custom,
}

/// The first of these that finds something is the reason why there is no estimate.
const REFUSALS: &[(For, Check)] = &[
    (For::Any, refusal::too_few_bins),
    (For::Lever, refusal::one_phase),
    (For::Lever, refusal::peak_removed),
    (For::Custom, refusal::redundant),
    (For::Any, refusal::not_converged),
    (For::Lever, refusal::no_peak),
    (For::Lever, refusal::unresolved),
    (For::Lever, refusal::undetermined),
    (For::Lever, in_sight::only_the_background),
];

/// Warnings and notes, in the order in which they are reported.
const REMARKS: &[(For, Check)] = &[
    (For::Any, misfit::misfit),
    (For::Any, record::clipped),
    (For::Any, record::coarse),
    (For::Any, record::times_left_out),
    (For::Any, record::unused),
    (For::Any, record::too_many_tones),
    (For::Any, record::tones_left_out),
    (For::Any, record::fewer_averages),
    (For::Any, record::padded),
    (For::Lever, misfit::floor),
    (For::Lever, misfit::second_peak),
    (For::Lever, line::resolution),
    (For::Lever, line::tone_on_peak),
    (For::Lever, line::cut_out),
    (For::Lever, line::band_edge),
    (For::Lever, line::overdamped),
    (For::Lever, line::corner_only),
    (For::Lever, line::large_error),
    (For::Lever, wrong_peak::not_near_start),
    (For::Flexure, wrong_peak::maybe_second_mode),
    (For::Flexure, wrong_peak::higher_mode),
    (For::Torsion, leaks::is_the_peak),
    (For::Torsion, leaks::lies_on_the_peak),
    (For::Lever, wrong_peak::runner_up),
    (For::Lever, wrong_peak::maybe_filter),
    (For::Lever, wrong_peak::stray_peak),
    (For::Flexure, kin::second_mode),
    (For::Any, record::joins),
    (For::Any, record::drift),
    (For::Any, record::unsteady),
    (For::Lever, record::implausible_k),
    (For::Lever, line::liquid_shape),
    (For::Lever, line::shape_in_doubt),
    (For::Lever, misfit::background),
    (For::Lever, line::floor_in_doubt),
    (For::Lever, misfit::roll_off),
    (For::Lever, line::unbinned),
];

pub(super) struct Diagnosis {
    pub findings: Vec<Finding>,
    /// Whether leaving some stretch of the record out may help.
    pub is_disturbed: bool,
}

pub(super) fn diagnose(
    data: &Cleaned,
    estimate: &Estimate,
    mode: &Quantities,
    task: Task<'_>,
) -> Diagnosis {
    let force = Force::on(&data.points, &estimate.model, mode, Reach::NEAR);
    let disturbance = force.as_ref().and_then(steadiness::disturbance);
    let case = Case {
        data,
        points: &data.points,
        tones: data.tones(),
        estimate,
        mode,
        task,
        force,
        disturbance,
    };
    let own = if task.plan.custom.is_some() { For::Custom } else { For::Lever };
    let motion =
        if task.options.channel == Channel::Vertical { For::Flexure } else { For::Torsion };
    let run = |&(models, check): &(For, Check)| {
        (models == For::Any || models == own || (models == motion && own == For::Lever))
            .then(|| check(&case))?
    };
    if let Some(refusal) = REFUSALS.iter().find_map(run) {
        let seen = (&task.plan.bounds, &task.plan.listed[..]);
        let refusal = if own == For::Lever {
            true_failure(refusal, data, seen, task.options)
        } else {
            refusal
        };
        return Diagnosis { findings: vec![refusal], is_disturbed: true };
    }
    let findings: Vec<Finding> = REMARKS.iter().filter_map(run).collect();
    let has = |test: fn(&Finding) -> bool| findings.iter().any(test);
    // A jump or a creep of the signal shows as a floor that is not flat.
    let misfits = has(|f| {
        matches!(
            f,
            Finding::Misfit { .. }
                | Finding::SlopingFloor { .. }
                | Finding::PinkNoise { .. }
                | Finding::PinkFloor { .. }
                | Finding::SmoothFloor {}
        )
    });
    // Joins and a coarse converter touch the whole record.
    let everywhere = has(|f| matches!(f, Finding::Joins { .. } | Finding::Coarse { .. }));
    let zones = estimate.pilot.bands();
    // The teeth of a comb that are too faint to subtract bend the floor, and add up to its edges.
    let is_suspect = (misfits || estimate.doubts.is_narrowed) && data.comb().is_none();
    let is_disturbed = !everywhere
        && (disturbance.is_some()
            || (is_suspect && zones.iter().any(|zone| is_unsteady(&data.points, zone))));
    Diagnosis { findings, is_disturbed }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::choice::Doubts;
    use crate::calibration::estimate::final_fit::estimate;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::pilot::fit::first;
    use crate::calibration::{Options, Parameter};
    use crate::diagnostic::Diagnostic;
    use crate::model::Model;
    use crate::solver::Ending;
    use crate::testing::{self, FLOOR, LEVER};

    /// The codes for a perfect fit, after `spoil` has changed it.
    fn codes(spoil: impl Fn(&mut Estimate)) -> Vec<&'static str> {
        codes_of(false, spoil)
    }

    fn codes_of(gave_up: bool, spoil: impl Fn(&mut Estimate)) -> Vec<&'static str> {
        let (truth, options) =
            (Model::single(LEVER, FLOOR), &Options::default().with_sensitivity(None));
        let task = Task { options, plan: &chosen(&truth, options).1 };
        let mut data = Cleaned::new(testing::noiseless(&truth));
        data.gave_up = gave_up;
        let mut estimate =
            estimate(&data.points, first(&data.points, task), Doubts::default(), task);
        spoil(&mut estimate);
        let findings = diagnose(&data, &estimate, &estimate.modes[0], task).findings;
        findings.into_iter().map(|finding| Diagnostic(finding).code()).collect()
    }

    #[test]
    fn warnings_add_up_and_a_refusal_stands_alone() {
        assert!(codes(|_| ()).is_empty());
        let doubtful =
            |e: &mut Estimate| (e.goodness.pvalue, e.modes[0].values[Parameter::K]) = (0.0, 1e9);
        assert_eq!(codes(doubtful), ["misfit", "implausible_k"]);
        let stalled =
            |e: &mut Estimate| (e.goodness.pvalue, e.report.ending) = (0.0, Ending::Stalled);
        assert_eq!(codes(stalled), ["not_converged"]);
    }

    #[test]
    fn a_search_that_reached_its_bound_says_so() {
        assert_eq!(codes_of(true, |_| ()), ["too_many_tones"]);
    }

    #[test]
    fn a_line_that_collapses_onto_one_point_is_refused() {
        assert_eq!(codes(|e| e.modes[0].seen.q = 1e5), ["unresolved"]);
    }
}
