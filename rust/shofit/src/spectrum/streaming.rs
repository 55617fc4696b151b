//! Periodograms of records that arrive in blocks.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::decimate::{Decimator, too_large};
use super::density::{Averaging, Gaps, Phase, Provenance, Record, Spectrum, points_between};
use super::dft::Dft;
use super::extremes::Extremes;
use super::groups::{Groups, Steady};
use super::plan::{EXACT, Plan};
use super::real::Precision;
use super::rounding::Rounding;
use super::simd::{arch, vectorized};
use super::steps::Steps;
use super::transform::{Part, Transform};
use super::window::Window;
use crate::error::{Error, Result, sampled_band};
use crate::index;
use crate::memory;
use crate::run::Run;
use crate::samples::Samples;

/// The periodogram of a band, from blocks of any size and a length not known in advance.
///
/// [`new`](Self::new) gives the spectrum of everything pushed so far, in memory proportional to
/// the band and the duration. [`segmented`](Self::segmented) averages in fixed memory.
pub struct StreamingPeriodogram {
    fs: f64,
    band: (f64, f64),
    workers: usize,
    decimator: Decimator,
    average: Option<Average>,
    steps: Steps,
}

/// The running sum of the periodograms of consecutive segments.
struct Average {
    length: u64,
    transform: Transform,
    part: [Part; 1],
    groups: Groups,
    segments: u64,
    /// A segment that touches one of these times, in seconds, is skipped.
    excluded: Vec<(f64, f64)>,
    extremes: Extremes,
}

impl Average {
    /// The times of the segments that were skipped or are `left_out`, while so many are `kept`.
    fn gaps(&self, kept: u64, left_out: &[(u64, u64)], fs: f64) -> Gaps {
        let duration = self.length as f64 / fs;
        let skipped = self
            .excluded
            .iter()
            .map(|range| ((range.0 / duration) as u64, (range.1 / duration).ceil() as u64));
        let mut ranges: Vec<(u64, u64)> = skipped
            .chain(left_out.iter().copied())
            .map(|(a, b)| (a, b.min(self.segments)))
            .filter(|(a, b)| a < b)
            .collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, last| {
            let touches = next.0 <= last.1;
            last.1 = if touches { last.1.max(next.1) } else { last.1 };
            touches
        });
        let times =
            ranges.into_iter().map(|(a, b)| (a as f64 * duration, b as f64 * duration)).collect();
        Gaps { times, share: 1.0 - kept as f64 / self.segments as f64, correlation: 1.0 }
    }
}

impl std::fmt::Debug for StreamingPeriodogram {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut out = f.debug_struct("StreamingPeriodogram");
        out.field("fs", &self.fs).field("band", &self.band).finish_non_exhaustive()
    }
}

impl StreamingPeriodogram {
    /// For samples at `fs` Hz and a `band` of `(lo, hi)` Hz.
    ///
    /// # Errors
    /// If `fs` is not positive, or the band is reversed or past the Nyquist frequency.
    pub fn new(fs: f64, band: (f64, f64)) -> Result<Self> {
        Self::planned(fs, band, None, EXACT, Precision::Double)
    }

    /// Averages the periodograms of consecutive segments of `segment` samples, with no window
    /// and no overlap. [`push`](Self::push) then runs on the caller's thread and never allocates.
    /// A fit of the spectrum leaves out the stretches that a knock or a dropout disturbed.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if a segment is too short for the band or too long for memory.
    pub fn segmented(fs: f64, band: (f64, f64), segment: u64) -> Result<Self> {
        if segment < 2 {
            return Err(Error::invalid("segment", "at least 2 samples", segment.to_string()));
        }
        let mut this = Self::planned(fs, band, Some(segment), EXACT, Precision::Double)?;
        let part = this.part(band, segment)?;
        this.average = Some(Average {
            length: segment,
            transform: Transform::new(&this.decimator.plan, segment, false)?,
            groups: Groups::new(index::length(part.0.end - part.0.start))?,
            part: [part],
            excluded: Vec::new(),
            segments: 0,
            extremes: Extremes::default(),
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
        fs: f64,
        band: (f64, f64),
        length: Option<u64>,
        oversampling: f64,
        precision: Precision,
    ) -> Result<Self> {
        let (lo, hi) = sampled_band(fs, Some(band))?;
        let plan = Plan::new((lo / fs, hi / fs), length, oversampling, precision);
        if let Some(n) = length {
            // The outputs and their resampled copy, then 40 bytes a point with the fit's share.
            let outputs = plan.outputs(n) as f64 * plan.channels as f64;
            memory::headroom((20.0 * outputs + 40.0 * n as f64 * (hi - lo) / fs) as u64)?;
        }
        Ok(Self {
            fs,
            band,
            workers: 0,
            decimator: Decimator::new(plan, length)?,
            average: None,
            steps: Steps::default(),
        })
    }

    /// Limits the threads used for large blocks; 0, the default, means one for each core.
    #[must_use]
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// The samples taken so far.
    #[must_use]
    pub fn samples(&self) -> u64 {
        self.decimator.samples + self.average.as_ref().map_or(0, |a| a.segments * a.length)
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
        let (Some(average), decimator) = (&mut self.average, &mut self.decimator) else {
            self.decimator.push(block, run)?;
            self.steps.observe(block);
            return Ok(());
        };
        block.check_finite(start)?;
        self.steps.observe(block);
        let run = Run::new(1, None);
        while block.len() > 0 {
            let room = index::at_most(average.length - decimator.samples, block.len());
            decimator.push(block.slice(0..room), &run)?;
            block = block.slice(room..block.len());
            if decimator.samples == average.length {
                average.extremes.merge(decimator.flush(&run)?);
                let (plan, outputs) = (&decimator.plan, &mut decimator.out);
                average.transform.process(plan, outputs, &mut average.part, &run)?;
                let [from, to] =
                    [0, 1].map(|n| ((average.segments + n) * average.length) as f64 / self.fs);
                if !average.excluded.iter().any(|range| range.0 < to && from < range.1) {
                    average.groups.add(average.segments, &average.part[0].1);
                }
                average.segments += 1;
                decimator.reset();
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
        let length = self.average.as_ref().map_or(self.decimator.samples, |a| a.length);
        if self.samples() < length.max(2) {
            let accepted = format!("at least {} samples long", length.max(2));
            let got = if self.samples() == 0 { "an empty record" } else { "one that is too short" };
            return Err(Error::invalid("x", accepted, format!("{got} ({})", self.samples())));
        }
        if let Some(average) = &self.average {
            return Ok(vec![self.averaged(average)?]);
        }
        let mut parts: Vec<Part> =
            bands.iter().map(|&band| self.part(band, length)).collect::<Result<_>>()?;

        let extremes = self.decimator.flush(run)?;
        let Decimator { plan, out, .. } = &mut self.decimator;
        let mut storage = if resumable { memory::copied(out)? } else { std::mem::take(out) };
        Transform::new(plan, length, true)?.process(plan, &mut storage, &mut parts, run)?;

        let mut spectra = Vec::new();
        for (Range { start: first, .. }, dft) in parts.into_iter().rev() {
            self.check_rounding(&dft, first, extremes.energy)?;
            let psd = squared(&dft, std::mem::take(&mut storage), run)?;
            let spectrum = self.assembled(first, psd, (1, length), extremes);
            spectra.insert(0, Spectrum { phase: Some(Phase { dft, samples: length }), ..spectrum });
        }
        Ok(spectra)
    }

    /// The place for the points of a `band` of so many `samples`.
    fn part(&self, band: (f64, f64), samples: u64) -> Result<Part> {
        let range = points_in(self.fs, band, samples)?;
        let (precision, unit) = (self.decimator.plan.precision, density_scale(self.fs, samples));
        let dft = Dft::with_capacity(index::length(range.end - range.start), precision, unit)?;
        Ok((range, dft))
    }

    /// The spectrum whose density from point `first` on is `psd`, over so many segments so long.
    fn assembled(
        &self,
        first: u64,
        mut psd: Vec<f64>,
        (segments, length): (u64, u64),
        extremes: Extremes,
    ) -> Spectrum {
        let has_nyquist = 2 * (first + psd.len() as u64 - 1) == length;
        if let (true, Some(last)) = (has_nyquist, psd.last_mut()) {
            *last /= 2.0;
        }
        let (clipped, constant) = (extremes.clipped(), extremes.is_constant());
        Spectrum {
            first: first as f64,
            spacing: spacing(self.fs, length),
            psd,
            has_nyquist,
            phase: None,
            averaging: Averaging::Independent(segments as f64),
            record: Some(Record { segments, samples: segments * length, clipped, constant }),
            provenance: Provenance {
                rate: Some(self.fs),
                window: Window::named("boxcar"),
                coarseness: self.steps.coarseness(),
                unused: (self.samples() % length) as f64 / self.samples() as f64,
                ..Provenance::default()
            },
        }
    }

    fn averaged(&self, average: &Average) -> Result<Spectrum> {
        let first = average.part[0].0.start;
        let of_segments = |psd: Vec<f64>, segments: u64, left_out: &[(u64, u64)]| {
            if !is_finite(&psd) {
                return Err(too_large());
            }
            let mut spectrum =
                self.assembled(first, psd, (segments, average.length), average.extremes);
            spectrum.provenance.gaps = average.gaps(segments, left_out, self.fs);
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

    fn check_rounding(&self, dft: &Dft, first: u64, energy: f64) -> Result<()> {
        let (plan, samples) = (&self.decimator.plan, self.decimator.samples as f64);
        let reach = (energy / samples).sqrt();
        let rounding =
            Rounding { reach, rate: self.fs / plan.step as f64, spacing: self.fs / samples };
        let boost = |i: usize| {
            plan.response(plan.centre) / plan.response((first as f64 + i as f64) / samples)
        };
        if plan.precision == Precision::Double || rounding.is_harmless(dft, boost) {
            return Ok(());
        }
        Err(Error::invalid("x", "within the range of single precision", "a wider one"))
    }
}

/// The density of `dft`. The pages of `spare` are mapped already, which new ones take time to be.
fn squared(dft: &Dft, spare: Vec<f64>, run: &Run<'_>) -> Result<Vec<f64>> {
    let mut psd = if spare.len() < dft.len() { memory::zeroed(dft.len())? } else { spare };
    psd.truncate(dft.len());
    psd.shrink_to_fit();
    let (overflows, arch) = (AtomicBool::new(false), arch());
    run.chunks(&mut psd, 1 << 15, &mut (), |(), offset, psd| {
        vectorized(
            arch,
            #[inline(always)]
            || {
                dft.density(offset, psd);
                overflows.fetch_or(!is_finite(psd), Ordering::Relaxed);
            },
        );
    })?;
    if overflows.into_inner() { Err(too_large()) } else { Ok(psd) }
}

#[inline(always)]
fn is_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |finite, value| finite & value.is_finite())
}

/// Rounded as `numpy.fft.rfftfreq` rounds it.
fn spacing(fs: f64, samples: u64) -> f64 {
    1.0 / (samples as f64 * (1.0 / fs))
}

/// Takes a DFT point to the square root of a one-sided density.
fn density_scale(fs: f64, samples: u64) -> f64 {
    (2.0 / (fs * samples as f64)).sqrt()
}

/// The points whose frequencies lie in the band, ends included.
fn points_in(fs: f64, (lo, hi): (f64, f64), samples: u64) -> Result<Range<u64>> {
    let df = spacing(fs, samples);
    let top = if hi >= fs / 2.0 { f64::INFINITY } else { hi };
    let range = points_between(0.0, df, samples / 2 + 1, (lo, top));
    if range.is_empty() {
        let accepted =
            format!("wide enough to hold a point; {samples} samples space them {df} Hz apart");
        return Err(Error::invalid("band", accepted, format!("({lo:?}, {hi:?})")));
    }
    Ok(range)
}
