//! Reasons to refuse a fit or to doubt it, in plain words.

use std::f64::consts::PI;

use super::options::Floor;
use super::result::Fit;
use super::stages::{Outcome, Stages};
use super::steadiness::upset;
use crate::fit::{Bins, Method};
use crate::model::Mode;
use crate::search::{Kind, PEAKLESS, Peak};

/// A test of the fit must fail this clearly to be reported.
pub(super) const MISFIT: f64 = 1e-4;

/// Stiffnesses in N/m that lie well outside those of any sensor, from traps to quartz rods.
const PLAUSIBLE: std::ops::Range<f64> = 1e-7..1e7;

/// A frequency with a prefix and about six digits.
pub(super) fn hertz(f: f64) -> String {
    let (scale, unit) = match f {
        1e6.. => (1e6, "MHz"),
        1e3.. => (1e3, "kHz"),
        _ => (1.0, "Hz"),
    };
    let decimals = (4.0 - (f / scale).log10().floor()).clamp(0.0, 8.0) as usize;
    format!("{:.decimals$} {unit}", f / scale)
}

fn percent(fraction: f64) -> String {
    if fraction < 10.0 { format!("{:.0} %", 100.0 * fraction) } else { "over 1000 %".into() }
}

/// The largest relative error of k, f0 and Q.
fn relative_error(fit: &Fit) -> f64 {
    let c = &fit.covariance;
    let errors = [c[0][0].sqrt(), c[1][1].sqrt() / fit.f0, c[2][2].sqrt() / fit.q];
    errors.into_iter().map(|e| if e.is_nan() { f64::INFINITY } else { e }).fold(0.0, f64::max)
}

impl Stages<'_> {
    /// Why `fit` must not be reported as an estimate, if it must not.
    pub fn refusal(&self, fit: &Fit, outcome: &Outcome) -> Option<String> {
        let (width, df) = (fit.f0 / fit.q, self.data.ordinates.spacing);
        let (error, at) = (relative_error(fit), hertz(fit.f0));
        if outcome.bins <= outcome.estimate.model.vector().len() {
            let advice = match self.options.bin_size {
                Some(_) => "use a smaller bin_size or a wider band",
                None => "tones or excluded ranges take up the band",
            };
            return Some(format!("{} bins are too few to fit; {advice}", outcome.bins));
        }
        if let Some(f) = (error > 0.1).then(|| self.line_between_wings(fit)).flatten() {
            return Some(format!(
                "only wings are left around the line at {}, which is a tone, or narrower than the \
                 resolution of {}; a longer record or segment would resolve a resonance",
                hertz(f),
                hertz(df)
            ));
        }
        if error <= 0.6 && !outcome.estimate.report.converged {
            return Some("the fit did not converge".into());
        }
        if fit.q < PEAKLESS && (error > 0.2 || outcome.goodness.reduced > 4.0) {
            return Some(
                "no resonance: the spectrum only falls, as an overdamped oscillator's, a filter's \
                 or a drift's does, and it does not determine k, f0 and Q"
                    .into(),
            );
        }
        if width < 0.3 * df && self.options.fixed[2].is_none() {
            return Some(format!(
                "the line at {at} is narrower than the resolution of {}, so it cannot be told \
                 from a tone; a longer record or segment would resolve a resonance",
                hertz(df)
            ));
        }
        (error > 0.6).then(|| {
            format!(
                "the resonance near {at} is not determined (relative error {}); it needs a \
                 longer record, smaller bins or a band that holds the whole peak",
                percent(error)
            )
        })
    }

    /// Whether most of the peak above its half height is left out.
    fn is_hollow(&self, fit: &Fit) -> bool {
        let (ordinates, half) = (&self.data.ordinates, fit.f0 / fit.q / 2.0);
        let top = ordinates.between((fit.f0 - half, fit.f0 + half));
        2 * ordinates.count(top.clone()) < top.len()
    }

    /// The frequency of a line that was cut out of the peak, if the peak may be just its wings.
    fn line_between_wings(&self, fit: &Fit) -> Option<f64> {
        let ordinates = &self.data.ordinates;
        let times = if self.is_hollow(fit) { 1.0 } else { 100.0 };
        let lines = self.data.tones.lines(ordinates);
        let least = times * fit.mean_square / (self.options.gain() * ordinates.spacing);
        let strong = lines.iter().filter(|line| line.span.is_some() && line.power > least);
        let mut frequencies = strong.map(|line| ordinates.frequency(line.position));
        frequencies.find(|f| (f - fit.f0).abs() < fit.f0 / fit.q)
    }

    /// Reasons to doubt `fit`, which is that of mode `n`.
    pub fn doubts(&self, fit: &Fit, outcome: &Outcome, n: usize) -> Vec<String> {
        let mut doubts = self.doubts_of_the_model(fit, outcome);
        doubts.extend(self.doubts_of_the_line(fit));
        doubts.extend(self.doubts_of_the_choice(fit));
        let matters = (2.0 * fit.covariance[0][0].sqrt()).max(0.01);
        if let Some(upset) =
            upset(&self.data.ordinates, &outcome.estimate.model, n, self.region.homes[n])
            && upset.share.abs() > matters
        {
            let how = if upset.share > 0.0 { "stronger" } else { "weaker" };
            doubts.push(format!(
                "the motion is not steady: {:.0} % into the record it is {how} than elsewhere, so k \
                 may be off by {} or more; leave out any knock, ring-down, dropout or padding",
                100.0 * upset.place,
                percent(upset.share.abs())
            ));
        }
        if let Some(record) =
            self.data.record.filter(|r| r.clipped as f64 > 2e-4 * r.samples as f64)
        {
            doubts.push(format!(
                "the signal is clipped: {:.2} % of the samples sit at its extremes, so k may be too high",
                100.0 * record.clipped as f64 / record.samples as f64
            ));
        }
        if fit.k > 0.0 && !PLAUSIBLE.contains(&fit.k) {
            doubts.push(format!(
                "k = {:.2e} N/m is implausible for a cantilever: check the units of the data and \
                 the sensitivity, which is in metres for each unit",
                fit.k
            ));
        }
        doubts
    }

    fn doubts_of_the_model(&self, fit: &Fit, outcome: &Outcome) -> Vec<String> {
        let (goodness, mut doubts) = (outcome.goodness, Vec::new());
        let white = self.options.floor == Floor::White;
        if goodness.pvalue < MISFIT {
            doubts.push(format!(
                "misfit: the model does not match the spectrum within its noise (reduced \
                 chi-square {:.1}, largest excess near {}); the errors were widened to match, but \
                 the estimates may be biased by more",
                goodness.reduced,
                hertz(goodness.excess_at)
            ));
        }
        let shift = if white { self.shift_with_pink(outcome) } else { None };
        if let Some(shift) = shift {
            doubts.push(format!(
                "unmodelled 1/f noise: the spectrum rises toward low frequencies, and allowing for \
                 that moves the estimates by {shift:.0} standard errors; use the \"pink\" model"
            ));
        } else if goodness.floor_pvalue < MISFIT
            && (goodness.pvalue >= MISFIT || goodness.floor_share > 0.5)
        {
            let advice = if white { "unmodelled 1/f noise (try the \"pink\" model), " } else { "" };
            doubts.push(format!(
                "misfit: the floor is not flat across the band, as with {advice}a neighbouring \
                 mode or a filter; a narrower band may help"
            ));
        }
        let width = fit.f0 / fit.q;
        for spur in self.skipped.iter().filter(|spur| (fit.band.0..fit.band.1).contains(&spur.f0)) {
            if self.options.band.is_some() || (spur.f0 - fit.f0).abs() < 2.0 * width {
                doubts.push(format!(
                    "misfit: a second peak at {}, {} wide, lies in the band and was left out of the fit",
                    hertz(spur.f0),
                    hertz(spur.width())
                ));
            }
        }
        doubts
    }

    /// How many standard errors the estimates move under the 1/f model, if that is significant.
    /// At low Q the band alone hardly shows 1/f noise, so the frequencies below it are asked.
    fn shift_with_pink(&self, outcome: &Outcome) -> Option<f64> {
        let (ordinates, region) = (&self.data.ordinates, &self.region);
        let band = &region.zones.first()?.range;
        let (lo, hi) = ordinates.band(band);
        let low = ordinates.usable.start..ordinates.between((0.0, lo / 2.0)).end;
        let bins = Bins::rough(ordinates, low, &region.model);
        let count: f64 = bins.bins.iter().map(|bin| bin.count).sum();
        let excess: f64 = bins
            .bins
            .iter()
            .map(|b| b.count * (b.mean / bins.expected(b, &region.model) - 1.0))
            .sum();
        if lo > hi / 2.0 || count < 8.0 || excess / count * bins.scatter.worth(count).sqrt() < 4.0 {
            return None;
        }
        let with_pink = self.pilot_over(region.zones.clone(), region.homes.clone(), true);
        let (moved, plain) = (with_pink.model.vector(), region.model.vector());
        let free = (0..region.model.floor_index(0)).filter(|&i| outcome.covariance[(i, i)] > 0.0);
        let shift = free
            .map(|i| (moved[i] - plain[i]).abs() / outcome.covariance[(i, i)].sqrt())
            .fold(0.0, f64::max);
        (shift > 2.0).then_some(shift)
    }

    fn doubts_of_the_line(&self, fit: &Fit) -> Vec<String> {
        let (width, mut doubts) = (fit.f0 / fit.q, Vec::new());
        let df = self.data.ordinates.spacing;
        // Averaging segments without a window widens a line, and a spectrum from elsewhere does
        // not tell whether that was done.
        let unknown = self.data.record.is_none() && !self.data.ordinates.scatter.is_windowed();
        let matters = (2.0 * fit.covariance[2][2].sqrt() / fit.q).max(0.03);
        if width < 3.0 * fit.correlation * df || (unknown && df / (PI * width) > matters) {
            doubts.push(format!(
                "the line is only {:.1} ordinates wide, at the limit of the resolution: Q may be \
                 too low; use a longer record or segment",
                width / df
            ));
        } else if self.options.method != Method::MaximumLikelihood
            && self.options.bin_size.is_some_and(|size| size as f64 * df > 2.0 * width)
        {
            doubts.push(format!(
                "the bins are wider than the line, which spans {:.1} ordinates: Q is poorly \
                 resolved; use a smaller bin_size",
                width / df
            ));
        }
        let on_the_line =
            |tone: &&super::Tone| (tone.frequency - fit.f0).abs() < width.max(2.0 * df);
        if let Some(tone) = fit.tones.iter().find(on_the_line).filter(|_| width < 8.0 * df) {
            doubts.push(format!(
                "what was removed as a tone at {} may be part of the resonance, which the \
                 resolution barely shows: k may be too high",
                hertz(tone.frequency)
            ));
        }
        if self.is_hollow(fit) {
            doubts.push(
                "most of the peak's top was cut out or excluded, so k and Q rest on its wings"
                    .into(),
            );
        }
        // A damped mode's band cannot reach a width below it.
        let margin = (0.75 * width).min(0.15 * fit.f0);
        if fit.f0 - margin < fit.band.0 || fit.f0 + margin > fit.band.1 {
            doubts.push(format!(
                "the peak at {} is at or past the edge of the band, {} to {}; widen the band",
                hertz(fit.f0),
                hertz(fit.band.0),
                hertz(fit.band.1)
            ));
        }
        if fit.q < PEAKLESS {
            doubts.push(format!(
                "the spectrum is overdamped (Q = {:.2}) and has no peak; a low-pass filter would look the same",
                fit.q
            ));
        }
        if relative_error(fit) > 0.2 {
            doubts.push(format!(
                "the relative error reaches {}, where standard errors are only a rough guide; use a longer record",
                percent(relative_error(fit))
            ));
        }
        doubts
    }

    fn doubts_of_the_choice(&self, fit: &Fit) -> Vec<String> {
        let (search, mut doubts) = (&self.data.search, Vec::new());
        let width = fit.f0 / fit.q;
        if let Some(hint) = self.options.hint() {
            if (fit.f0 - hint).abs() > width.max(0.25 * hint) {
                doubts.push(format!(
                    "there is no resonance near {}; the nearest is at {}",
                    hertz(hint),
                    hertz(fit.f0)
                ));
            }
            return doubts;
        }
        // A beam's second mode is 6.3 times as high as its first, and wider, so it may be the only
        // one that is resolved.
        let ordinates = &self.data.ordinates;
        let lines = self.data.tones.lines(ordinates).into_iter().filter(|line| line.span.is_some());
        let mut lines =
            lines.map(|line| (ordinates.frequency(line.position), line.power * ordinates.spacing));
        let first = lines.find(|&(f, power)| {
            (5.0..10.0).contains(&(fit.f0 / f)) && power * self.options.gain() > fit.mean_square
        });
        if let Some((f, _)) = first.filter(|_| self.rank == 0) {
            doubts.push(format!(
                "this may be the second mode: a line at {} holds more motion, and was taken for a \
                 tone; if that is the first mode, it needs a finer resolution",
                hertz(f)
            ));
        }
        let passed_over = |peak: &&Peak| peak.kind != Kind::Skirt && !peak.is_prominent();
        let bumps = search.peaks.iter().filter(passed_over).map(|peak| peak.mode);
        let power = fit.mean_square / self.options.gain();
        let rival = |other: &Mode| other.power > power && (other.f0 - fit.f0).abs() > width;
        if let Some(other) =
            search.overdamped.into_iter().chain(bumps).find(rival).filter(|_| self.rank == 0)
        {
            doubts.push(format!(
                "a feature near {} holds more motion than this resonance but is no clear peak; \
                 if it is the first mode, give its band",
                hertz(other.f0 * other.q.min(1.0))
            ));
        }
        doubts
    }
}
