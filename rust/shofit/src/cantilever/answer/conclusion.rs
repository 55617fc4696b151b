//! From the estimates to the answer.

use super::doubts::{Doubt, Effect};
use super::estimates::Estimate;
use super::evidence::{Direction, Evidence, FactorOrigin, Line, Signal, Technique};
use super::linear::Linear;
use super::verdict::{Judgement, Verdict, judge};
use super::weighing::Weighing;
use crate::cantilever::budget::Budget;
use crate::diagnostic::{listed, percent, sentence};
use crate::error::{Error, Result};

/// One of the estimates of k behind an [`Answer`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Opinion {
    /// Where it comes from.
    pub technique: Technique,
    /// Whether it was measured in a liquid.
    pub is_in_liquid: bool,
    /// With its whole error, and for the same force as the answer's.
    pub k: Budget,
    /// Its share in the answer; 0 for one that only checks the others, or disagrees with them.
    pub weight: f64,
}

/// What to write down of a calibration. Each budget includes every error, those that were not stated
/// at their usual size. A quantity that is not known has the value NaN.
///
/// ```
/// use shofit::cantilever::{Answer, Verdict};
/// use shofit::setup::Setup;
/// use shofit::{Options, Sho};
///
/// // What an optical lever shows of a lever of 0.2 N/m, in volts of 50 nm.
/// let x = shofit::simulate(&Sho::new(0.2 / 0.8174, 30e3, 40.0), 1 << 20, 250e3, &[], 1)?;
/// let volts: Vec<f64> = x.iter().map(|metres| metres / 50e-9).collect();
///
/// let measurement = Setup::default().with("sensitivity", 50e-9)?.resolve()?;
/// let mut modes = [shofit::fit_sho(&volts, 250e3, &measurement.options(Options::default()))?];
/// let derived = measurement.apply(&mut modes)?;
/// let answer = Answer::of(&modes, &derived)?;
/// assert_eq!(answer.verdict, Verdict::Good);
/// assert!((answer.k.value / 0.2 - 1.0).abs() < 0.05 && answer.k.total() > 0.07);
/// # Ok::<(), shofit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The static stiffness in N/m.
    pub k: Budget,
    /// The tip's static travel in metres, for each volt or other unit of the data.
    pub sensitivity: Budget,
    /// The force on the tip in newtons for each volt. The lateral channel needs the tip's height for it.
    pub force_sensitivity: Budget,
    /// The force that these are for.
    pub direction: Direction,
    /// How far they can be trusted.
    pub verdict: Verdict,
    /// Why, in one sentence, whose words may change.
    pub reason: String,
    /// What to do next, in one sentence.
    pub advice: String,
    /// Which stiffness it is, what it follows from, and what was assumed.
    pub basis: String,
    /// The estimates that were weighed.
    pub opinions: Vec<Opinion>,
    /// Names the reason, so that a program can offer the next step. It is a diagnostic's code, if
    /// that is the reason.
    #[doc(hidden)]
    pub code: String,
    /// Two estimates that are beyond all their errors apart: the likelier to be wrong first.
    #[doc(hidden)]
    pub clash: Option<(Technique, Technique)>,
    /// The power with which k goes with the correction factor.
    #[doc(hidden)]
    pub factor_power: f64,
    /// For a pool, that of its first file.
    #[doc(hidden)]
    pub evidence: Evidence,
    #[doc(hidden)]
    pub is_pooled: bool,
}

impl Answer {
    /// What to multiply forces by that were recorded with this `k` and this `sensitivity`, and the
    /// standard error of that.
    #[must_use]
    pub fn force_factor(&self, k: f64, sensitivity: f64) -> (f64, f64) {
        let (force, error) = self.force_sensitivity.estimate();
        let recorded =
            if self.direction == Direction::Torsional { f64::NAN } else { k * sensitivity };
        (force / recorded, error / recorded)
    }

    /// The seconds to record, under the same conditions, for a relative standard `error` of the fit
    /// in both k and Q. The errors of the sensitivity and the lever's size stay as they are.
    ///
    /// # Errors
    /// If `error` is not between 0 and 1.
    pub fn duration_for(&self, error: f64) -> Result<f64> {
        self.evidence.line.duration_for(error, true)
    }

    /// `product` is k times the squared sensitivity. A pool may `amend` the judgement.
    pub(super) fn new(
        evidence: Evidence,
        mut estimates: Vec<Estimate>,
        product: Option<&Linear>,
        amend: impl FnOnce(Judgement) -> Judgement,
    ) -> Self {
        let meanings = || evidence.doubts.iter().filter_map(Doubt::meaning);
        if meanings().any(|own| own.effect == Effect::Damping) {
            let by_damping = [Technique::Sader, Technique::Reference];
            for own in &mut estimates {
                own.counts &= !by_damping.contains(&own.technique);
            }
        }
        let weighing = Weighing::new(estimates);
        let k = weighing.as_ref().map(Weighing::k);
        let sensitivity = weighing.as_ref().zip(product).map(|(own, ks2)| own.sensitivity(ks2));
        let force = k.as_ref().zip(sensitivity.as_ref()).and_then(|(k, s)| evidence.force(k, s));
        let budget = |own: &Option<Linear>| own.as_ref().map_or(Budget::UNKNOWN, Linear::budget);
        let k_budget = budget(&k);
        let judgement = amend(judge(&evidence, weighing.as_ref().map(|own| (own, &k_budget))));
        Self {
            sensitivity: budget(&sensitivity),
            force_sensitivity: budget(&force),
            direction: evidence.direction,
            verdict: judgement.verdict,
            code: judgement.code,
            reason: sentence(&judgement.reason),
            advice: sentence(&judgement.advice),
            basis: weighing.as_ref().map_or_else(String::new, |own| evidence.basis(own, &k_budget)),
            opinions: weighing.as_ref().map_or_else(Vec::new, Weighing::opinions),
            clash: weighing.as_ref().and_then(Weighing::clash),
            factor_power: k.map_or(0.0, |k| k.factor_power),
            k: k_budget,
            evidence,
            is_pooled: false,
        }
    }
}

impl Line {
    /// The information in a spectrum grows as its duration. With `is_for_q`, Q needs that error too.
    ///
    /// # Errors
    /// If `error` is not between 0 and 1.
    pub fn duration_for(&self, error: f64, is_for_q: bool) -> Result<f64> {
        if !(0.0 < error && error < 1.0) {
            let accepted = "a share between 0 and 1, such as 0.01 for 1 %";
            return Err(Error::invalid("error", accepted, format!("{error:?}")));
        }
        let reached = if is_for_q { self.area_error.max(self.q_error) } else { self.area_error };
        Ok(self.duration * (reached / error).powi(2))
    }
}

impl Weighing {
    fn opinions(&self) -> Vec<Opinion> {
        let opinion = |(own, &weight): (&Estimate, _)| Opinion {
            technique: own.technique,
            is_in_liquid: own.is_in_liquid,
            k: own.k.budget(),
            weight,
        };
        self.estimates.iter().zip(&self.weights).map(opinion).collect()
    }

    fn clash(&self) -> Option<(Technique, Technique)> {
        let pair = self.pairs.iter().find(|pair| pair.is_clash)?;
        let [suspect, trusted] = [pair.suspect, pair.trusted].map(|n| self.estimates[n].technique);
        Some((suspect, trusted))
    }
}

impl Evidence {
    /// That of this one measurement.
    #[must_use]
    pub fn answer(self) -> Answer {
        let (estimates, product) = (self.estimates(0), self.product(0));
        Answer::new(self, estimates, product.as_ref(), |judgement| judgement)
    }

    /// For each volt. A vibrometer's volt stands for no force.
    fn force(&self, k: &Linear, sensitivity: &Linear) -> Option<Linear> {
        let arm = match self.direction {
            Direction::Torsional => self.arm()?,
            _ => Linear::exact(0.0),
        };
        (self.signal != Signal::Speed)
            .then(|| Linear::sum([(1.0, k), (1.0, sensitivity), (-1.0, &arm)]))
    }

    fn basis(&self, weighing: &Weighing, k: &Budget) -> String {
        let stiffness = match self.direction {
            Direction::Normal => "The stiffness normal to the lever",
            Direction::Vertical => "The vertical stiffness",
            Direction::Torsional => "The torsional stiffness",
        };
        let used: Vec<_> = weighing.weights.iter().enumerate().filter(|own| *own.1 > 0.0).collect();
        let part = |&(n, &weight): &(usize, &f64)| match used.len() {
            1 => weighing.name(n),
            _ => format!("{} ({})", weighing.name(n), percent(weight)),
        };
        let mut text = format!("{stiffness}, from {}.", listed(used.iter().map(part)));
        let whose = match self.factor.origin {
            FactorOrigin::Stated => None,
            FactorOrigin::Detector => Some("this detector at the end of a rectangle"),
            FactorOrigin::IdealLever | FactorOrigin::OpticalMetres => {
                Some("an optical lever at the end of a rectangle")
            }
            FactorOrigin::TipsTravel => Some("data that are the tip's own travel"),
            FactorOrigin::Outline => Some("this lever's outline with the spot in its usual place"),
        };
        if let Some(whose) = whose.filter(|_| self.equipartition.is_some()) {
            let factor = self.factor.taken;
            text = format!(
                "{text} No correction factor was given, so {factor:.4} is assumed, as for {whose}."
            );
        }
        if k.shares.iter().any(|share| share.is_assumed) {
            text += " Errors that were not stated are assumed to have their usual size.";
        }
        text
    }
}
