//! Large allocations that fail with an error instead of an abort.

use bytemuck::Zeroable;

use crate::error::{Error, Result};

/// Requests below this size are not compared with the system's free memory.
const SMALL: u64 = 256 << 20;

/// Refuses a request that the system would grant and then kill the process for using.
pub(crate) fn ensure(bytes: u64) -> Result<()> {
    if bytes > SMALL && bytes > available().unwrap_or(1 << 46) {
        return Err(Error::OutOfMemory { bytes });
    }
    Ok(())
}

/// Free memory as Linux reports it, within a container's limit.
fn available() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let info = read("/proc/meminfo")?;
    let line = info.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    let free = line.split_whitespace().next()?.parse::<u64>().ok()? * 1024;
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    Some(limits.iter().filter_map(|path| read(path)?.trim().parse().ok()).fold(free, u64::min))
}

/// A zeroed vector whose pages are first touched by whichever thread fills them.
pub(crate) fn zeroed<T: Zeroable>(len: usize) -> Result<Vec<T>> {
    let bytes = (len as u64).saturating_mul(size_of::<T>() as u64);
    ensure(bytes)?;
    let mut values = bytemuck::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory { bytes })?;
    prefer_huge_pages(&mut values);
    Ok(values)
}

/// A copy of `values`.
pub(crate) fn copied<T: Zeroable + Copy>(values: &[T]) -> Result<Vec<T>> {
    let mut copy = zeroed(values.len())?;
    copy.copy_from_slice(values);
    Ok(copy)
}

/// Lengthens `values` with zeros to at least `len`.
pub(crate) fn grow(values: &mut Vec<f64>, len: usize) -> Result<()> {
    if len > values.capacity() {
        let capacity = len.max(values.len() + values.len() / 2);
        // The transform that follows needs about four times what it starts from.
        let bytes = (capacity as u64).saturating_mul(32);
        ensure(bytes)?;
        let more = capacity - values.len();
        values.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { bytes })?;
    }
    if len > values.len() {
        values.resize(len, 0.0);
    }
    Ok(())
}

/// Faults on 4 kB pages cost as much as the FFT that fills them.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages<T>(values: &mut [T]) {
    const HUGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skip = start.align_offset(HUGE);
    let len = size_of_val(values).saturating_sub(skip) / HUGE * HUGE;
    if len > 0 {
        // SAFETY: the range lies inside `values`, and this advice changes neither its contents
        // nor its mapping. A refusal leaves ordinary pages, so the status is of no interest.
        unsafe { libc::madvise(start.wrapping_add(skip).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut [T]) {}
