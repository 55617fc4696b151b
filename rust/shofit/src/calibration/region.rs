//! The choice of ordinates to fit, by pilot fits over wider and narrower bands.

use std::ops::Range;

use super::band::half_width;
use super::options::Floor;
use super::stages::Stages;
use crate::fit::{Layout, Method, Zone};
use crate::model::{Model, Pink};
use crate::search::PEAKLESS;

/// The automatic band narrows while a test of the fit gives a p-value below this.
const NARROW_BELOW: f64 = 1e-3;

/// A choice of ordinates, and the pilot fit to them.
#[derive(Clone)]
pub(super) struct Region {
    /// By rising frequency, with `below` first if there is one.
    pub zones: Vec<Zone>,
    /// The floor under each mode.
    pub homes: Vec<usize>,
    /// The ordinates below the band that pin the 1/f term down.
    pub below: Option<Range<usize>>,
    pub model: Model,
}

impl Stages<'_> {
    /// The pilot fit over the user's band, or the automatic one stretched by `extent`.
    pub fn pilot(&self, extent: f64, pink: bool) -> Region {
        let (ordinates, old) = (&self.data.ordinates, &self.anchor);
        let (zones, homes) = match self.options.band {
            Some(_) => (
                vec![Zone { range: self.data.search.bounds.clone(), floor: 0 }],
                vec![0; old.homes.len()],
            ),
            None => self.others.zones(ordinates, &old.model.modes, extent),
        };
        self.pilot_over(zones, homes, pink)
    }

    /// With `pink` the model has a 1/f term, and everything below the zones is fitted too.
    pub fn pilot_over(&self, mut zones: Vec<Zone>, homes: Vec<usize>, pink: bool) -> Region {
        let (ordinates, old) = (&self.data.ordinates, &self.anchor);
        let mut model = Model { floors: vec![0.0; zones.len()], ..old.model.clone() };
        for (&new, &old_home) in homes.iter().zip(&old.homes) {
            model.floors[new] = old.model.floors[old_home];
        }
        let below =
            Some(ordinates.usable.start..zones[0].range.start).filter(|b| pink && !b.is_empty());
        if let Some(range) = below.clone() {
            zones.insert(0, Zone { range, floor: 0 });
        }
        if (pink || self.options.floor == Floor::Pink) && model.pink.is_none() {
            model.pink = Some(self.pink_start(zones[0].range.start, &model));
        }
        let mut region = Region { zones, homes, below, model };
        region.model = self.refitted(&region);
        region
    }

    /// Half of the spectrum near its low end, falling as 1/f from there.
    fn pink_start(&self, start: usize, model: &Model) -> Pink {
        let ordinates = &self.data.ordinates;
        let lowest = ordinates.frequency(start as f64);
        let at = (lowest * lowest * model.modes[0].f0).cbrt();
        let level = ordinates.mean(ordinates.between((at / 2.0, 2.0 * at)));
        let level = 0.5 * if level > 0.0 { level } else { model.psd(at, 0) };
        // A held amplitude is the one at 1 Hz.
        let pivot =
            if self.options.fixed[4].is_some() { 1.0 } else { (lowest * model.modes[0].f0).sqrt() };
        Pink { level: level * at / pivot, exponent: 1.0, pivot }
    }

    /// Whether a fit is still of the peaks that were chosen: a floor that is far from flat can
    /// draw it away.
    pub fn stays(&self, model: &Model) -> bool {
        model.modes.iter().zip(&self.anchor.model.modes).all(|(new, old)| {
            let widening = new.width() / old.width();
            (new.f0 - old.f0).abs() < old.width() && (0.4..2.5).contains(&widening)
        })
    }

    /// A higher mode that is only a shoulder makes the first look overdamped, and its band too
    /// wide. Lowers the top of that band until a resonance fits.
    fn below_a_shoulder(&self) -> Option<Region> {
        let [mode] = self.anchor.model.modes[..] else { return None };
        let ordinates = &self.data.ordinates;
        let (lo, hi) = ordinates.band(&self.region.zones.last()?.range);
        let tops = std::iter::successors(Some(0.7 * hi), |top| Some(0.7 * top));
        let pilot = |top: f64| {
            let zone = Zone { range: ordinates.between((lo, top)), floor: 0 };
            (top, self.pilot_over(vec![zone], vec![0], false))
        };
        let holds_a_peak = |(top, region): &(f64, Region)| {
            let mode = region.model.modes[0];
            mode.q > PEAKLESS
                && 1.3 * mode.f0 < *top
                && self.goodness(region).worst() > NARROW_BELOW
        };
        let tops = tops.take(6).take_while(|&top| mode.q < 1.5 && top > 4.0 * lo);
        tops.map(pilot).find(holds_a_peak).map(|found| found.1)
    }

    /// Widens the automatic band where the errors are large, and narrows it, or lets go of the
    /// low frequencies, until the model fits. Returns whether the region changed.
    pub fn choose_region(&mut self) -> bool {
        let fits = |region: &Region| self.goodness(region).worst() > NARROW_BELOW;
        let (pink, automatic) = (self.options.floor == Floor::Pink, self.options.band.is_none());
        let modes = &self.anchor.model.modes;
        let widths = modes.iter().map(|m| half_width(m) / m.width()).fold(0.0, f64::max);
        if fits(&self.region) {
            let imprecise = || {
                let pilot = (&self.bins(&self.region, Layout::PILOT), Method::MaximumLikelihood);
                self.with_objective(pilot, &self.region.model, |o| o.covariance()[(2, 2)])
                    > 0.1 * 0.1
            };
            let wider = || [4.0, 2.0].into_iter().map(|extent| self.pilot(extent, pink)).find(fits);
            let wider = (automatic && widths < 30.0 && imprecise()).then(wider).flatten();
            return wider.map(|region| self.region = region).is_some();
        }
        let extents = std::iter::successors(Some(1.0), |extent| automatic.then_some(extent * 0.6));
        let mut tried = Vec::new();
        for extent in extents.take_while(|&extent| extent >= 1.0 || extent * widths > 3.5) {
            let region = self.pilot(extent, false);
            let goodness = self.goodness(&region);
            if goodness.worst() > NARROW_BELOW {
                self.region = region;
                return true;
            }
            if extent * widths < 25.0 && self.stays(&region.model) {
                tried.push((goodness.reduced, region));
            }
        }
        if let Some(region) = self.below_a_shoulder().filter(|_| automatic) {
            self.anchor = region.clone();
            self.region = region;
            return true;
        }
        // Nothing fits, so the peak itself is at fault: take the widest band that adds no misfit.
        let least = tried.iter().map(|tried| tried.0).fold(f64::INFINITY, f64::min);
        let settled = pink && self.goodness(&self.region).reduced < 1.5 * least;
        let compromise = tried.into_iter().find(|tried| tried.0 < 1.5 * least && !settled);
        compromise.map(|(_, region)| self.region = region).is_some()
    }
}
