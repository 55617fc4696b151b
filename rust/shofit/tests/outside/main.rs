//! The crate as a caller sees it. These share one program, which is linked once.

#[path = "../common/mod.rs"]
mod common;
mod long_records;
mod no_panic;
mod release_1;
mod release_2;
mod release_3;
mod threads;
