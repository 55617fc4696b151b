//! From a count of samples, which has 64 bits, to an index into memory, which may have 32.

/// `count`, or `limit` if that is less. A cast would drop the high bits, and `make lint` refuses one.
#[inline(always)]
pub(crate) fn at_most(count: u64, limit: usize) -> usize {
    usize::try_from(count).map_or(limit, |count| count.min(limit))
}

/// The length of what is to be kept in memory. One that cannot be counted cannot be allocated.
pub(crate) fn length(count: u64) -> usize {
    at_most(count, usize::MAX)
}
