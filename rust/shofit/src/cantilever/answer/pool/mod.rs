//! One answer for repeats of one lever.

mod levers;
mod mean;
mod outliers;

use self::levers::Sorted;
use super::conclusion::Answer;
use super::doubts::{Doubt, Effect};
use super::estimates::Estimate;
use super::evidence::{Direction, Evidence, Technique};
use super::linear::Linear;
use super::verdict::{Judgement, Verdict};
use crate::diagnostic::{hertz, listed, percent};
use crate::error::{Error, Result};

/// A warning is the pool's if at least one in this many of its files has it.
const COMMON: usize = 3;

/// Repeats whose k scatters by this share beyond their errors were not repeats. The same goes for a
/// sensitivity that changes by half of that.
const MOST_SCATTER: f64 = 0.1;

/// A sentence names this many files, and counts the rest.
const MOST_NAMED: usize = 4;

/// The answer of several measurements of one lever. Places are those in the list that was pooled.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pool {
    /// Its sensitivity is NaN unless the files have the same one.
    pub answer: Answer,
    /// Those that it rests on.
    pub members: Vec<usize>,
    /// Those that were left out because their k or their f0 is far from the others'.
    pub outliers: Vec<usize>,
}

/// A measurement that has a k.
#[derive(Clone)]
struct File<'a> {
    place: usize,
    evidence: &'a Evidence,
    /// For the force that the first file's k is for.
    estimates: Vec<Estimate>,
    product: Option<Linear>,
}

impl<'a> File<'a> {
    fn new(place: usize, evidence: &'a Evidence, direction: Direction) -> Self {
        let turn = match (evidence.direction, direction) {
            (Direction::Normal, Direction::Vertical) => 1.0,
            (Direction::Vertical, Direction::Normal) => -1.0,
            _ => 0.0,
        };
        let mut estimates = evidence.estimates(place);
        estimates
            .iter_mut()
            .for_each(|own| own.k.log += turn * evidence.by_tilt.map_or(0.0, f64::ln));
        Self { place, evidence, estimates, product: evidence.product(place) }
    }

    fn is_void(&self) -> bool {
        self.evidence
            .doubts
            .iter()
            .filter_map(Doubt::meaning)
            .any(|own| own.effect == Effect::Voids)
    }
}

/// Pools `answers`, in the order in which they were measured. Errors that they share do not average
/// down, and scatter beyond their own widens the error. Those with no k are passed over, and the same
/// fit counts once. `names` are what the sentences call them; without any they are counted from 1.
///
/// Levers that differ in f0 get a bad verdict and no k.
///
/// # Errors
/// If there are none, if one is a pool itself, or if only some are of the lateral channel.
pub fn pool(answers: &[Answer], names: &[&str]) -> Result<Pool> {
    let refuse = |accepted, got: &str| Err(Error::invalid("results", accepted, got.to_string()));
    let with_k = || answers.iter().enumerate().filter(|own| own.1.k.value > 0.0);
    let Some(first) = with_k().next().map(|own| own.1).or(answers.first()) else {
        return refuse("at least one", "none");
    };
    if answers.iter().any(|own| own.is_pooled) {
        return refuse("those of single measurements", "a pool");
    }
    let is_torsional = |own: &Answer| own.direction == Direction::Torsional;
    if with_k().any(|own| is_torsional(own.1) != is_torsional(first)) {
        return refuse("all of the vertical channel, or all of the lateral one", "both");
    }
    let mut seen = std::collections::BTreeSet::new();
    let mut files: Vec<File<'_>> = with_k()
        .filter(|(_, own)| {
            seen.insert([own.evidence.line.f0, own.evidence.line.q, own.k.value].map(f64::to_bits))
        })
        .map(|(place, own)| File::new(place, &own.evidence, first.direction))
        .collect();
    if !files.iter().all(File::is_void) {
        files.retain(|file| !file.is_void());
    }

    let mut sorted = levers::sort(files);
    let mut outliers = outliers::among(&sorted.own);
    sorted.own.retain(|file| !outliers.contains(&file.place));
    let words = Words { names, total: answers.len(), outliers: &outliers };
    let mut answer = conclude(&sorted, first, &words);
    answer.is_pooled = true;
    outliers.extend(sorted.strays.iter().map(|file| file.place));
    outliers.sort_unstable();
    Ok(Pool { answer, members: sorted.own.iter().map(|file| file.place).collect(), outliers })
}

fn conclude(sorted: &Sorted<'_>, first: &Answer, words: &Words<'_>) -> Answer {
    let files = &sorted.own;
    let mut evidence = files.first().map_or(&first.evidence, |file| file.evidence).clone();
    evidence.direction = first.direction;
    if !files.is_empty() {
        evidence.doubts = common_doubts(files);
        evidence.is_known_k_doubted = files.iter().all(|file| file.evidence.is_known_k_doubted);
    }
    let (mut estimates, scatter) = mean::estimates(files);
    // A known k that only some files have will have come from the others.
    let has_known =
        |file: &File<'_>| file.estimates.iter().any(|e| e.technique == Technique::Known);
    if !files.iter().all(has_known) {
        estimates.retain(|own| own.technique != Technique::Known);
    }
    let product = mean::product(files).filter(|own| own.1 <= MOST_SCATTER).map(|own| own.0);
    let has_no_sensitivity = product.is_none() && files.iter().any(|file| file.product.is_some());
    let mut answer =
        Answer::new(evidence, estimates, product.as_ref(), |own| words.amend(own, sorted, scatter));
    if has_no_sensitivity {
        answer.basis += " The sensitivity differs between the files, so take each one's own.";
    }
    answer
}

fn common_doubts(files: &[File<'_>]) -> Vec<Doubt> {
    let mut counts = std::collections::BTreeMap::new();
    for doubt in files.iter().flat_map(|file| &file.evidence.doubts) {
        counts.entry(&doubt.code).or_insert((doubt, 0)).1 += 1;
    }
    counts
        .into_values()
        .filter(|own| COMMON * own.1 >= files.len())
        .map(|own| own.0.clone())
        .collect()
}

/// What the sentences about a pool need.
struct Words<'a> {
    names: &'a [&'a str],
    total: usize,
    /// Those whose k is far from the others'.
    outliers: &'a [usize],
}

impl Words<'_> {
    fn name(&self, place: usize) -> String {
        let given = self.names.get(place).filter(|name| !name.is_empty());
        given.map_or_else(|| format!("result {}", place + 1), |&name| name.into())
    }

    fn some(&self, places: &[usize]) -> String {
        let rest = places.len().saturating_sub(MOST_NAMED);
        let named = places.iter().take(MOST_NAMED).map(|&place| self.name(place));
        listed(named.chain((rest > 0).then(|| format!("{rest} more"))))
    }

    /// The judgement of the mean estimates, with what was found among the files.
    fn amend(&self, of_means: Judgement, sorted: &Sorted<'_>, scatter: f64) -> Judgement {
        let (count, strays) =
            (sorted.own.len(), Vec::from_iter(sorted.strays.iter().map(|file| file.place)));
        if let Some((lo, hi)) = sorted.several_levers {
            let reason = format!(
                "these seem to be different levers, with f0 from {} to {}",
                hertz(lo),
                hertz(hi)
            );
            return Judgement::new(
                Verdict::Bad,
                reason,
                "give each lever a label, and pool them apart",
            );
        }
        let doubtful = |reason, advice| Judgement::new(Verdict::Doubtful, reason, advice);
        let step = sorted.step.map(|(place, change)| {
            let (way, cause) =
                if change < 0.0 { ("down", "dirt on") } else { ("up", "dirt or a tip that left") };
            doubtful(
                format!(
                    "f0 steps {way} by {:.1} % at {}, as from {cause} the lever",
                    100.0 * change.abs(),
                    self.name(place)
                ),
                "look at the lever, and check that it is the same one; a mass does not change k",
            )
        });
        let stray = (!strays.is_empty()).then(|| {
            doubtful(
                format!("the f0 of {} is not the others', as for another lever or peak, so that was left out", self.some(&strays)),
                "give each lever a label, and look at the plots of the outliers",
            )
        });
        let scattered = (scatter > MOST_SCATTER).then(|| {
            doubtful(
                format!("k scatters by {} beyond its errors from file to file", percent(scatter)),
                "find what changed between the files, such as the laser's place or the sensitivity",
            )
        });
        let is_good = of_means.verdict == Verdict::Good;
        let mut own = Judgement::worst(
            [step, stray, scattered].into_iter().flatten().chain([of_means.clone()]),
        )
        .unwrap_or(of_means);
        if is_good && own.verdict == Verdict::Good && count > 1 {
            let of_all =
                if count < self.total { format!(" of {}", self.total) } else { String::new() };
            own.reason = format!("{count}{of_all} files agree, and {}", own.reason);
        }
        if !self.outliers.is_empty() {
            let are = if self.outliers.len() > 1 {
                "were left out as outliers"
            } else {
                "was left out as an outlier"
            };
            own.reason = format!("{}; {} {are}", own.reason, self.some(self.outliers));
        }
        own
    }
}
