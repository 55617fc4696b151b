//! The C interface: it checks pointers, catches panics and maps errors. `docs/embedding.md`
//! describes it.

// Every function's contract is the one at the top of the header.
#![allow(unsafe_code, clippy::missing_safety_doc)]
// The comments become the header's, where quotes mark C strings.
#![allow(clippy::doc_markdown)]

mod answer;
mod cantilever;
mod fit;
mod options;
mod pointers;
mod result;
mod status;
mod stream;

use std::ffi::c_char;

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn shofit_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
