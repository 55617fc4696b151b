//! Whether files are of one lever, by their f0.
//!
//! Levers from one box differ by several percent in f0, and by three times that in k. One lever keeps
//! its f0 far better, until dirt lands on it. That lowers f0 for good, and leaves k as it is.

use super::file::File;
use super::outliers::MOST_ERRORS;
use crate::median::median;

/// The weather moves one lever's f0 by the first of these shares. If its repeats scatter by more,
/// that is believed up to the second.
const WANDERS_IN_GAS: (f64, f64) = (5e-4, 3e-3);

/// A liquid's viscosity changes by 2 % for each kelvin.
const WANDERS_IN_LIQUID: (f64, f64) = (5e-3, 1.5e-2);

/// It takes this many differences between files to tell their scatter from a step.
const FEWEST_DIFFERENCES: usize = 4;

/// The median of the difference between two normal values, in their standard deviations.
const MEDIAN_DIFFERENCE: f64 = 0.954;

/// Levers that were measured in turn come round again within this many files.
const LONGEST_TURN: usize = 4;

/// Dirt changes f0 by less than this share.
const MOST_BY_DIRT: f64 = 0.1;

/// Of each this many files one may be of another lever, and the rest still be pooled.
const FILES_FOR_A_STRAY: usize = 3;

#[derive(Default)]
pub(super) struct Sorted<'a> {
    /// Those of the lever, in their order. None if there are several levers.
    pub own: Vec<File<'a>>,
    /// The few whose f0 is another.
    pub strays: Vec<File<'a>>,
    /// The place of the first file after the largest step in f0, and the share by which that changes.
    pub step: Option<(usize, f64)>,
    /// The lowest and the highest f0.
    pub several_levers: Option<(f64, f64)>,
}

fn log_f0(file: &File<'_>) -> f64 {
    file.evidence.line.f0.ln()
}

/// The relative scatter of f0 that needs no explaining, from the differences between files that are
/// one or a few places apart. A step leaves the median of those alone, and so do levers in turn.
fn wander(files: &[File<'_>], (least, most): (f64, f64)) -> f64 {
    let at_lag = |lag: usize| {
        let change = |(a, b): (&File<'_>, &File<'_>)| (log_f0(b) - log_f0(a)).abs();
        median(&mut files.iter().zip(&files[lag..]).map(change).collect::<Vec<_>>())
    };
    let lags = (1..=LONGEST_TURN).filter(|lag| lag + FEWEST_DIFFERENCES <= files.len());
    lags.map(at_lag)
        .reduce(f64::min)
        .map_or(least, |own| (own / MEDIAN_DIFFERENCE).clamp(least, most))
}

/// Sets of files with the same f0, each in its order. Each is drawn about the median of what is left.
fn clusters(mut rest: Vec<File<'_>>, wander: f64) -> Vec<Vec<File<'_>>> {
    let mut found = Vec::new();
    while !rest.is_empty() {
        let mut lines: Vec<_> = rest.iter().map(|file| file.evidence.line).collect();
        let centre = *lines.select_nth_unstable_by(rest.len() / 2, |a, b| a.f0.total_cmp(&b.f0)).1;
        let is_far = |file: &File<'_>| {
            let error = file.evidence.line.f0_error.hypot(centre.f0_error).hypot(wander);
            (log_f0(file) - centre.f0.ln()).abs() > MOST_ERRORS * error
        };
        let (far, near) = rest.into_iter().partition(is_far);
        found.push(near);
        rest = far;
    }
    found.sort_by_key(|cluster: &Vec<File<'_>>| cluster[0].place);
    found
}

/// The change of ln f0 from the files `before` to those `after`, if dirt can explain it.
fn step(before: &[File<'_>], after: &[File<'_>]) -> Option<f64> {
    let middle = |files: &[File<'_>]| median(&mut files.iter().map(log_f0).collect::<Vec<_>>());
    let change = middle(after) - middle(before);
    let (last, next) = (before.last()?, after.first()?);
    let keeps_k = last.estimates.iter().all(|then| {
        next.estimates.iter().filter(|now| now.technique == then.technique).all(|now| {
            // Each may have a force curve of its own, and Sader's k follows f0 unless Q makes up for it.
            let ratio = now.k.over(&then.k);
            let error = ratio
                .error()
                .hypot(now.k.error_from("sensitivity") * f64::from(!last.shares_sensitivity(next)));
            ratio.log.abs() <= MOST_ERRORS * error + 2.0 * change.abs()
        })
    });
    (last.place < next.place && change.abs() < MOST_BY_DIRT && keeps_k).then_some(change)
}

/// Files that follow each other as one lever's, with any steps between them.
struct Run<'a> {
    files: Vec<File<'a>>,
    /// Where those after the last step start among them.
    last: usize,
    /// As in [`Sorted`].
    step: Option<(usize, f64)>,
}

impl<'a> Run<'a> {
    /// With the files of a `cluster`, which come after this `change` of ln f0.
    fn extend(&mut self, cluster: Vec<File<'a>>, change: f64) {
        if self.step.is_none_or(|own| own.1.abs() < change.abs()) {
            self.step = Some((cluster[0].place, change.exp_m1()));
        }
        self.last = self.files.len();
        self.files.extend(cluster);
    }
}

/// Adds `files`, which are all in a gas or all in a liquid.
fn add<'a>(sorted: &mut Sorted<'a>, files: Vec<File<'a>>, wanders: (f64, f64)) {
    let (count, wander) = (files.len(), wander(&files, wanders));
    let range = files
        .iter()
        .map(|file| file.evidence.line.f0)
        .fold((f64::INFINITY, 0.0_f64), |(lo, hi), f0| (lo.min(f0), hi.max(f0)));
    let mut runs: Vec<Run<'a>> = Vec::new();
    for cluster in clusters(files, wander) {
        let followed =
            runs.iter_mut().find_map(|run| Some((step(&run.files[run.last..], &cluster)?, run)));
        match followed {
            Some((change, run)) => run.extend(cluster, change),
            None => runs.push(Run { files: cluster, last: 0, step: None }),
        }
    }
    runs.sort_by_key(|run| run.files.len());
    let Some(main) = runs.pop() else { return };
    let strays = count - main.files.len();
    if FILES_FOR_A_STRAY * strays > count {
        sorted.several_levers = Some(range);
    }
    sorted.own.extend(main.files);
    sorted.step = sorted.step.or(main.step);
    sorted.strays.extend(runs.into_iter().flat_map(|run| run.files));
}

/// f0 in a gas says nothing of f0 in a liquid, so only their k can tell such files apart.
pub(super) fn sort(files: Vec<File<'_>>) -> Sorted<'_> {
    let (wet, dry) = files.into_iter().partition(|file| file.evidence.is_in_liquid);
    let mut sorted = Sorted::default();
    add(&mut sorted, dry, WANDERS_IN_GAS);
    add(&mut sorted, wet, WANDERS_IN_LIQUID);
    if sorted.several_levers.is_some() {
        return Sorted { several_levers: sorted.several_levers, ..Sorted::default() };
    }
    sorted.own.sort_by_key(|file| file.place);
    sorted.strays.sort_by_key(|file| file.place);
    sorted
}
