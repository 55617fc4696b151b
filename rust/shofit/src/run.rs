//! Threads, progress and cancellation for one call.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::{Error, Result};

/// Called on the caller's thread during long work, with the samples read so far in the current
/// pass over the record. Returning `false` stops the work with [`Error::Cancelled`].
pub type Monitor<'a> = &'a (dyn Fn(u64) -> bool + Sync);

/// Tasks run between two looks at the monitor.
const WAVE: usize = 256;

/// Threads that have ended by the time that this is dropped, so that a host may unload the library.
#[cfg(feature = "threads")]
struct Pool {
    inner: Option<rayon::ThreadPool>,
    threads: Vec<std::thread::JoinHandle<()>>,
}

#[cfg(feature = "threads")]
impl Pool {
    fn new(count: usize) -> Option<Self> {
        let mut threads = Vec::new();
        let builder = rayon::ThreadPoolBuilder::new().num_threads(count).spawn_handler(|thread| {
            std::thread::Builder::new().spawn(|| thread.run()).map(|handle| threads.push(handle))
        });
        let inner = builder.build().ok()?;
        Some(Self { inner: Some(inner), threads })
    }
}

#[cfg(feature = "threads")]
impl Drop for Pool {
    fn drop(&mut self) {
        self.inner = None;
        // A panic in a task has reached the caller already.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

/// The context of one call. Its pool lives no longer than the call, so it never meets a `fork`.
pub(crate) struct Run<'a> {
    #[cfg_attr(not(feature = "threads"), expect(dead_code))]
    workers: usize,
    #[cfg(feature = "threads")]
    pool: std::sync::OnceLock<Option<Pool>>,
    monitor: Option<Monitor<'a>>,
    read: AtomicU64,
}

impl<'a> Run<'a> {
    /// Zero `workers` means one for each core.
    pub fn new(workers: usize, monitor: Option<Monitor<'a>>) -> Self {
        Self {
            workers,
            #[cfg(feature = "threads")]
            pool: std::sync::OnceLock::new(),
            monitor,
            read: AtomicU64::new(0),
        }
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
        for (w, wave) in data.chunks_mut(size * WAVE).enumerate() {
            let offset = |i: usize| (w * WAVE + i) * size;
            self.poll()?;
            #[cfg(feature = "threads")]
            if let Some(pool) = (wave.len() > 3 * size).then(|| self.pool()).flatten() {
                use rayon::prelude::*;
                let tasks = wave.par_chunks_mut(size).enumerate();
                let fresh = || scratch.clone();
                pool.install(|| tasks.for_each_init(fresh, |s, (i, c)| task(s, offset(i), c)));
                continue;
            }
            for (i, chunk) in wave.chunks_mut(size).enumerate() {
                task(scratch, offset(i), chunk);
            }
        }
        Ok(())
    }

    #[cfg(feature = "threads")]
    fn pool(&self) -> Option<&rayon::ThreadPool> {
        /// The work is bound by memory well before this many threads.
        const USEFUL: usize = 16;
        let build = || {
            let threads = match self.workers {
                0 => std::thread::available_parallelism().map_or(1, usize::from).min(USEFUL),
                n => n.min(4 * USEFUL),
            };
            (threads > 1).then(|| Pool::new(threads))?
        };
        self.pool.get_or_init(build).as_ref()?.inner.as_ref()
    }
}
