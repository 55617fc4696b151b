//! From C's pointers to references. Each function's caller promises that a pointer which is neither
//! null nor misaligned is valid for the call.

use std::borrow::Cow;
use std::ffi::{CStr, c_char};

use crate::status::{Outcome, invalid};

/// On 32-bit Windows, Microsoft's compiler may put a double at any multiple of four, and Rust would not.
const fn alignment_in_c<T>() -> usize {
    if cfg!(target_arch = "x86") && align_of::<T>() > 4 { 4 } else { align_of::<T>() }
}

fn check<T>(name: &str, pointer: *const T, alignment: usize) -> Outcome {
    if pointer.is_null() {
        return Err(invalid(format!("{name} must not be null")));
    }
    if !pointer.addr().is_multiple_of(alignment) {
        return Err(invalid(format!("{name} must be aligned to {alignment} bytes")));
    }
    Ok(())
}

pub unsafe fn shared<'a, T>(name: &str, pointer: *const T) -> Outcome<&'a T> {
    check(name, pointer, align_of::<T>())?;
    // SAFETY: see the module.
    Ok(unsafe { &*pointer })
}

pub unsafe fn unique<'a, T>(name: &str, pointer: *mut T) -> Outcome<&'a mut T> {
    check(name, pointer, align_of::<T>())?;
    // SAFETY: see the module.
    Ok(unsafe { &mut *pointer })
}

/// The caller's place for a result. Two may be the same, so it is never borrowed.
pub struct Output<T>(*mut T);

impl<T> Output<T> {
    pub fn set(&self, value: T) {
        // SAFETY: it came from `output`, and ends with that call from C.
        unsafe { self.0.write_unaligned(value) }
    }
}

/// It holds `blank` until there is a result.
pub unsafe fn output<T>(name: &str, pointer: *mut T, blank: T) -> Outcome<Output<T>> {
    check(name, pointer, alignment_in_c::<T>())?;
    let place = Output(pointer);
    place.set(blank);
    Ok(place)
}

/// A copy, if only C takes the array for aligned.
pub unsafe fn array<'a, T: Copy>(
    name: &str,
    pointer: *const T,
    count: usize,
) -> Outcome<Cow<'a, [T]>> {
    check(name, pointer, alignment_in_c::<T>())?;
    if count == 0 || count > isize::MAX as usize / size_of::<T>() {
        return Err(invalid(format!("count must be that of at least one sample; got {count}")));
    }
    if pointer.is_aligned() {
        // SAFETY: see the module.
        return Ok(unsafe { std::slice::from_raw_parts(pointer, count) }.into());
    }
    let (mut copy, bytes) = (Vec::new(), (count * size_of::<T>()) as u64);
    copy.try_reserve_exact(count).map_err(|_| shofit::Error::OutOfMemory { bytes })?;
    // SAFETY: see the module.
    copy.extend((0..count).map(|i| unsafe { pointer.add(i).read_unaligned() }));
    Ok(copy.into())
}

pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Outcome<&'a str> {
    check(name, pointer, 1)?;
    // SAFETY: see the module.
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| invalid(format!("{name} must be UTF-8")))
}

pub fn handle<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

pub unsafe fn free<T>(pointer: *mut T) {
    if check("", pointer, align_of::<T>()).is_ok() {
        // SAFETY: see the module; a valid handle came from `handle`.
        drop(unsafe { Box::from_raw(pointer) });
    }
}

/// The value that stands under `name` in a table.
pub fn named<T: Copy>(argument: &str, name: &str, table: &[(&str, T)]) -> Outcome<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or_else(|| {
        let names: Vec<&str> = table.iter().map(|entry| entry.0).collect();
        invalid(format!("{argument} must be one of {}; got {name:?}", names.join(", ")))
    })
}
