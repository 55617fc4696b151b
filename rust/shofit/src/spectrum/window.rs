//! The taper that each segment had before its FFT, and the kernel by which it smears a spectrum.

use std::f64::consts::{PI, TAU};
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use rustfft::FftPlanner;

use crate::error::{Error, Result, positive};

/// The steps in which a taper is held.
const CELLS: usize = 512;

/// The kernel is tabulated this many times a point, out to this many points. Further out, only
/// the taper's ends matter.
const FINENESS: usize = 32;
const EXTENT: usize = 64;

/// A Gaussian taper's standard deviation, as a share of the segment. Its ends are then nil.
const GAUSSIAN: f64 = 0.1;

/// Even a flat top's overlapping segments weigh the record with no more harmonics than this.
const HARMONICS: i32 = 4;

/// The cosine series of the usual windows.
const COSINES: [(&str, &[f64]); 6] = [
    ("boxcar", &[1.0]),
    ("hann", &[0.5, 0.5]),
    ("hamming", &[0.54, 0.46]),
    ("blackman", &[0.42, 0.5, 0.08]),
    ("blackmanharris", &[0.358_75, 0.488_29, 0.141_28, 0.011_68]),
    ("flattop", &[0.215_578_95, 0.416_631_58, 0.277_263_158, 0.083_578_947, 0.006_947_368]),
];

/// The window of the segments behind a spectrum, or an analyser's filter.
#[derive(Clone, Debug)]
pub struct Window {
    kernel: Arc<Kernel>,
    stretch: f64,
}

impl PartialEq for Window {
    fn eq(&self, other: &Self) -> bool {
        (&self.kernel.taper, self.stretch) == (&other.kernel.taper, other.stretch)
    }
}

impl Window {
    /// One of "boxcar", "hann", "hamming", "blackman", "blackmanharris" and "flattop", as `scipy.signal`
    /// defines them, or "gaussian", whose standard deviation is a tenth of the segment.
    #[must_use]
    pub fn named(name: &str) -> Option<Self> {
        // Each is built once, because its table takes longer than many a fit.
        static BUILT: [OnceLock<Arc<Kernel>>; COSINES.len() + 1] = [const { OnceLock::new() }; 7];
        let mut names = COSINES.iter().map(|entry| entry.0).chain(["gaussian"]).enumerate();
        let (i, name) = names.find(|entry| entry.1 == name)?;
        let taper = |t: f64| match COSINES.get(i) {
            Some((_, terms)) => {
                (0..).zip(*terms).map(|(j, a)| a * (TAU * f64::from(j) * t).cos()).sum()
            }
            None => (-(t / GAUSSIAN).powi(2) / 2.0).exp(),
        };
        let kernel = BUILT[i].get_or_init(|| Arc::new(Kernel::new(Some(name), taper)));
        Some(Self { kernel: kernel.clone(), stretch: 1.0 })
    }

    /// Any taper, from the factors that the samples of a segment were multiplied by.
    ///
    /// # Errors
    /// If there are fewer than 8, one is not finite, or all are zero.
    pub fn from_taper(factors: &[f64]) -> Result<Self> {
        let largest = factors.iter().fold(0.0, |largest: f64, factor| largest.max(factor.abs()));
        let invalid = || {
            let got = format!("{} values, the largest {largest:?}", factors.len());
            Error::invalid("window", "at least 8 finite values that are not all zero", got)
        };
        if factors.len() < 8 || factors.iter().any(|factor| !factor.is_finite()) {
            return Err(invalid());
        }
        let last = factors.len() - 1;
        let kernel = Kernel::new(None, |t| {
            let at = ((t + 0.5) * factors.len() as f64 - 0.5).clamp(0.0, last as f64);
            let (left, right) = (factors[at as usize], factors[last.min(at as usize + 1)]);
            (left * (1.0 - at.fract()) + right * at.fract()) / largest
        });
        let usable = kernel.correlation.is_finite();
        usable.then(|| Self { kernel: Arc::new(kernel), stretch: 1.0 }).ok_or_else(invalid)
    }

    /// The same window on a spectrum with `stretch` points for each of the segment's own
    /// frequencies, as after padding with zeros.
    ///
    /// # Errors
    /// If `stretch` is not positive.
    pub fn stretched(self, stretch: f64) -> Result<Self> {
        positive("a window's stretch", stretch)?;
        Ok(Self { stretch, ..self })
    }

    /// Its name, unless it was made from a taper.
    #[must_use]
    pub fn name(&self) -> Option<&'static str> {
        self.kernel.name
    }

    /// See [`stretched`](Self::stretched).
    #[must_use]
    pub fn stretch(&self) -> f64 {
        self.stretch
    }

    /// Adjacent points for each independent one, in a spectrum that is smooth.
    pub(crate) fn correlation(&self) -> f64 {
        self.kernel.correlation * self.stretch
    }

    /// Stretched until it leaves this correlation.
    pub(crate) fn with_correlation(self, correlation: f64) -> Self {
        Self { stretch: correlation / self.kernel.correlation, ..self }
    }

    /// Roughly the share by which it lowers the top of a line that is `width` points wide.
    pub(crate) fn effect(&self, width: f64) -> f64 {
        let width = width / self.stretch;
        self.kernel.ends / (PI * width) + 4.0 * self.kernel.variance / (width * width)
    }

    /// The relative variance, for each independent average, of the motion in a line that is `width`
    /// points wide. Segments that follow each other see the same swing of a narrow line, so this is
    /// more than the points' own noise says. Tapered segments are taken to overlap by half.
    pub(crate) fn variance_of_motion(&self, width: f64) -> f64 {
        let (width, correlation) = (width / self.stretch, self.kernel.correlation);
        let hop = correlation.recip().max(0.5);
        // The harmonics of the weight that the segments together give to each moment.
        let (mut line, mut flat) = (0.0, 0.0);
        for rate in (-HARMONICS..=HARMONICS).map(|n| f64::from(n) / hop) {
            let power = (-PI * (rate / correlation).powi(2)).exp();
            line += power / (1.0 + (rate / width).powi(2));
            flat += power;
        }
        correlation / (PI * width) * line / flat
    }

    pub(crate) fn kernel(&self) -> &Kernel {
        &self.kernel
    }
}

/// The squared transform of a taper, with unit area. Distances are in units of one over the
/// segment's duration.
pub(crate) struct Kernel {
    name: Option<&'static str>,
    /// With a mean square of 1.
    pub taper: Vec<f64>,
    /// The mean square of the taper's two ends. Far out the kernel is `ends · sin²(πd) / (πd)²`.
    pub ends: f64,
    /// The kernel's variance, without that of those far tails.
    pub variance: f64,
    correlation: f64,
    table: OnceLock<Table>,
}

impl std::fmt::Debug for Kernel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Kernel").field("name", &self.name).finish_non_exhaustive()
    }
}

impl Kernel {
    /// `taper` is a function of the time from the segment's middle, between -0.5 and 0.5.
    fn new(name: Option<&'static str>, taper: impl Fn(f64) -> f64) -> Self {
        let n = CELLS as f64;
        let taper: Vec<f64> = (0..CELLS).map(|i| taper((i as f64 + 0.5) / n - 0.5)).collect();
        let norm = (taper.iter().map(|w| w * w).sum::<f64>() / n).sqrt();
        let taper: Vec<f64> = taper.iter().map(|w| w / norm).collect();
        Self {
            name,
            ends: taper[0].powi(2).midpoint(taper[CELLS - 1].powi(2)),
            variance: taper.windows(2).map(|w| (w[1] - w[0]).powi(2)).sum::<f64>() * n
                / (TAU * TAU),
            correlation: taper.iter().map(|w| w.powi(4)).sum::<f64>() / n,
            taper,
            table: OnceLock::new(),
        }
    }

    pub fn table(&self) -> &Table {
        self.table.get_or_init(|| Table::new(self))
    }
}

/// The kernel's first, second and fourth moments from its centre out to some distance.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub first: f64,
    pub second: f64,
    pub fourth: f64,
}

pub(crate) struct Table {
    values: Vec<f64>,
    moments: Vec<Moments>,
    /// Far out, the kernel's mean over its ripples is this over the squared distance.
    pub tail: f64,
}

impl Table {
    /// The distance from which the kernel follows its far law.
    pub const FAR: f64 = (EXTENT - 1) as f64;

    fn new(kernel: &Kernel) -> Self {
        let mut dft = vec![Complex64::ZERO; CELLS * FINENESS];
        for (value, &factor) in dft.iter_mut().zip(&kernel.taper) {
            value.re = factor / CELLS as f64;
        }
        FftPlanner::new().plan_fft_forward(dft.len()).process(&mut dft);
        let step = 1.0 / FINENESS as f64;
        // The transform of one cell makes the sum over the cells an integral.
        let cell = |angle: f64| if angle > 0.0 { (angle.sin() / angle).powi(2) } else { 1.0 };
        let value = |i: usize| dft[i].norm_sqr() * cell(PI * i as f64 / dft.len() as f64);
        let values: Vec<f64> = (0..=EXTENT * FINENESS).map(value).collect();
        let mut moments = vec![Moments::default()];
        for (i, pair) in values.windows(2).enumerate() {
            let (near, far) = (i as f64 * step, (i + 1) as f64 * step);
            let slice = |n: i32| step * (pair[0] * near.powi(n)).midpoint(pair[1] * far.powi(n));
            let Moments { first, second, fourth } = moments[i];
            moments.push(Moments {
                first: first + slice(1),
                second: second + slice(2),
                fourth: fourth + slice(4),
            });
        }
        Self { values, moments, tail: kernel.ends / (2.0 * PI * PI) }
    }

    /// The kernel at a distance of at most half a point beyond [`Self::FAR`].
    #[inline]
    pub fn at(&self, distance: f64) -> f64 {
        let at = distance.abs() * FINENESS as f64;
        let i = (at as usize).min(self.values.len() - 2);
        self.values[i] + (at - i as f64) * (self.values[i + 1] - self.values[i])
    }

    /// The kernel's mean over one of its ripples.
    #[inline]
    pub fn smooth(&self, distance: f64) -> f64 {
        self.at(distance - 0.25).midpoint(self.at(distance + 0.25))
    }

    pub fn moments(&self, distance: f64) -> Moments {
        let inside = distance.min(Self::FAR);
        let Moments { first, second, fourth } =
            self.moments[(inside * FINENESS as f64).round() as usize];
        Moments {
            first: first + self.tail * (distance / Self::FAR).max(1.0).ln(),
            second: second + self.tail * (distance - inside),
            fourth: fourth + self.tail * (distance.powi(3) - inside.powi(3)) / 3.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_match_their_closed_forms() {
        let [boxcar, hann] = ["boxcar", "hann"].map(|name| Window::named(name).unwrap());
        for d in [0.25, 0.5, 1.5, 7.25, 60.5] {
            let sinc = (PI * d).sin() / (PI * d);
            assert!((boxcar.kernel().table().at(d) / sinc.powi(2) - 1.0).abs() < 1e-9);
            let expected = 2.0 / 3.0 * (sinc / (1.0 - d * d)).powi(2);
            // The taper is held in steps, which shows in the second order of their length.
            let tolerance = 1e-6 + (PI * d / CELLS as f64).powi(2);
            assert!((hann.kernel().table().at(d) / expected - 1.0).abs() < tolerance);
        }
        assert!((hann.correlation() - 35.0 / 18.0).abs() < 1e-9);
        assert!((hann.kernel().variance - 1.0 / 3.0).abs() < 1e-4);
        assert!((2.0 * hann.kernel().table().moments(1e3).second - 1.0 / 3.0).abs() < 1e-4);
    }
}
