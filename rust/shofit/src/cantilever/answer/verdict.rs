//! Whether to trust an answer, why, and what to do next.

use super::doubts::{Doubt, Effect, Meaning};
use super::estimates::Estimate;
use super::evidence::{Direction, Evidence, FactorOrigin, Signal, Technique};
use super::weighing::{Pair, Weighing};
use crate::cantilever::budget::{Budget, source};
use crate::diagnostic::percent;

/// With a relative error over this, k is hardly better known than from the lever's box.
const ROUGHEST: f64 = 0.2;

/// No mistake in a sensitivity or a size makes two k differ by this factor, but one in a unit does.
const BY_A_UNIT: f64 = 10.0;

/// How far an [`Answer`](super::Answer) can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Nothing speaks against it.
    Good,
    /// It may be off by more than its error.
    Doubtful,
    /// There is no k, or it should not be used until the reason is settled.
    Bad,
}

impl Verdict {
    /// "good", "doubtful" or "bad".
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Doubtful => "doubtful",
            Self::Bad => "bad",
        }
    }
}

/// A verdict with the name of its reason, and the clauses that become its two sentences.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Judgement {
    pub verdict: Verdict,
    pub code: String,
    pub reason: String,
    pub advice: String,
}

impl Judgement {
    pub fn new(verdict: Verdict, code: &str, reason: impl Into<String>, advice: &str) -> Self {
        Self { verdict, code: code.into(), reason: reason.into(), advice: advice.into() }
    }

    /// The worst of them, and of equally bad ones the first.
    pub fn worst(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        all.into_iter().min_by_key(|own| std::cmp::Reverse(own.verdict))
    }
}

impl From<&Meaning<'_>> for Judgement {
    fn from(own: &Meaning<'_>) -> Self {
        let verdict = if own.effect == Effect::Voids { Verdict::Bad } else { Verdict::Doubtful };
        Self::new(verdict, own.code, own.reason, own.advice)
    }
}

impl Weighing {
    /// That of an estimate in a sentence. It names the fluid if a pool has both.
    pub(super) fn name(&self, place: usize) -> String {
        let Estimate { technique, is_in_liquid, .. } = self.estimates[place];
        let name = match technique {
            Technique::Known => "the known k",
            Technique::Reference => "the scaled k",
            Technique::Sader => "Sader's k",
            Technique::Thermal => "the thermal k",
        };
        let is_twice = self.estimates.iter().filter(|own| own.technique == technique).count() > 1;
        match (is_twice, is_in_liquid) {
            (false, _) => name.into(),
            (true, false) => format!("{name} in air"),
            (true, true) => format!("{name} in liquid"),
        }
    }

    /// The code of the likely cause of a `pair`'s disagreement, that cause, and what to do.
    fn cause(&self, pair: &Pair, evidence: &Evidence) -> (&'static str, String, &'static str) {
        let suspect = &self.estimates[pair.suspect];
        let has_size = self.estimates[pair.trusted].technique == Technique::Sader;
        let (is_low, off) =
            (pair.difference < 0.0, percent((-pair.difference / 2.0).exp_m1().abs()));
        let is_optical =
            evidence.signal == Signal::Volts && evidence.direction != Direction::Torsional;
        match suspect.technique {
            _ if pair.difference.abs() > BY_A_UNIT.ln() => (
                "off_by_a_unit",
                "as when a unit is wrong".into(),
                "check the units of the data, the sensitivity and the lever's size",
            ),
            Technique::Thermal if suspect.is_in_liquid && is_optical => (
                "sensitivity_from_air",
                // Refraction at the window makes the sensitivity in water about three quarters of that in air.
                if is_low {
                    format!(
                        "as when a sensitivity from air, here {off} too high, was kept in liquid"
                    )
                } else {
                    format!(
                        "as when the sensitivity, here {off} too low, is from air or from before the laser moved"
                    )
                },
                "measure the sensitivity again in the liquid, or give it as unknown and use the one that k gives",
            ),
            Technique::Thermal if !suspect.counts => (
                "contact_free_unsuited",
                "so the file's contact-free sensitivity does not suit this spectrum".into(),
                "check the fluid and the size, and use the sensitivity found here",
            ),
            Technique::Thermal if is_low => (
                "sensitivity_off",
                format!(
                    "as when the sensitivity is {off} too high, from a soft surface or a laser that moved{}",
                    if has_size { ", or the lever is no rectangle" } else { "" }
                ),
                "measure the sensitivity again on a clean, hard surface, and check what is said of the lever",
            ),
            Technique::Thermal => (
                "sensitivity_off",
                format!(
                    "as when the sensitivity is {off} too low or a filter takes some of the peak{}",
                    if has_size { ", or the lever was near the surface" } else { "" }
                ),
                "measure the sensitivity again, record far from the surface, and check what is said of the lever",
            ),
            _ => (
                "size_or_fluid_off",
                "as when the size or the fluid is wrong, or the levers are not the same".into(),
                "check the lever's size and the fluid, and record at least three widths from the surface",
            ),
        }
    }

    /// `doubts` are in the order of their rank.
    fn of_conflict(&self, evidence: &Evidence, doubts: &[Meaning<'_>]) -> Option<Judgement> {
        let pair = self.conflict()?;
        let is_thermal = self.estimates[pair.suspect].technique == Technique::Thermal;
        let effect = if is_thermal { Effect::Area } else { Effect::Damping };
        let (code, cause, advice) = match doubts.iter().find(|own| own.effect == effect) {
            Some(doubt) => (doubt.code, format!("probably because {}", doubt.reason), doubt.advice),
            None => self.cause(pair, evidence),
        };
        let (suspect, trusted) = (self.name(pair.suspect), self.name(pair.trusted));
        let ratio = pair.difference.exp();
        let ratio = if (0.1..1e3).contains(&ratio) {
            format!("{ratio:.2}")
        } else {
            format!("{ratio:.1e}")
        };
        let is_bad = pair.is_clash && self.both_count(pair);
        let verdict = if is_bad { Verdict::Bad } else { Verdict::Doubtful };
        Some(Judgement::new(
            verdict,
            code,
            format!("{suspect} is {ratio} times {trusted}, {cause}"),
            advice,
        ))
    }

    /// With nothing against it.
    fn good(&self, evidence: &Evidence) -> Judgement {
        let is_checked = |pair: &&Pair| self.both_count(pair);
        let (code, reason, advice) = match (
            self.pairs.iter().find(is_checked),
            self.estimates[0].technique,
        ) {
            (Some(pair), _) => (
                "checked",
                format!(
                    "{} and {} differ by {}, where their errors allow {}",
                    self.name(pair.suspect),
                    self.name(pair.trusted),
                    percent(pair.difference.abs().exp_m1()),
                    percent(pair.allowed.exp_m1())
                ),
                "use this k; the sensitivity holds until the laser moves or the fluid changes",
            ),
            (None, Technique::Thermal) => {
                let (code, advice) = if evidence.factor.origin == FactorOrigin::TipsTravel {
                    (
                        "detector_unknown",
                        "say which detector gave these metres; with an optical lever, k is 16 % lower",
                    )
                } else {
                    (
                        "thermal_k_alone",
                        "use this k; the lever's length and width would give a second one to check it",
                    )
                };
                (code, "the fit is sound, though no second k checks the sensitivity".into(), advice)
            }
            (None, Technique::Known) => (
                "known_k_alone",
                "the fit is sound, and k is known from before".into(),
                "use this sensitivity until the laser moves or the fluid changes",
            ),
            (None, _) => (
                "no_sensitivity_to_check",
                "the fit is sound, though no second k checks what is said of the lever".into(),
                if evidence.direction == Direction::Torsional {
                    "use this k; a sensitivity in rad/V would give a second one to check it"
                } else {
                    "use this k; a sensitivity from a force curve would give a second one to check it"
                },
            ),
        };
        Judgement::new(Verdict::Good, code, reason, advice)
    }
}

fn of_precision(k: &Budget) -> Option<Judgement> {
    let largest = k.shares.first().filter(|_| k.total() > ROUGHEST)?.source;
    let source = match largest {
        "k" => "known k",
        "point" => "lever's pointed end",
        other => other,
    };
    let reason = format!("the error of k is {}, mostly from the {source}", percent(k.total()));
    let advice = match largest {
        "fit" => "record for longer",
        source::SCATTER => "find what changed between the files",
        "point" => "name the lever's kind, or give a sensitivity from a force curve",
        _ => "measure that better, or add a second k",
    };
    Some(Judgement::new(Verdict::Doubtful, "rough_k", reason, advice))
}

/// `found` are the estimates and the k that they give, if there is one.
pub(super) fn judge(evidence: &Evidence, found: Option<(&Weighing, &Budget)>) -> Judgement {
    let mut doubts: Vec<Meaning<'_>> = evidence.doubts.iter().filter_map(Doubt::meaning).collect();
    doubts.sort_by_key(|own| own.rank);
    let warned = Judgement::worst(doubts.iter().map(Judgement::from));
    let Some((weighing, k)) = found else {
        return warned
            .filter(|own| own.verdict == Verdict::Bad)
            .unwrap_or_else(|| without_k(evidence));
    };
    let doubtful = |is_so: bool, code, reason, advice| {
        is_so.then(|| Judgement::new(Verdict::Doubtful, code, reason, advice))
    };
    let conflict = weighing.of_conflict(evidence, &doubts);
    // A conflict says more than a warning, unless that is why one of the two does not count.
    let is_explained = weighing.conflict().is_some_and(|pair| !weighing.both_count(pair))
        || warned.as_ref().is_some_and(|own| own.verdict == Verdict::Bad);
    let [first, second] = if is_explained { [warned, conflict] } else { [conflict, warned] };
    let all = [
        first,
        second,
        doubtful(
            evidence.is_known_k_doubted,
            "known_k_doubted",
            "the stored k was itself in doubt",
            "settle what its own report says, and calibrate again",
        ),
        doubtful(
            !evidence.line.is_first_mode,
            "not_first_mode",
            "the peak is not the lever's first mode, and its correction depends much on the spot",
            "calibrate on the first mode, or fit all modes together",
        ),
        of_precision(k),
    ];
    Judgement::worst(all.into_iter().flatten()).unwrap_or_else(|| weighing.good(evidence))
}

fn without_k(evidence: &Evidence) -> Judgement {
    let (code, reason, advice) = match (&evidence.equipartition, evidence.line.is_first_mode) {
        (None, _) => (
            "no_density",
            "the spectrum is not known to be a density, so it gives only f0 and Q",
            "give its units, or the lever's length and width",
        ),
        (Some(_), false) => (
            "not_first_mode",
            "the peak is not the lever's first mode, and there is no sensitivity",
            "calibrate on the first mode, or fit all modes together",
        ),
        (Some(_), true) => (
            "no_scale",
            "nothing gives the data a scale, so they give only f0 and Q",
            "give the lever's length and width, or the sensitivity and the units of the data",
        ),
    };
    Judgement::new(Verdict::Bad, code, reason, advice)
}
