//! One answer for repeats of one lever.

mod file;
mod levers;
mod mean;
mod outliers;
mod words;

use self::file::File;
use self::levers::Sorted;
use self::words::{MOST_SCATTER, Words};
use super::conclusion::Answer;
use super::doubts::Doubt;
use super::evidence::{Direction, Technique};
use crate::error::{Error, Result};

/// A warning is the pool's if at least one in this many of its files has it.
const COMMON: usize = 3;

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
