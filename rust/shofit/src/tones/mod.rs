//! Finding tones and taking them out: by subtraction where there is phase, else by cutting.

mod comb;
mod cut;
mod screen;
mod sinusoid;
mod skirt;
mod test;

use std::ops::Range;

use num_complex::Complex64;

use self::sinusoid::{Local, Sinusoid};
pub(crate) use self::test::Test;
use crate::fit::{Ordinates, robust_mean};

/// Ordinates on each side that a tone is fitted to.
const WINDOW: f64 = 24.0;

/// Sinusoids closer than this are fitted together.
const CLOSE: f64 = 4.0;

/// More sinusoids than this in one place are a drifting tone.
const CROWD: usize = 4;

/// A bound on the work; a spectrum with more tones than this is reported as a misfit.
const MOST: usize = 3000;

/// A tone that has been taken out.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// A fractional index of the ordinates.
    pub position: f64,
    /// The sum of its ordinates.
    pub power: f64,
    /// The ordinate that is put to the test.
    pub height: f64,
    /// The ordinates that were given up, unless it was subtracted.
    pub span: Option<Range<usize>>,
}

/// What has been taken out of one set of ordinates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tones {
    sinusoids: Vec<Sinusoid>,
    cuts: Vec<Line>,
}

/// The spectrum's level around `centre`, from the median of a ring outside `inner`.
fn local_level(ordinates: &Ordinates, centre: f64, inner: f64) -> f64 {
    let outer = inner + (16.0 * ordinates.scatter.correlation).max(inner / 2.0);
    let mut ring: Vec<f64> = ordinates.ring(centre, inner, outer).map(|i| ordinates.y[i]).collect();
    robust_mean(&mut ring, ordinates.scatter.averages).max(f64::MIN_POSITIVE)
}

impl Tones {
    pub fn is_full(&self) -> bool {
        self.sinusoids.len() + self.cuts.len() >= MOST
    }

    /// Whether there is phase, and nothing within `width` of `centre` has been subtracted yet.
    pub fn may_subtract_near(&self, ordinates: &Ordinates, centre: f64, width: f64) -> bool {
        let near = |s: &Sinusoid| (s.position - centre).abs() <= width + CLOSE;
        ordinates.phase.is_some() && !self.sinusoids.iter().any(near)
    }

    /// The power of the tones that were cut out within `radius` of `centre`.
    pub fn cut_power(&self, centre: f64, radius: f64) -> f64 {
        self.cuts
            .iter()
            .filter(|cut| (cut.position - centre).abs() <= radius)
            .map(|cut| cut.power)
            .sum()
    }

    /// Takes the sinusoids within `radius` of `centre` off the list; they stay subtracted.
    fn take_near(&mut self, centre: f64, radius: f64) -> Vec<Sinusoid> {
        self.sinusoids.extract_if(.., |s| (s.position - centre).abs() <= radius).collect()
    }

    /// A fit around `centre` that starts from the sinusoids already there.
    fn local<'a>(
        &self,
        ordinates: &'a Ordinates,
        centre: f64,
        level: impl Fn(usize) -> f64,
    ) -> Local<'a> {
        let near = self.sinusoids.iter().filter(|s| (s.position - centre).abs() <= CLOSE);
        let window = ordinates.live(ordinates.around(centre, WINDOW));
        Local::new(ordinates, window, near.cloned().collect(), level)
    }

    /// Subtracts `members` in place of the sinusoids that [`Self::local`] started from.
    fn commit(&mut self, ordinates: &mut Ordinates, centre: f64, members: Vec<Sinusoid>) {
        for old in self.take_near(centre, CLOSE) {
            old.restore(ordinates);
        }
        for mut member in members {
            member.subtract(ordinates);
            self.sinusoids.push(member);
        }
    }

    /// How tall a tone at ordinate `k` stands over `level`. With phase, one that falls between two
    /// ordinates counts in full.
    pub fn height(&self, ordinates: &Ordinates, k: usize, level: impl Fn(usize) -> f64) -> f64 {
        if ordinates.phase.is_none() {
            return ordinates.y[k] / level(k);
        }
        let mut local = self.local(ordinates, k as f64, level);
        let without = local.solve();
        local.seed_near(k);
        without - local.solve()
    }

    /// Takes out a tone at ordinate `k`, over a spectrum of the given `level`.
    pub fn remove(&mut self, ordinates: &mut Ordinates, k: usize, level: impl Fn(usize) -> f64) {
        let centre = k as f64;
        let beside_cut =
            |cut: &Line| cut.span.as_ref().is_some_and(|s| (s.start..s.end + 8).contains(&(k + 4)));
        let mut local = self.local(ordinates, centre, level);
        if ordinates.phase.is_none()
            || local.members.len() >= CROWD
            || self.cuts.iter().any(beside_cut)
        {
            return self.cut(ordinates, k, 1.0);
        }
        local.seed_near(k);
        local.solve();
        let members = local.members;
        self.commit(ordinates, centre, members);
    }

    /// Takes out a tone that the user named, whether or not it stands out.
    pub fn remove_named(
        &mut self,
        ordinates: &mut Ordinates,
        position: f64,
        level: impl Fn(usize) -> f64,
    ) {
        let near = |other: f64| (other - position).abs() < 0.5;
        if let Some(known) = self.sinusoids.iter_mut().find(|s| near(s.position)) {
            known.named = true;
            return;
        }
        let Some(k) = ordinates.tallest(ordinates.around(position, 0.5)) else { return };
        if ordinates.phase.is_none() {
            return self.cut(ordinates, k, 1.0);
        }
        let mut local = self.local(ordinates, position, level);
        local.seed([position]);
        let last = local.members.len() - 1;
        (local.members[last].named, local.members[last].pinned) = (true, true);
        let (misfit, mut members) = (local.solve(), local.members.clone());
        // Clocks differ, so the frequency may move where the data insist.
        local.members[last].pinned = false;
        if local.solve() < misfit - 5.0 {
            members = local.members;
        }
        self.commit(ordinates, position, members);
    }

    /// Fits the sinusoids in `range` again, now that their neighbours or the weights have changed.
    /// Without a `model` of the spectrum's level, the local one serves. Returns whether any moved.
    fn refine(
        &mut self,
        ordinates: &mut Ordinates,
        range: &Range<usize>,
        model: Option<&dyn Fn(usize) -> f64>,
    ) -> bool {
        let mut moved = false;
        let positions: Vec<f64> = self.sinusoids.iter().map(|s| s.position).collect();
        for centre in positions.into_iter().filter(|&p| range.contains(&(p as usize))) {
            let flat = local_level(ordinates, centre, 1.0);
            let mut local = self.local(ordinates, centre, |k| model.map_or(flat, |model| model(k)));
            let before = local.misfit();
            if !local.members.is_empty() && local.solve() < before - 0.05 {
                let members = local.members;
                self.commit(ordinates, centre, members);
                moved = true;
            }
        }
        moved
    }

    /// Gives up the ordinate nearest each sinusoid, whose noise went out with the tone.
    pub fn retire_ordinates(&self, ordinates: &mut Ordinates) {
        for sinusoid in &self.sinusoids {
            let distance = |&i: &usize| (i as f64 - sinusoid.position).abs();
            let near = ordinates.live(ordinates.around(sinusoid.position, 1.5));
            if let Some(i) = near.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                ordinates.punch(i..i + 1);
            }
        }
    }

    /// Every tone, by rising frequency. Sinusoids too close to tell apart count as one.
    pub fn lines(&self, ordinates: &Ordinates) -> Vec<Line> {
        let mut sinusoids: Vec<&Sinusoid> = self.sinusoids.iter().collect();
        sinusoids.sort_by(|a, b| a.position.total_cmp(&b.position));
        let line = |group: &[&Sinusoid]| {
            let weights = group.iter().map(|s| s.amplitude.norm_sqr() + f64::MIN_POSITIVE);
            let total: f64 = weights.clone().sum();
            let position = weights.zip(group).map(|(w, s)| w / total * s.position).sum();
            let together =
                |k| group.iter().map(|s| s.ordinate(ordinates, k)).sum::<Complex64>().norm_sqr();
            let power = match group {
                [_] => total,
                _ => ordinates.around(position, 4.0 * WINDOW).map(together).sum(),
            };
            Line { position, power, height: power, span: None }
        };
        let groups = sinusoids.chunk_by(|a, b| b.position - a.position < 0.4);
        let mut lines: Vec<Line> = groups.map(line).chain(self.cuts.iter().cloned()).collect();
        lines.sort_by(|a, b| a.position.total_cmp(&b.position));
        lines
    }
}
