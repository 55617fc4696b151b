//! Vector instructions chosen at run time.

use pulp::{Arch, Simd};

/// The widest instructions that this processor has.
pub(crate) fn arch() -> Arch {
    #[cfg(test)]
    if let Some(arch) = FORCED.get() {
        return arch;
    }
    Arch::new()
}

#[cfg(test)]
thread_local! {
    /// Lets a test run the kernels that other processors get.
    pub(crate) static FORCED: std::cell::Cell<Option<Arch>> = const { std::cell::Cell::new(None) };
}

/// The vector that starts at `values[at]`.
#[inline(always)]
pub(super) fn load<S: Simd>(values: &[f64], at: usize) -> S::f64s {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + S::F64_LANES]))
}
