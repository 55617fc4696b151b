//! The verdict on a pool, which names its files.

use super::levers::Sorted;
use crate::cantilever::answer::verdict::{Judgement, Verdict};
use crate::diagnostic::{hertz, listed, percent};

/// Repeats whose k scatters by this share beyond their errors were not repeats. The same goes for a
/// sensitivity that changes by half of that.
pub(super) const MOST_SCATTER: f64 = 0.1;

/// With more than one outlier in this many files, the others are in doubt too.
const FILES_FOR_AN_OUTLIER: usize = 4;

/// A sentence names this many files, and counts the rest.
const MOST_NAMED: usize = 4;

/// What the sentences about a pool need.
pub(super) struct Words<'a> {
    pub names: &'a [&'a str],
    pub total: usize,
    /// Those whose k is far from the others'.
    pub outliers: &'a [usize],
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
    pub fn amend(&self, of_means: Judgement, sorted: &Sorted<'_>, scatter: f64) -> Judgement {
        let (count, strays) =
            (sorted.own.len(), sorted.strays.iter().map(|file| file.place).collect::<Vec<_>>());
        if let Some((lo, hi)) = sorted.several_levers {
            let reason = format!(
                "these seem to be different levers, with f0 from {} to {}",
                hertz(lo),
                hertz(hi)
            );
            return Judgement::new(
                Verdict::Bad,
                "several_levers",
                reason,
                "give each lever a label, and pool them apart",
            );
        }
        let doubtful =
            |code, reason, advice| Judgement::new(Verdict::Doubtful, code, reason, advice);
        let step = sorted.step.map(|(place, change)| {
            let (way, cause) =
                if change < 0.0 { ("down", "dirt on") } else { ("up", "dirt or a tip that left") };
            doubtful(
                "f0_step",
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
"stray_f0",
format!("the f0 of {} is not the others', as for another lever or peak, so that was left out", self.some(&strays)),
                "give each lever a label, and look at the plots of the outliers",
            )
        });
        let scattered = (scatter > MOST_SCATTER).then(|| {
            doubtful(
"k_scatters",
format!("k scatters by {} beyond its errors from file to file", percent(scatter)),
                "find what changed between the files, such as the laser's place, the sensitivity or the lever",
            )
        });
        let split = (FILES_FOR_AN_OUTLIER * self.outliers.len() > count + self.outliers.len())
            .then(|| {
                doubtful(
                    "many_outliers",
                    "so many files differ in k from the others that they may be of another lever"
                        .into(),
                    "check their settings, and give each lever a label",
                )
            });
        let is_good = of_means.verdict == Verdict::Good;
        let mut own = Judgement::worst(
            [step, stray, scattered, split].into_iter().flatten().chain([of_means.clone()]),
        )
        .unwrap_or(of_means);
        if is_good && own.verdict == Verdict::Good && count > 1 {
            let of_all =
                if count < self.total { format!(" of {}", self.total) } else { String::new() };
            let wet = sorted.own.iter().filter(|file| file.evidence.is_in_liquid).count();
            let fluids = if (1..count).contains(&wet) {
                " in air and in liquid were taken for one lever and"
            } else {
                ""
            };
            own.reason = format!("{count}{of_all} files{fluids} agree, and {}", own.reason);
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
