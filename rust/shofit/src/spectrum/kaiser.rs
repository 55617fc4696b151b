//! The Kaiser-Bessel kernel and its Fourier transform.
//!
//! The kernel's response is divided out afterwards, so it need not be flat: all that matters is
//! how far it falls between a frequency in the band and that frequency's aliases.

use std::f64::consts::PI;

/// The kernel's support, in grid steps.
pub(super) const WIDTH: usize = 16;

/// That of the kernel for single precision, whose aliases lie under its rounding.
pub(super) const SINGLE_WIDTH: usize = 12;

/// Grid points that the kernel reaches ahead of a record's first sample.
pub(super) const LEAD: usize = WIDTH / 2 - 1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Kaiser {
    beta: f64,
    width: f64,
}

impl Kaiser {
    /// A kernel whose main lobe ends at `cutoff` cycles a grid step.
    pub fn new(cutoff: f64, width: usize) -> Self {
        Self { beta: PI * width as f64 * cutoff, width: width as f64 }
    }

    /// The kernel at `u` grid steps from its centre.
    pub fn at(self, u: f64) -> f64 {
        let t = 2.0 * u / self.width;
        // I0 by its power series, whose terms are all positive.
        let x = self.beta * self.beta * (1.0 - t) * (1.0 + t) / 4.0;
        let (mut sum, mut term, mut j) = (1.0, 1.0, 0.0);
        while term > 1e-17 * sum {
            j += 1.0;
            term *= x / (j * j);
            sum += term;
        }
        sum * (-self.beta).exp()
    }

    /// The response at `xi` cycles a grid step, well inside the main lobe.
    pub fn response(self, xi: f64) -> f64 {
        let w = PI * self.width * xi;
        let z = (self.beta * self.beta - w * w).sqrt();
        self.width * (-w * w / (z + self.beta)).exp() / (2.0 * z)
    }
}
