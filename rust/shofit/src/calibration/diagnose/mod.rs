//! Reasons to refuse an estimate or to doubt it, and notes on how it was made.

mod case;
mod force;
mod line;
mod misfit;
mod record;
mod refusal;
mod steadiness;
mod timing;
mod wrong_peak;

use std::ops::Range;

use self::case::Case;
use self::force::{Force, Reach};
use super::estimate::Estimate;
use super::options::Options;
use super::quantities::Quantities;
use super::task::Task;
use crate::diagnostic::Finding;
use crate::tones::Cleaned;

type Check = fn(&Case<'_>) -> Option<Finding>;

/// The first of these that finds something is the reason why there is no estimate.
const REFUSALS: [Check; 6] = [
    refusal::too_few_bins,
    refusal::peak_removed,
    refusal::not_converged,
    refusal::no_peak,
    refusal::unresolved,
    refusal::undetermined,
];

/// Warnings and notes about a lever, in the order in which they are reported.
const REMARKS: &[Check] = &[
    misfit::floor,
    misfit::second_peak,
    line::resolution,
    line::tone_on_peak,
    line::cut_out,
    line::band_edge,
    line::overdamped,
    line::large_error,
    wrong_peak::not_near_start,
    wrong_peak::maybe_second_mode,
    wrong_peak::stronger_feature,
    wrong_peak::rival,
    wrong_peak::maybe_filter,
    record::joins,
    record::drift,
    record::unsteady,
    record::implausible_k,
    line::liquid_shape,
    line::shape_in_doubt,
    line::unbinned,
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
    let force = Force::on(&data.points, &estimate.model, mode.line, Reach::NEAR);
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
    if let Some(refusal) = REFUSALS.iter().find_map(|check| check(&case)) {
        return Diagnosis { findings: vec![refusal], is_disturbed: true };
    }
    let mut findings = of_any_model(data, estimate, &estimate.zones_of(mode), task.options);
    findings.extend(REMARKS.iter().filter_map(|check| check(&case)));
    let has = |test: fn(&Finding) -> bool| findings.iter().any(test);
    // A jump or a creep of the signal shows as a floor that is not flat.
    let misfits = has(|f| {
        matches!(
            f,
            Finding::Misfit { .. } | Finding::SlopingFloor { .. } | Finding::PinkNoise { .. }
        )
    });
    // Joins and a coarse converter touch the whole record.
    let everywhere = has(|f| matches!(f, Finding::Joins { .. } | Finding::Coarse { .. }));
    Diagnosis {
        is_disturbed: (disturbance.is_some() || misfits || misfit::has_narrowed_the_band(&case))
            && !everywhere,
        findings,
    }
}

/// The warnings and notes that do not depend on what the model is.
pub(super) fn of_any_model(
    data: &Cleaned,
    estimate: &Estimate,
    zones: &[Range<usize>],
    options: &Options,
) -> Vec<Finding> {
    let findings = [
        misfit::of_any_model(estimate.goodness),
        record::clipped(&data.points),
        record::coarse(&data.points),
        record::times_left_out(&data.points, options),
        record::unused(&data.points),
        record::too_many_tones(data),
        record::tones_left_out(data, zones, options),
        record::fewer_averages(&data.points),
        record::padded(&data.points),
    ];
    findings.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calibration::estimate::estimate;
    use crate::calibration::fixtures::chosen;
    use crate::calibration::pilot::first;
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
        let mut estimate = estimate(&data.points, first(&data.points, task), task);
        spoil(&mut estimate);
        let findings = diagnose(&data, &estimate, &estimate.modes[0], task).findings;
        findings.into_iter().map(|finding| Diagnostic(finding).code()).collect()
    }

    #[test]
    fn warnings_add_up_and_a_refusal_stands_alone() {
        assert!(codes(|_| ()).is_empty());
        let doubtful = |e: &mut Estimate| (e.goodness.pvalue, e.modes[0].k) = (0.0, 1e9);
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
