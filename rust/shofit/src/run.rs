//! Threads, progress and cancellation for one call.
//!
//! Threads are started for each piece of work and have ended after it, so they never meet a `fork`,
//! and a host may unload the library. A pool such as rayon's leaves memory behind in a C program.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::Builder;

use bytemuck::Pod;

use crate::error::{Error, Result};
use crate::memory::{self, has_addresses};

/// Called on the caller's thread during long work, with the samples read so far in the current
/// pass over the record. Returning `false` stops the work with [`Error::Cancelled`].
pub type Monitor<'a> = &'a (dyn Fn(u64) -> bool + Sync);

/// Tasks run between two looks at the monitor.
const WAVE: usize = 256;

/// A thread is worth starting for this many tasks.
const TASKS_FOR_A_THREAD: usize = 2;

/// The work is bound by memory well before this many threads.
const USEFUL: usize = 16;

/// The addresses that must be left for each thread. Linux's C library reserves half of them for its
/// heap, and a thread that gets none aborts the process. Windows would set real memory aside for
/// the question.
const FOR_A_THREAD: usize = if cfg!(target_os = "linux") { 256 << 20 } else { 0 };

/// The context of one call.
pub(crate) struct Run<'a> {
    workers: usize,
    cores: OnceLock<usize>,
    monitor: Option<Monitor<'a>>,
    read: AtomicU64,
}

impl<'a> Run<'a> {
    /// Zero `workers` means one for each core.
    pub fn new(workers: usize, monitor: Option<Monitor<'a>>) -> Self {
        let workers = if cfg!(feature = "threads") { workers } else { 1 };
        Self { workers, cores: OnceLock::new(), monitor, read: AtomicU64::new(0) }
    }

    /// Gives the monitor a chance to stop the work.
    pub fn poll(&self) -> Result<()> {
        match self.monitor {
            Some(monitor) if !monitor(self.read.load(Ordering::Relaxed)) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// Records how far the pass over the samples has come.
    pub fn report(&self, read: u64) -> Result<()> {
        self.read.store(read, Ordering::Relaxed);
        self.poll()
    }

    /// Calls `task(scratch, offset, chunk)` for each chunk of `data`.
    ///
    /// The chunks do not depend on the number of threads, so neither does any result. On one
    /// thread nothing is allocated.
    pub fn chunks<T: Send, S: Clone + Send + Sync>(
        &self,
        data: &mut [T],
        size: usize,
        scratch: &mut S,
        task: impl Fn(&mut S, usize, &mut [T]) + Sync,
    ) -> Result<()> {
        for (w, wave) in data.chunks_mut(size.saturating_mul(WAVE)).enumerate() {
            self.poll()?;
            let tasks = wave.len().div_ceil(size);
            let mut chunks =
                (w * WAVE..).zip(wave.chunks_mut(size)).map(|(i, own)| (i * size, own));
            let has_room =
                |&n: &usize| n < 2 || has_addresses((n - 1).saturating_mul(FOR_A_THREAD));
            let threads = (1..=self.threads(tasks)).rfind(has_room).unwrap_or(1);
            if threads < 2 {
                chunks.for_each(|(offset, chunk)| task(scratch, offset, chunk));
                continue;
            }
            // Each thread has a stretch of its own, and then helps the others from their ends. Two
            // that touch one fresh page at once would each have the system clear a page for it.
            let stretch = |_| Mutex::new(chunks.by_ref().take(tasks.div_ceil(threads)).collect());
            let stretches: Vec<Mutex<VecDeque<_>>> = (0..threads).map(stretch).collect();
            let waiting = |n: usize| stretches[n].lock().unwrap_or_else(PoisonError::into_inner);
            in_parallel(scratch, threads, &|scratch, n| {
                let own = std::iter::from_fn(|| waiting(n).pop_front());
                let others = (1..threads).flat_map(|i| {
                    std::iter::from_fn(move || waiting((n + i) % threads).pop_back())
                });
                own.chain(others).for_each(|(offset, chunk)| task(scratch, offset, chunk));
            });
        }
        Ok(())
    }

    /// Lengthens `values` to `len` with zeros, and calls `task` for each chunk of those as
    /// [`Self::chunks`] does. A chunk is cleared just before, so that memory is gone through once.
    #[allow(unsafe_code)]
    pub fn extend<T: Pod + Send, S: Clone + Send + Sync>(
        &self,
        (values, len): (&mut Vec<T>, usize),
        size: usize,
        scratch: &mut S,
        task: impl Fn(&mut S, usize, &mut [T]) + Sync,
    ) -> Result<()> {
        memory::reserve(values, len)?;
        let more = len - values.len();
        self.chunks(
            &mut values.spare_capacity_mut()[..more],
            size,
            scratch,
            |scratch, at, new| {
                let (start, count) = (new.as_mut_ptr().cast::<T>(), new.len());
                // SAFETY: these are the bytes of `new`, and zeros are a value of a `Pod`.
                let new = unsafe {
                    start.write_bytes(0, count);
                    std::slice::from_raw_parts_mut(start, count)
                };
                task(scratch, at, new);
            },
        )?;
        // SAFETY: there was no error, so every chunk was written.
        unsafe { values.set_len(len) };
        Ok(())
    }

    fn threads(&self, tasks: usize) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(USEFUL);
        match (tasks / TASKS_FOR_A_THREAD, self.workers) {
            (..2, _) => 1,
            (worth, 0) => worth.min(*self.cores.get_or_init(cores)),
            (worth, workers) => worth.min(workers).min(4 * USEFUL),
        }
    }
}

/// Calls `work` here and on other threads, each with its number and a copy of `scratch`.
fn in_parallel<S: Clone + Send>(
    scratch: &mut S,
    threads: usize,
    work: &(impl Fn(&mut S, usize) + Sync),
) {
    std::thread::scope(|scope| {
        let start =
            |mut spare: S, n| Builder::new().spawn_scoped(scope, move || work(&mut spare, n));
        // Where no thread can be had, the others do its share.
        let helpers: Vec<_> = (1..threads).flat_map(|n| start(scratch.clone(), n)).collect();
        work(scratch, 0);
        // The scope waits only for the work, and a host that unloads the library needs the
        // threads gone.
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}
