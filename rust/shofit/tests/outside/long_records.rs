//! Records of more samples than 32 bits can count. They take minutes, so only `make check-platforms`
//! runs them, as a 32-bit program.

use std::f64::consts::TAU;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use shofit::{
    Error, Options, Parameter, Result, Sho, Sink, Source, Spectrum, StreamingPeriodogram,
    fit_sho_of, periodogram_of, simulate,
};

const FS: f64 = 5e6;
const BLOCK: usize = 4000;

/// The sine and the cosine of a carrier that has whole cycles in a block.
fn carrier(f: f64) -> impl Iterator<Item = (f64, f64)> {
    (0..BLOCK).map(move |n| (TAU * f * n as f64 / FS).sin_cos())
}

/// A tone whose amplitude doubles after 2³² samples, so that the late ones must be in their place.
struct Tone {
    f: f64,
    samples: u64,
}

impl Tone {
    const CHUNK: u64 = 1000 * BLOCK as u64;
    const CHANGE: u64 = (1_u64 << 32).next_multiple_of(Self::CHUNK);

    fn band(&self) -> (f64, f64) {
        (self.f - 20.0, self.f + 20.0)
    }

    fn assert_is_in(&self, spectrum: &Spectrum) {
        let late = 1.0 - Self::CHANGE as f64 / self.samples as f64;
        let area = spectrum.psd().iter().sum::<f64>() * spectrum.spacing();
        assert!((area / (0.5 + 1.5 * late) - 1.0).abs() < 1e-4, "a mean square of {area}");
        let points = spectrum.frequencies().zip(spectrum.psd());
        let (f, _) = points.max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
        assert!((f - self.f).abs() < spectrum.spacing(), "a peak at {f} Hz");
    }
}

impl Source for Tone {
    fn length(&self) -> Option<u64> {
        Some(self.samples)
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()> {
        let end = self.samples.min(limit);
        let chunks = [1.0, 2.0].map(|amplitude| {
            let block: Vec<f32> = carrier(self.f).map(|own| (amplitude * own.0) as f32).collect();
            block.repeat(Self::CHUNK as usize / BLOCK)
        });
        (0..end.div_ceil(Self::CHUNK)).map(|n| n * Self::CHUNK).try_for_each(|start| {
            let count = Self::CHUNK.min(end - start).try_into().unwrap();
            sink(chunks[usize::from(start >= Self::CHANGE)][..count].into())
        })
    }
}

#[test]
#[ignore = "takes minutes"]
fn a_stream_whose_points_too_are_numbered_past_32_bits_has_its_mean_square() {
    let mut tone = Tone { f: 2.45e6, samples: 8_800_000_003 };
    let mut stream = StreamingPeriodogram::new(FS, tone.band()).unwrap();
    tone.read(u64::MAX, &mut |block| stream.push(block)).unwrap();
    assert_eq!(stream.samples(), tone.samples);
    tone.assert_is_in(&stream.spectrum().unwrap());
}

#[test]
#[ignore = "takes minutes"]
fn a_record_that_needs_no_resampling_has_its_mean_square() {
    let mut tone = Tone { f: 1250.0, samples: 9 << 29 };
    let band = Some(tone.band());
    let spectrum = periodogram_of(&mut tone, FS, band, 0, None).unwrap();
    tone.assert_is_in(&spectrum);
}

/// A lever in vacuum: a carrier whose two quadratures wander, over white noise. In metres.
struct Lever;

impl Lever {
    const BLOCKS: u64 = 1_100_000;
    const F0: f64 = 300e3;
    /// The seconds in which its amplitude falls by e.
    const RINGING: f64 = 0.1;
    const RMS: f64 = 1e-11;
}

impl Source for Lever {
    fn length(&self) -> Option<u64> {
        Some(Self::BLOCKS * BLOCK as u64)
    }

    fn read(&mut self, limit: u64, sink: Sink<'_>) -> Result<()> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(crate::common::seed());
        let mut normal = || Self::RMS * rng.sample::<f64, _>(StandardNormal);
        let kept = (-(BLOCK as f64) / (FS * Self::RINGING)).exp();
        let carrier: Vec<_> = carrier(Self::F0).collect();
        let (mut quadratures, mut block) = ([normal(), normal()], vec![0.0; BLOCK]);
        for _ in 0..Self::BLOCKS.min(limit / BLOCK as u64) {
            quadratures = quadratures.map(|own| kept * own + (1.0 - kept * kept).sqrt() * normal());
            // Near the carrier, noise that is new in each block is white.
            let [x, y] = quadratures.map(|own| own + normal());
            for (sample, (sin, cos)) in block.iter_mut().zip(&carrier) {
                *sample = x * cos + y * sin;
            }
            sink((&block).into())?;
        }
        Ok(())
    }
}

#[test]
#[ignore = "takes minutes"]
fn a_quarter_of_an_hour_of_a_lever_gives_its_stiffness() {
    let options = Options::default().with_band((Lever::F0 - 60.0, Lever::F0 + 60.0));
    let fit = fit_sho_of(&mut Lever, FS, &options.with_temperature(300.0), None).unwrap();
    for (parameter, truth) in [
        (Parameter::K, 1.380_649e-23 * 300.0 / Lever::RMS.powi(2)),
        (Parameter::F0, Lever::F0),
        (Parameter::Q, TAU / 2.0 * Lever::F0 * Lever::RINGING),
    ] {
        let (value, error) = (fit.value(parameter), fit.stderr(parameter));
        assert!(error < 0.03 * truth, "{parameter:?} has an error of {error}");
        assert!((value - truth).abs() < 5.0 * error, "{parameter:?} is {value} for {truth}");
    }
}

#[test]
fn what_cannot_be_addressed_is_out_of_memory() {
    let is_refused = |error: Option<Error>| matches!(error, Some(Error::OutOfMemory { .. }));
    // Cut to 32 bits, this would be a segment of a thousand samples.
    let segment = (1 << 52) + 1000;
    assert!(is_refused(StreamingPeriodogram::segmented(FS, (1e5, 2e6), segment).err()));
    let mut endless = Tone { f: 1e6, samples: segment };
    assert!(is_refused(periodogram_of(&mut endless, FS, None, 0, None).err()));
    if cfg!(target_pointer_width = "32") {
        for n in [100_000_000, 1 << 31, usize::MAX] {
            assert!(is_refused(simulate(&Sho::new(1.0, 3e5, 100.0), n, FS, &[], 0).err()), "{n}");
        }
        assert!(is_refused(StreamingPeriodogram::segmented(FS, (0.0, FS / 2.0), 1 << 27).err()));
    }
}
