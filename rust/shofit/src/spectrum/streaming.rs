//! Periodograms of records that arrive in blocks.

use std::ops::Range;
use std::sync::Arc;

use super::average::Average;
use super::channels::Channels;
use super::decimate::too_large;
use super::density::{Averaging, Phase, Provenance, Record, Spectrum};
use super::extremes::Extremes;
use super::groups::{Groups, Steady};
use super::one_phase::LockIn;
use super::plan::{EXACT, Plan};
use super::real::Precision;
use super::repeats::Repeats;
use super::rounding::Rounding;
use super::sampling::Sampling;
use super::steps::Steps;
use super::transform::{Part, Transform};
use super::window::Window;
use crate::error::{Error, Result};
use crate::index;
use crate::memory;
use crate::run::Run;
use crate::samples::Samples;

/// A tone in complex samples leaks as one in a real record of so many samples, whose image is out of
/// reach.
const AS_IF_SAMPLES: u64 = 1 << 44;

/// The periodogram of a band, from blocks of any size and a length not known in advance.
///
/// [`new`](Self::new) gives the spectrum of everything pushed so far, in memory proportional to
/// the band and the duration. [`segmented`](Self::segmented) averages in fixed memory.
pub struct StreamingPeriodogram {
    sampling: Sampling,
    band: (f64, f64),
    workers: usize,
    channels: Channels,
    average: Option<Average>,
    steps: Steps,
    repeats: Repeats,
}

impl std::fmt::Debug for StreamingPeriodogram {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut out = f.debug_struct("StreamingPeriodogram");
        out.field("fs", &self.sampling.fs).field("band", &self.band).finish_non_exhaustive()
    }
}

impl StreamingPeriodogram {
    /// For samples at `fs` Hz and a `band` of `(lo, hi)` Hz.
    ///
    /// # Errors
    /// If `fs` is not positive, or the band is reversed or past the Nyquist frequency.
    pub fn new(fs: f64, band: (f64, f64)) -> Result<Self> {
        Self::planned(Sampling::real(fs), band, None, EXACT, Precision::Double)
    }

    /// Averages the periodograms of consecutive segments of `segment` samples, with no window
    /// and no overlap. [`push`](Self::push) then runs on the caller's thread and never allocates.
    /// A fit of the spectrum leaves out the stretches that a knock or a dropout disturbed.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if a segment is too short for the band or too long for memory.
    pub fn segmented(fs: f64, band: (f64, f64), segment: u64) -> Result<Self> {
        Self::averaging(Sampling::real(fs), band, segment)
    }

    /// As [`new`](Self::new), or with a `segment` as [`segmented`](Self::segmented), for the
    /// [`Samples::Pairs`] of a lock-in whose reference is at `center` Hz. The `band` is in the
    /// frequencies of its input, and `push` may allocate.
    ///
    /// # Errors
    /// As those, and if the lock-in holds nothing of the band.
    pub fn of_lock_in(
        fs: f64,
        center: f64,
        band: Option<(f64, f64)>,
        segment: Option<u64>,
    ) -> Result<Self> {
        let sampling = Sampling { fs, center: Some(center) };
        let band = sampling.checked(band)?;
        match segment {
            Some(segment) => Self::averaging(sampling, band, segment),
            None => Self::planned(sampling, band, None, EXACT, Precision::Double),
        }
    }

    pub(super) fn averaging(sampling: Sampling, band: (f64, f64), length: u64) -> Result<Self> {
        if length < 2 {
            return Err(Error::invalid("segment", "at least 2 samples", length.to_string()));
        }
        let mut this = Self::planned(sampling, band, Some(length), EXACT, Precision::Double)?;
        let points = sampling.points(band, length)?;
        let parts = this.channels.decimators.iter().map(|_| this.part(&points, length));
        let parts: Vec<Part> = parts.collect::<Result<_>>()?;
        this.average = Some(Average {
            length,
            transform: Transform::new(this.channels.plan(), length, false)?,
            groups: Groups::new(index::length((points.end - points.start) as u64))?,
            lock_in: this.lock_in(&parts[0], length),
            points,
            parts,
            excluded: Vec::new(),
            segments: 0,
            extremes: Default::default(),
        });
        Ok(this)
    }

    /// Skips the segments that touch these times, in seconds.
    pub(super) fn without(mut self, times: &[(f64, f64)]) -> Self {
        if let Some(average) = &mut self.average {
            average.excluded = times.to_vec();
        }
        self
    }

    pub(super) fn planned(
        sampling: Sampling,
        band: (f64, f64),
        length: Option<u64>,
        oversampling: f64,
        precision: Precision,
    ) -> Result<Self> {
        let (fs, (lo, hi)) = (sampling.fs, sampling.folded(sampling.checked(Some(band))?));
        let plan = Plan::new((lo / fs, hi / fs), length, oversampling, precision);
        let count = if sampling.center.is_some() { 2 } else { 1 };
        if let Some(n) = length {
            // The outputs and their resampled copy, then 40 bytes a point with the fit's share.
            let outputs = plan.outputs(n) as f64 * plan.channels as f64;
            let each = 20.0 * outputs + 40.0 * n as f64 * (hi - lo) / fs;
            memory::headroom((count as f64 * each) as u64)?;
        }
        let channels = Channels::new(&plan, length, count)?;
        let (steps, repeats) = Default::default();
        Ok(Self { sampling, band, workers: 0, channels, average: None, steps, repeats })
    }

    /// Limits the threads used for large blocks; 0, the default, means one for each core.
    #[must_use]
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// The samples taken so far.
    #[must_use]
    pub fn samples(&self) -> u64 {
        self.channels.samples() + self.average.as_ref().map_or(0, |a| a.segments * a.length)
    }

    /// Takes the next block of the record.
    ///
    /// # Errors
    /// If the block holds NaN or infinity, in which case none of it is taken, or memory runs out.
    pub fn push<'a>(&mut self, block: impl Into<Samples<'a>>) -> Result<()> {
        self.take(block.into(), &Run::new(self.workers, None))
    }

    pub(super) fn take(&mut self, mut block: Samples<'_>, run: &Run<'_>) -> Result<()> {
        let start = self.samples();
        let (Some(average), channels) = (&mut self.average, &mut self.channels) else {
            self.channels.push(block, run)?;
            self.steps.observe(block);
            self.repeats.observe(block);
            return Ok(());
        };
        channels.check_kind(block)?;
        block.check_finite(start)?;
        self.steps.observe(block);
        let run = Run::new(1, None);
        while block.len() > 0 {
            let room = index::at_most(average.length - channels.samples(), block.len());
            channels.push(block.slice(0..room), &run)?;
            block = block.slice(room..block.len());
            if channels.samples() == average.length {
                average.add(channels, self.sampling.fs, &run)?;
            }
        }
        Ok(())
    }

    /// The spectrum so far: of the whole record, or the mean over its complete segments.
    ///
    /// # Errors
    /// If too few samples have come for the band to hold a point, or memory runs out.
    pub fn spectrum(&mut self) -> Result<Spectrum> {
        Ok(self.finish(&[self.band], true, &Run::new(self.workers, None))?.swap_remove(0))
    }

    /// The spectra of some rising `bands` within its own, which is the only one if it has segments.
    /// It is an error if single precision turns out to have been too coarse.
    pub(super) fn finish(
        &mut self,
        bands: &[(f64, f64)],
        resumable: bool,
        run: &Run<'_>,
    ) -> Result<Vec<Spectrum>> {
        let length = self.average.as_ref().map_or(self.channels.samples(), |a| a.length);
        if self.samples() < length.max(2) {
            let accepted = format!("at least {} samples long", length.max(2));
            let got = if self.samples() == 0 { "an empty record" } else { "one that is too short" };
            return Err(Error::invalid("x", accepted, format!("{got} ({})", self.samples())));
        }
        if let Some(average) = &self.average {
            return Ok(vec![self.averaged(average)?]);
        }
        let ranges = bands.iter().map(|&band| self.sampling.points(band, length));
        let ranges = ranges.collect::<Result<Vec<_>>>()?;
        let mut extremes = Default::default();
        self.channels.flush(&mut extremes, run)?;

        let mut transform = Transform::new(self.channels.plan(), length, true)?;
        let (mut storage, mut channels) = (Vec::new(), Vec::new());
        for (n, extremes) in extremes.iter().enumerate().take(self.channels.decimators.len()) {
            let out = &mut self.channels.decimators[n].out;
            storage = if resumable { memory::copied(out)? } else { std::mem::take(out) };
            let parts = ranges.iter().map(|points| self.part(points, length));
            let mut parts = parts.collect::<Result<Vec<_>>>()?;
            transform.process(self.channels.plan(), &mut storage, &mut parts, run)?;
            parts.iter().try_for_each(|part| self.check_rounding(part, extremes.energy))?;
            channels.push(parts.into_iter());
        }
        drop(transform);

        let mut spectra = Vec::new();
        for points in ranges.iter().rev() {
            let parts = channels.iter_mut().filter_map(DoubleEndedIterator::next_back).collect();
            let (phase, lock_in) = self.phase(points, parts, run)?;
            let psd = phase.dft.psd(std::mem::take(&mut storage), run)?;
            let spectrum = self.assembled(points, psd, (1, length), &extremes, lock_in);
            spectra.insert(0, Spectrum { phase: Some(phase), ..spectrum });
        }
        Ok(spectra)
    }

    /// The place for what a channel adds to these `points` of so many `samples`.
    fn part(&self, points: &Range<i64>, samples: u64) -> Result<Part> {
        self.channels.part(points, (2.0 / (self.sampling.fs * samples as f64)).sqrt())
    }

    fn lock_in(&self, (distances, _): &Part, samples: u64) -> Option<LockIn> {
        let Sampling { fs, center } = self.sampling;
        let is_whole = self.sampling.clipped(self.band) == self.sampling.span();
        Some(LockIn::new((fs, center?), samples, distances, is_whole))
    }

    /// These `points` of the whole record, from the part of each channel.
    fn phase(
        &self,
        points: &Range<i64>,
        mut parts: Vec<Part>,
        run: &Run<'_>,
    ) -> Result<(Phase, Option<LockIn>)> {
        let samples = self.channels.samples();
        let Some(mut lock_in) = self.lock_in(&parts[0], samples) else {
            return Ok((Phase { dft: parts.swap_remove(0).1, samples }, None));
        };
        let point = self.channels.mixed([&parts[0], &parts[1]]);
        lock_in.observe(&point);
        let len = index::length((points.end - points.start) as u64);
        let dft = parts[0].1.like(len, |i| point(points.start + i as i64), run)?;
        Ok((Phase { dft, samples: AS_IF_SAMPLES }, Some(lock_in)))
    }

    /// The spectrum whose density at these `points` is `psd`, over so many segments so long.
    fn assembled(
        &self,
        points: &Range<i64>,
        mut psd: Vec<f64>,
        (segments, length): (u64, u64),
        extremes: &[Extremes; 2],
        lock_in: Option<LockIn>,
    ) -> Spectrum {
        let has_nyquist = lock_in.is_none() && 2 * (points.end - 1) as u64 == length;
        if let (true, Some(last)) = (has_nyquist, psd.last_mut()) {
            *last /= 2.0;
        }
        let varying = || extremes.iter().filter(|own| !own.is_constant());
        let (clipped, constant) = (varying().map(Extremes::clipped).sum(), varying().count() == 0);
        Spectrum {
            first: self.sampling.place(points.start, length),
            spacing: self.sampling.spacing(length),
            psd,
            has_nyquist,
            phase: None,
            averaging: Averaging::Independent(segments as f64),
            record: Some(Record { segments, samples: segments * length, clipped, constant }),
            provenance: Provenance {
                rate: lock_in.is_none().then_some(self.sampling.fs),
                window: Window::named("boxcar"),
                coarseness: self.steps.coarseness(),
                unused: (self.samples() % length) as f64 / self.samples() as f64,
                period: self.repeats.share().map(|share| (share * length as f64).round()),
                lock_in,
                ..Provenance::default()
            },
        }
    }

    fn averaged(&self, average: &Average) -> Result<Spectrum> {
        let Average { points, length, extremes, lock_in, .. } = average;
        let of_segments = |psd: Vec<f64>, segments: u64, left_out: &[(u64, u64)]| {
            if !psd.iter().all(|value| value.is_finite()) {
                return Err(too_large());
            }
            let mut spectrum =
                self.assembled(points, psd, (segments, *length), extremes, lock_in.clone());
            spectrum.provenance.gaps = average.gaps(segments, left_out, self.sampling.fs);
            Ok(spectrum)
        };
        let (psd, segments) = average.groups.mean()?;
        if segments == 0 {
            return Err(Error::invalid(
                "exclude_times",
                "such that a whole segment is left",
                format!("{:?}", average.excluded),
            ));
        }
        let mut all = of_segments(psd, segments, &[])?;
        if let Some(Steady { psd, segments, left_out }) = average.groups.steady()? {
            all.provenance.steady = Some(Arc::new(of_segments(psd, segments, &left_out)?));
        }
        Ok(all)
    }

    fn check_rounding(&self, (points, dft): &Part, energy: f64) -> Result<()> {
        let (plan, samples) = (self.channels.plan(), self.channels.samples() as f64);
        let (reach, fs) = ((energy / samples).sqrt(), self.sampling.fs);
        let rounding = Rounding { reach, rate: fs / plan.step as f64, spacing: fs / samples };
        let boost = |i: usize| {
            plan.response(plan.centre) / plan.response((points.start as f64 + i as f64) / samples)
        };
        if plan.precision == Precision::Double || rounding.is_harmless(dft, boost) {
            return Ok(());
        }
        Err(Error::invalid("x", "within the range of single precision", "a wider one"))
    }
}
