//! A spectrum together with the record of everything that was taken out of it.

use std::ops::Range;

use num_complex::Complex64;

use super::comb::Comb;
use super::cut::{Cut, Removed, cut};
use super::envelope::{STEADY, relative_variance};
use super::far_field::FarField;
use super::level::{Level, local_level};
use super::local::Local;
use super::sinusoid::Sinusoid;
use crate::fit::Points;
use crate::model::Mode;
use crate::spectrum::Spectrum;

/// The points on each side that a tone is fitted to. They hold 99 % of its power.
const FITTED_POINTS: f64 = 24.0;

/// Sinusoids closer than this many points leak into each other, and are fitted together.
pub(super) const CLOSE: f64 = 4.0;

/// More sinusoids than this in one place are a drifting tone.
pub(super) const CROWD: usize = 4;

/// A bound on the work; a spectrum with more tones than this is reported as a misfit.
pub(crate) const MOST_TONES: usize = 3000;

/// Another, for tones with no noise between them, whose fits never settle. As many as that over a
/// floor take under half of it.
const MOST_WORK: usize = 100_000;

/// A named tone is one that was found if they are within this many points.
const SAME_TONE: f64 = 0.5;

/// Sinusoids within this many points cannot be told apart, and are reported as one tone.
const INSEPARABLE: f64 = 0.4;

/// The log likelihood that a named tone must gain to move from its frequency: about 3 errors.
const EVIDENCE_TO_MOVE: f64 = 5.0;

/// A new fit of a sinusoid that gains less log likelihood than this changes nothing that matters.
const WORTHWHILE_GAIN: f64 = 0.05;

/// A cut within `TOUCHING` points of another, and under `FRINGE` of its height, is part of it.
const TOUCHING: usize = 2;
const FRINGE: f64 = 0.1;

/// Up to this many tones, each one's far leakage is taken out before the next is fitted.
const FEW: usize = 12;

/// Many tones have settled once fewer than one in this many still move.
const SETTLED: usize = 16;

/// A sweep is looked for over this many points to each side.
const WIDEST_SWEEP: f64 = 300.0;

/// A line that a search takes for a tone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Suspect {
    /// As narrow as a sine, at this point and over a spectrum of this level.
    Sharp { point: usize, level: f64 },
    /// Spread over this width in points.
    Wandering { point: usize, width: f64 },
}

/// The points, and each way in which they differ from the measured spectrum. Ranges that are left
/// out are the points' gaps.
#[derive(Clone, Debug)]
pub(crate) struct Cleaned {
    pub points: Points,
    /// Subtracted from the complex points, by rising position.
    pub(super) sinusoids: Vec<Sinusoid>,
    /// Subtracted too, as parts of the cuts.
    leakage: Vec<Sinusoid>,
    /// What is still to be taken out of the points far from the latest tones.
    pub(super) far: FarField,
    /// Left out, or replaced by random draws.
    pub(super) cuts: Vec<Removed>,
    /// Scaled down by the share that a tone's leakage had in them.
    pub rescaled: Vec<Range<usize>>,
    /// Peaks that are no tones, and were left out because they are not being fitted.
    pub masked_peaks: Vec<Mode>,
    /// Whether a search for tones stopped at its bound, with some still left.
    pub gave_up: bool,
    /// That of the fits which search for sinusoids or refine them, as [`Local`] counts it.
    pub(super) work: usize,
}

impl Cleaned {
    pub fn new(points: Points) -> Self {
        Self {
            points,
            sinusoids: Vec::new(),
            leakage: Vec::new(),
            far: FarField::default(),
            cuts: Vec::new(),
            rescaled: Vec::new(),
            masked_peaks: Vec::new(),
            gave_up: false,
            work: 0,
        }
    }

    /// The spectrum with its tones back in, if it has phase.
    pub fn into_raw(mut self) -> Option<Spectrum> {
        for sinusoid in self.sinusoids.iter().chain(&self.leakage) {
            sinusoid.restore(&mut self.points, &mut self.far);
        }
        self.settle();
        self.points.into_spectrum()
    }

    /// The complex points of `range` with the tones back in, if there is phase and a tone was
    /// subtracted inside it.
    pub fn with_tones(&self, range: &Range<usize>) -> Option<Vec<Complex64>> {
        let phase = self.points.phase.as_ref()?;
        let inside = |s: &&Sinusoid| range.contains(&(s.position.round() as usize));
        let mut tones = self.sinusoids.iter().chain(&self.leakage).filter(inside).peekable();
        tones.peek()?;
        let (mut values, origin) = (phase.dft.to_vec(range.clone()), self.points.first);
        let first = origin + range.start as f64;
        FarField::sum(tones.map(|tone| tone.seen_from(first, origin, phase.samples)), &mut values);
        Some(values)
    }

    pub fn is_full(&self) -> bool {
        self.sinusoids.len() + self.cuts.len() >= MOST_TONES || self.is_spent()
    }

    /// Whether the fits of its tones have used up their bound.
    pub fn is_spent(&self) -> bool {
        self.work > MOST_WORK
    }

    /// Whether there is phase, and nothing within `width` of `centre` has been subtracted yet.
    pub fn may_subtract_near(&self, centre: f64, width: f64) -> bool {
        self.points.phase.is_some() && self.near(centre, width + CLOSE).is_empty()
    }

    /// The power of the tones that were cut out within `radius` of `centre`.
    pub fn cut_power(&self, centre: f64, radius: f64) -> f64 {
        let near = self.cuts.iter().filter(|cut| (cut.position - centre).abs() <= radius);
        near.map(|cut| cut.power).sum()
    }

    /// The comb that the subtracted tones form.
    pub fn comb(&self) -> Option<Comb> {
        Comb::of(self.sinusoids.iter().map(|s| s.position).collect())
    }

    /// How tall a sine at just this `position` stands over `level`. For noise that is 1 on average.
    pub fn height_at(&self, position: f64, level: &dyn Level) -> f64 {
        let mut local = self.local(position, level);
        let without = local.misfit();
        local.seed([position]);
        without - local.misfit()
    }

    /// The places among the sinusoids of those within `radius` of `centre`.
    fn near(&self, centre: f64, radius: f64) -> Range<usize> {
        let start = self.sinusoids.partition_point(|s| s.position < centre - radius);
        let inside = self.sinusoids[start..].iter().take_while(|s| s.position <= centre + radius);
        start..start + inside.count()
    }

    /// Puts those back.
    fn restore_near(&mut self, centre: f64, radius: f64) {
        for sinusoid in self.sinusoids.drain(self.near(centre, radius)) {
            sinusoid.restore(&mut self.points, &mut self.far);
        }
    }

    /// A fit around `centre` that starts from the sinusoids already there.
    pub(super) fn local(&self, centre: f64, level: &dyn Level) -> Local<'_> {
        let near = self.sinusoids[self.near(centre, CLOSE)].to_vec();
        let range = self.points.live(self.points.around(centre, FITTED_POINTS));
        Local::new(&self.points, range, near, level)
    }

    /// Subtracts `members` in place of the sinusoids that [`Self::local`] started from.
    pub(super) fn commit(&mut self, centre: f64, members: Vec<Sinusoid>) {
        self.restore_near(centre, CLOSE);
        for mut member in members {
            member.subtract(&mut self.points, &mut self.far);
            self.sinusoids.insert(self.near(member.position, 0.0).start, member);
        }
        self.settle_in_time();
    }

    /// Brings the far points up to date. That is due before any fit to them.
    pub fn settle(&mut self) {
        self.far.settle(&mut self.points);
    }

    /// Does so after each of the first tones, and then ever more seldom.
    fn settle_in_time(&mut self) {
        if 2 * self.far.tones + FEW >= self.sinusoids.len() + self.cuts.len() {
            self.settle();
        }
    }

    /// How tall a tone at point `k` stands over `level`. With phase, one that falls between two
    /// points counts in full.
    pub fn height(&self, k: usize, level: &dyn Level) -> f64 {
        if self.points.phase.is_none() {
            return self.points.psd[k] / level.at(&[k])[0];
        }
        let mut local = self.local(k as f64, level);
        let without = local.solve();
        local.seed_near(k);
        without - local.solve()
    }

    pub fn take_out(&mut self, suspect: Suspect) {
        match suspect {
            Suspect::Sharp { point, level } => self.remove(point, &level),
            Suspect::Wandering { point, width } => self.cut(point, width),
        }
    }

    /// Takes out a tone at point `k`, over a spectrum of the given `level`.
    pub fn remove(&mut self, k: usize, level: &dyn Level) {
        let mut local = self.local(k as f64, level);
        if self.points.phase.is_none() || local.members.len() >= CROWD {
            return self.cut(k, 1.0);
        }
        local.seed_near(k);
        local.solve();
        self.commit(k as f64, local.members);
    }

    /// Takes out a tone that the user named, whether or not it stands out.
    pub fn remove_named(&mut self, position: f64, level: &dyn Level) {
        if let Some(known) = self.near(position, SAME_TONE).next() {
            self.sinusoids[known].named = true;
            return;
        }
        let Some(k) = self.points.tallest(self.points.around(position, SAME_TONE)) else { return };
        if self.points.phase.is_none() {
            return self.cut(k, 1.0);
        }
        let mut local = self.local(position, level);
        local.seed([position]);
        let last = local.members.len() - 1;
        (local.members[last].named, local.members[last].pinned) = (true, true);
        let (misfit, mut members) = (local.solve(), local.members.clone());
        // Clocks differ, so the frequency may move where the data insist.
        local.members[last].pinned = false;
        if local.solve() < misfit - EVIDENCE_TO_MOVE {
            members = local.members;
        }
        self.commit(position, members);
    }

    /// The `width` of the tone at `k`, or that of the whole sweep that it is a part of: each part is
    /// there only for a while, but together they are steady.
    fn sweep(&self, k: usize, width: f64) -> f64 {
        let Some(phase) = &self.points.phase else { return width };
        let is_steady = |radius: &f64| {
            let range = self.points.around(k as f64, *radius);
            let values = self.with_tones(&range).unwrap_or_else(|| phase.dft.to_vec(range));
            relative_variance(values) < STEADY / 3.0
        };
        let least = width + CLOSE;
        let radii = std::iter::successors(Some(least), |radius| Some(1.5 * radius));
        let radius = radii.take_while(|&radius| radius < WIDEST_SWEEP).find(is_steady);
        radius.filter(|&radius| radius > 2.0 * least).unwrap_or(width)
    }

    fn cut(&mut self, k: usize, width: f64) {
        let width = self.sweep(k, width);
        self.restore_near(k as f64, width + CLOSE);
        let Cut { tone, rescaled, leakage } = cut(&mut self.points, &mut self.far, k, width);
        self.settle_in_time();
        self.rescaled.extend(rescaled);
        self.leakage.extend(leakage);
        let Some(new) = tone.span.clone() else { return };
        // Sinusoids that the cut swallowed stay subtracted, as part of it.
        let is_inside =
            |s: &mut Sinusoid| (new.start as f64..new.end as f64).contains(&(s.position + 0.5));
        self.leakage.extend(self.sinusoids.extract_if(.., is_inside));
        for old in &mut self.cuts {
            if let Some(span) = &mut old.span
                && span.start <= new.end + TOUCHING
                && new.start <= span.end + TOUCHING
                && tone.height < FRINGE * old.height
            {
                *span = span.start.min(new.start)..span.end.max(new.end);
                old.power += tone.power;
                old.position += (tone.position - old.position) * tone.power / old.power;
                return;
            }
        }
        self.cuts.push(tone);
    }

    /// Fits the sinusoids in `range` again, now that their neighbours or the weights have changed.
    /// Without a `model` of the spectrum's level, the local one serves. Returns whether any moved.
    pub(super) fn refine(&mut self, range: &Range<usize>, model: Option<&dyn Level>) -> bool {
        let mut moved = 0;
        let positions: Vec<f64> = self.sinusoids.iter().map(|s| s.position).collect();
        for centre in positions.into_iter().filter(|&p| range.contains(&(p as usize))) {
            if self.is_spent() {
                break;
            }
            let mut local = match model {
                Some(model) => self.local(centre, model),
                None => self.local(centre, &local_level(&self.points, centre, 1.0)),
            };
            let before = local.misfit();
            let is_better = !local.members.is_empty() && local.solve() < before - WORTHWHILE_GAIN;
            let Local { members, work, .. } = local;
            self.work += work;
            if is_better {
                self.commit(centre, members);
                moved += 1;
            }
        }
        self.settle();
        moved > self.sinusoids.len() / SETTLED
    }

    /// Gives up the point nearest each sinusoid, whose noise went out with the tone.
    pub fn mask_spent_points(&mut self) {
        for sinusoid in &self.sinusoids {
            let distance = |&i: &usize| (i as f64 - sinusoid.position).abs();
            let near = self.points.live(self.points.around(sinusoid.position, 1.0 + SAME_TONE));
            if let Some(i) = near.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                self.points.mask(i..i + 1);
            }
        }
    }

    /// Those of [`Self::tones`] that lie in `zones`.
    pub fn tones_within(&self, zones: &[Range<usize>]) -> Vec<Removed> {
        let inside =
            |tone: &Removed| zones.iter().any(|z| z.contains(&(tone.position.round() as usize)));
        self.tones().into_iter().filter(inside).collect()
    }

    /// Every tone, by rising frequency.
    pub fn tones(&self) -> Vec<Removed> {
        let tone = |group: &[Sinusoid]| {
            let weights = group.iter().map(|s| s.amplitude.norm_sqr() + f64::MIN_POSITIVE);
            let total: f64 = weights.clone().sum();
            let position = weights.zip(group).map(|(w, s)| w / total * s.position).sum();
            let power = if group.len() == 1 {
                total
            } else {
                let curves: Vec<_> = group.iter().map(|s| s.curve(&self.points)).collect();
                let together = |k| curves.iter().map(|at| at(k)).sum::<Complex64>().norm_sqr();
                self.points.around(position, 4.0 * FITTED_POINTS).map(together).sum()
            };
            Removed { position, power, height: power, span: None }
        };
        let groups = self.sinusoids.chunk_by(|a, b| b.position - a.position < INSEPARABLE);
        let mut tones: Vec<Removed> = groups.map(tone).chain(self.cuts.iter().cloned()).collect();
        tones.sort_by(|a, b| a.position.total_cmp(&b.position));
        tones
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::testing;

    fn flat_with(tones: &[(f64, f64)]) -> Points {
        testing::points_of(testing::with_tones(&Model::default().with_floor(1.0), tones))
    }

    #[test]
    fn subtraction_takes_the_leakage_too() {
        let (clean, mut data) = (flat_with(&[]), Cleaned::new(flat_with(&[(3000.4, 1e8)])));
        data.remove(3000, &1.0);
        let [tone] = &data.tones()[..] else { panic!("{:?}", data.tones()) };
        assert!((tone.position - 3000.4).abs() < 1e-3 && (tone.power / 1e8 - 1.0).abs() < 1e-3);
        // The leakage was 1e3 at this distance.
        assert!((data.points.mean(3050..3150) - clean.mean(3050..3150)).abs() < 0.01);
    }

    #[test]
    fn the_raw_spectrum_comes_back_after_a_cut() {
        let before = flat_with(&[(3000.4, 1e7), (3003.1, 1e7), (5000.3, 1e5)]);
        let mut data = Cleaned::new(before.clone());
        data.remove(5000, &1.0);
        data.take_out(Suspect::Wandering { point: 3000, width: 4.0 });
        assert!(!data.leakage.is_empty());
        let raw = data.into_raw().unwrap();
        assert!(
            before
                .usable
                .clone()
                .all(|i| (raw.psd[i] - before.psd[i]).abs() < 1e-6 * (1.0 + before.psd[i]))
        );
    }

    #[test]
    fn without_phase_every_point_that_changes_is_on_record() {
        let mut before = flat_with(&[(3000.4, 1e5)]);
        before.phase = None;
        let mut data = Cleaned::new(before.clone());
        data.remove(3000, &1.0);
        assert!(!data.points.is_live(3000) && data.tones()[0].span.is_some());
        let changed: Vec<usize> = (0..8000)
            .filter(|&i| before.psd[i].to_bits() != data.points.psd[i].to_bits())
            .collect();
        assert!(!changed.is_empty());
        assert!(changed.iter().all(|i| data.rescaled.iter().any(|range| range.contains(i))));
    }
}
