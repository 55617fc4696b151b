//! How a call ended.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// How a call ended. After anything but `SHOFIT_OK`, `shofit_last_error` tells why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
#[expect(clippy::enum_variant_names, reason = "C has one namespace")]
pub enum ShofitStatus {
    ShofitOk = 0,
    /// The data hold no resonance that can be measured.
    ShofitNoEstimate = 1,
    /// An argument cannot be used.
    ShofitInvalid = 2,
    /// A sample is NaN or infinite.
    ShofitNotFinite = 3,
    ShofitOutOfMemory = 4,
    /// A fault in the library. Free the handles that the call was given.
    ShofitInternal = 5,
}

pub struct Failure(pub ShofitStatus, pub String);

pub type Outcome<T = ()> = Result<T, Failure>;

pub fn invalid(message: String) -> Failure {
    Failure(ShofitStatus::ShofitInvalid, message)
}

impl From<shofit::Error> for Failure {
    fn from(error: shofit::Error) -> Self {
        let status = match error {
            shofit::Error::Invalid { .. } | shofit::Error::Conflict { .. } => {
                ShofitStatus::ShofitInvalid
            }
            shofit::Error::NotFinite { .. } => ShofitStatus::ShofitNotFinite,
            shofit::Error::OutOfMemory { .. } => ShofitStatus::ShofitOutOfMemory,
            _ => ShofitStatus::ShofitInternal,
        };
        Self(status, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// Runs the body of a call.
pub fn guarded(body: impl FnOnce() -> Outcome) -> ShofitStatus {
    let Failure(status, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return ShofitStatus::ShofitOk,
        Ok(Err(failure)) => failure,
        Err(panic) => {
            let owned = panic.downcast_ref::<String>().map(String::as_str);
            let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
            Failure(ShofitStatus::ShofitInternal, format!("a fault in shofit: {cause}"))
        }
    };
    // A thread that is ending has no place for the message.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_text(&message)));
    status
}

/// Why this thread's last call that failed did so, in UTF-8. It is valid until the next one fails.
#[unsafe(no_mangle)]
pub extern "C" fn shofit_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_with_its_message() {
        assert_eq!(guarded(|| panic!("index {} is out", 7)), ShofitStatus::ShofitInternal);
        assert_eq!(LAST_ERROR.take().to_str(), Ok("a fault in shofit: index 7 is out"));
    }
}
