//! Vector instructions chosen at run time.

use std::marker::PhantomData;
use std::sync::OnceLock;

use pulp::{Arch, Simd};

static CHOSEN: OnceLock<Arch> = OnceLock::new();

/// The widest instructions that this processor has, or AVX2 if `SHOFIT_NO_AVX512` is set.
pub(crate) fn arch() -> Arch {
    #[cfg(test)]
    if let Some(arch) = FORCED.get() {
        return arch;
    }
    *CHOSEN.get_or_init(|| {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if std::env::var_os("SHOFIT_NO_AVX512").is_some() {
            return pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3);
        }
        Arch::new()
    })
}

/// Compiles `work`, which must be `#[inline(always)]`, for the instructions of `arch`. Handed to
/// that directly, a closure that could be called twice would go through a shim that is not.
#[inline(always)]
pub(crate) fn vectorized<T>(arch: Arch, work: impl FnOnce() -> T) -> T {
    arch.dispatch(work)
}

#[cfg(test)]
thread_local! {
    /// Lets a test run the kernels that other processors get.
    pub(crate) static FORCED: std::cell::Cell<Option<Arch>> = const { std::cell::Cell::new(None) };
}

/// From the first of `values` that starts a line of the cache. That skips at most eight.
#[inline(always)]
pub(super) fn aligned<T>(values: &mut [T]) -> &mut [T] {
    let skip = values.as_ptr().align_offset(64);
    &mut values[if skip > 8 { 0 } else { skip }..]
}

/// In eight running sums, so that it runs on vectors.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let sums =
        a.iter().zip(b).fold([0.0; 8], |s, (a, b)| std::array::from_fn(|i| s[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The same way.
#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (groups, rest) = values.as_chunks::<8>();
    let sums = groups.iter().fold([0.0; 8], |s, y| std::array::from_fn(|i| s[i] + y[i]));
    sums.iter().chain(rest).sum()
}

/// The vector that starts at `values[at]`.
#[inline(always)]
pub(super) fn load<S: Simd>(values: &[f64], at: usize) -> S::f64s {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + S::F64_LANES]))
}

/// `COUNT` vectors that lie `stride` values apart.
///
/// Their bounds are checked once. A check for each would cut a kernel into pieces, which the
/// compiler reorders until it runs at half the speed.
#[derive(Clone, Copy)]
pub(super) struct Column<'a, S, const COUNT: usize> {
    values: &'a [f64],
    stride: usize,
    simd: PhantomData<S>,
}

impl<'a, S: Simd, const COUNT: usize> Column<'a, S, COUNT> {
    #[inline(always)]
    pub fn new(values: &'a [f64], stride: usize) -> Self {
        assert!(stride < 1 << 20 && COUNT < 1 << 10);
        Self { values: &values[..(COUNT - 1) * stride + S::F64_LANES], stride, simd: PhantomData }
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn at(self, i: usize) -> S::f64s {
        assert!(i < COUNT);
        let from = i * self.stride;
        // SAFETY: `new` cut `values` to end with vector `COUNT - 1`, and its sum cannot overflow.
        load::<S>(unsafe { self.values.get_unchecked(from..from + S::F64_LANES) }, 0)
    }
}

/// Bytes that will soon be read, to be asked for a few at each turn of a loop.
pub(super) struct Ahead<'a> {
    next: *const u8,
    stride: usize,
    bytes: PhantomData<&'a [u8]>,
}

impl<'a> Ahead<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], turns: usize) -> Self {
        Self { next: bytes.as_ptr(), stride: bytes.len().div_ceil(turns), bytes: PhantomData }
    }

    /// Asks for this turn's share, in so many `PARTS`.
    #[inline(always)]
    pub fn request<const PARTS: usize>(&mut self) {
        (0..PARTS).for_each(|part| prefetch_at(self.next.wrapping_add(part * self.stride / PARTS)));
        self.next = self.next.wrapping_add(self.stride);
    }
}

/// Asks for the cache line that holds `byte`, so that it arrives while other work goes on.
#[inline(always)]
pub(super) fn prefetch(byte: &u8) {
    prefetch_at(byte);
}

#[inline(always)]
#[allow(unsafe_code)]
fn prefetch_at(byte: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, which reads nothing that a program sees
    // and ignores an address that is not mapped.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(byte.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = byte;
}
