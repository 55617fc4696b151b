//! The DFT of a real sequence, from that of its pairs taken as complex values.

use num_complex::{Complex, Complex64};
use pulp::Arch;

use super::real::Real;
use super::roots::{Roots, turn};
use super::simd::vectorized;

/// Points that are unpacked with one coarse root of unity.
const STRETCH: usize = 64;

/// It works in place, on rows whose frequency points are `height` apart.
pub(super) struct Unpacker<T> {
    height: usize,
    roots: Roots,
    /// The real and the imaginary parts of the roots within a stretch.
    fine: [[T; STRETCH]; 2],
}

impl<T: Real> Unpacker<T> {
    pub fn new(pairs: usize, height: usize) -> Self {
        let fine: [_; STRETCH] =
            std::array::from_fn(|j| T::narrowed(turn((j * height) as i128, 2 * pairs as u64)));
        Self {
            height,
            roots: Roots::new(2 * pairs),
            fine: [fine.map(|z| z.re), fine.map(|z| z.im)],
        }
    }

    /// Row `r`, and the `mirror` that holds its negative frequencies unless it does so itself.
    pub fn process(
        &self,
        arch: Arch,
        r: usize,
        row: &mut [Complex<T>],
        mirror: Option<&mut [Complex<T>]>,
    ) {
        if let Some(mirror) = mirror {
            return self.pairs(arch, r, row, mirror);
        }
        if r == 0 {
            row[0] = Complex::from(row[0].re - row[0].im);
        }
        let (first, row) = if r == 0 { (self.height, &mut row[1..]) } else { (r, row) };
        let (lower, rest) = row.split_at_mut(row.len() / 2);
        let (middle, upper) = rest.split_at_mut(rest.len() - lower.len());
        if let [value] = middle {
            *value = value.conj();
        }
        self.pairs(arch, first, lower, upper);
    }

    /// `own` starts at frequency point `first`, and `mirror` ends at its negative.
    fn pairs(&self, arch: Arch, first: usize, own: &mut [Complex<T>], mirror: &mut [Complex<T>]) {
        let coarse = |i: usize| self.roots.at(first + i * STRETCH * self.height);
        let ((own, own_rest), (mirror_rest, mirror)) =
            (own.as_chunks_mut::<STRETCH>(), mirror.as_rchunks_mut::<STRETCH>());
        vectorized(
            arch,
            #[inline(always)]
            || {
                for (i, (own, mirror)) in own.iter_mut().zip(mirror.iter_mut().rev()).enumerate() {
                    self.stretch(coarse(i), own, mirror);
                }
                self.stretch(coarse(own.len()), own_rest, mirror_rest);
            },
        );
    }

    #[inline(always)]
    fn stretch(&self, coarse: Complex64, own: &mut [Complex<T>], mirror: &mut [Complex<T>]) {
        let (coarse, [re, im]) = (T::narrowed(coarse * Complex::new(0.0, -0.5)), &self.fine);
        let pairs = own.iter_mut().zip(mirror.iter_mut().rev());
        for ((a, b), (&re, &im)) in pairs.zip(re.iter().zip(im)) {
            // The transforms of the even samples, and of the odd ones with their delay.
            let even = (*a + b.conj()) * T::rounded(0.5);
            let odd = (*a - b.conj()) * (coarse * Complex::new(re, im));
            (*a, *b) = (even + odd, (even - odd).conj());
        }
    }
}
