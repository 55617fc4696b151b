//! With segments, `push` must not allocate.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use shofit::{Averaging, StreamingPeriodogram};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: both calls go to the system's allocator unchanged.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn push_does_not_allocate() {
    let counts: Vec<i16> =
        (0..1_200_000_u32).map(|i| (i.wrapping_mul(2_654_435_761) >> 20) as i16).collect();
    for segment in [1000, 65_536, 100_003, 400_000] {
        for band in [(0.0, 0.5), (0.01, 0.05), (0.3, 0.32)] {
            let before = ALLOCATIONS.get();
            let mut stream = StreamingPeriodogram::segmented(1.0, band, segment).unwrap();
            let set_up = ALLOCATIONS.get();
            assert!(set_up > before, "the allocator counts");
            let (small, large) = counts.split_at(500_000);
            for block in small.chunks(777).chain([large]) {
                stream.push(block).unwrap();
            }
            assert_eq!(ALLOCATIONS.get(), set_up, "segment {segment}, band {band:?}");
            let segments = (counts.len() as u64 / segment) as f64;
            assert_eq!(stream.spectrum().unwrap().averaging(), Averaging::Independent(segments));
        }
    }
}
