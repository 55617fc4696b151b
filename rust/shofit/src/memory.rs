//! Large allocations that fail with an error instead of an abort.

use std::path::Path;

use bytemuck::Zeroable;

use crate::error::{Error, Result};
use crate::index;

/// Requests below this size are not compared with the system's free memory.
const SMALL: u64 = 64 << 20;

/// Refuses a request that the system would grant and then kill the process for using.
///
/// # Errors
/// If so many bytes are not free.
pub fn ensure(bytes: u64) -> Result<()> {
    if bytes > SMALL && bytes > available().unwrap_or(1 << 46) {
        return Err(Error::OutOfMemory { bytes });
    }
    Ok(())
}

/// Refuses work whose many smaller allocations add up to `bytes`, since one of those would abort
/// the process if it failed.
pub(crate) fn headroom(bytes: u64) -> Result<()> {
    ensure(bytes)?;
    has_addresses(index::length(bytes)).then_some(()).ok_or(Error::OutOfMemory { bytes })
}

/// Whether so many bytes can be reserved, which `ulimit -v` limits even if they are never used.
pub(crate) fn has_addresses(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&trial);
    is_granted
}

/// Free memory as Linux reports it, within the limits of a container or a batch job.
fn available() -> Option<u64> {
    available_by(|path| std::fs::read_to_string(path).ok())
}

/// The number after `key` at the start of a line.
fn entry(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn available_by(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let mut free = entry(&read(Path::new("/proc/meminfo"))?, "MemAvailable:")? * 1024;
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    // For each version of control groups: its mark among those, its folder, the file with the
    // limit, and the use that cannot be reclaimed.
    for (mark, root, limit, held) in [
        ("::", "/sys/fs/cgroup", "memory.max", "anon "),
        ("memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "),
    ] {
        let own = groups.lines().find_map(|line| line.split_once(mark)).map_or("", |own| own.1);
        // A limit holds for every group inside its own, as a Slurm job's does for its steps.
        for group in Path::new(own.trim_start_matches('/')).ancestors() {
            let number =
                |file: &str, key| entry(&read(&Path::new(root).join(group).join(file))?, key);
            if let Some(limit) = number(limit, "") {
                free = free.min(limit.saturating_sub(number("memory.stat", held).unwrap_or(0)));
            }
        }
    }
    Some(free)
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

/// Makes room for `len` values in all, and for more if they come a few at a time.
pub(crate) fn reserve<T>(values: &mut Vec<T>, len: usize) -> Result<()> {
    if len > values.capacity() {
        let capacity = len.max(values.len() + values.len() / 2);
        let bytes = (capacity as u64).saturating_mul(size_of::<T>() as u64);
        ensure(bytes)?;
        let more = capacity - values.len();
        values.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { bytes })?;
        if values.is_empty() {
            prefer_huge_pages(values.spare_capacity_mut());
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    fn free(files: &[(&str, &str)]) -> Option<u64> {
        let machine = [("/proc/meminfo", "MemTotal: 9 kB\nMemAvailable: 8 kB")];
        available_by(|path| {
            let mut files = files.iter().chain(&machine);
            files.find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned())
        })
    }

    #[test]
    fn the_tightest_enclosing_control_group_counts() {
        assert_eq!(free(&[]), Some(8192));
        assert_eq!(free(&[("/sys/fs/cgroup/memory.max", "7000\n")]), Some(7000));
        let slurm = [
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("/sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"),
            ("/sys/fs/cgroup/slurm/job_7/memory.stat", "anon 1000\nfile 3000\n"),
            ("/sys/fs/cgroup/slurm/job_8/memory.max", "10\n"),
        ];
        assert_eq!(free(&slurm), Some(4000));
        let old = [
            ("/proc/self/cgroup", "3:cpu:/a\n4:memory:/job/step\n"),
            ("/sys/fs/cgroup/memory/job/memory.limit_in_bytes", "3000\n"),
        ];
        assert_eq!(free(&old), Some(3000));
    }
}
