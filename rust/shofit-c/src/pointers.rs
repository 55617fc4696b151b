//! From C's pointers to references. Each function's caller promises that a pointer which is neither
//! null nor misaligned is valid for the call.

use std::ffi::{CStr, c_char};

use crate::status::{Outcome, invalid};

fn check<T>(name: &str, pointer: *const T) -> Outcome {
    if pointer.is_null() {
        return Err(invalid(format!("{name} must not be null")));
    }
    if !pointer.is_aligned() {
        return Err(invalid(format!("{name} must be aligned to {} bytes", align_of::<T>())));
    }
    Ok(())
}

pub unsafe fn shared<'a, T>(name: &str, pointer: *const T) -> Outcome<&'a T> {
    check(name, pointer)?;
    // SAFETY: see the module.
    Ok(unsafe { &*pointer })
}

pub unsafe fn unique<'a, T>(name: &str, pointer: *mut T) -> Outcome<&'a mut T> {
    check(name, pointer)?;
    // SAFETY: see the module.
    Ok(unsafe { &mut *pointer })
}

/// A place for a result, which holds `blank` until there is one.
pub unsafe fn output<'a, T>(name: &str, pointer: *mut T, blank: T) -> Outcome<&'a mut T> {
    check(name, pointer)?;
    // SAFETY: see the module. It is written before it is borrowed, since C need not initialise it.
    unsafe {
        pointer.write(blank);
        Ok(&mut *pointer)
    }
}

pub unsafe fn array<'a, T>(name: &str, pointer: *const T, count: usize) -> Outcome<&'a [T]> {
    check(name, pointer)?;
    if count == 0 || count > isize::MAX as usize / size_of::<T>() {
        return Err(invalid(format!("count must be that of at least one sample; got {count}")));
    }
    // SAFETY: see the module.
    Ok(unsafe { std::slice::from_raw_parts(pointer, count) })
}

pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Outcome<&'a str> {
    check(name, pointer)?;
    // SAFETY: see the module.
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| invalid(format!("{name} must be UTF-8")))
}

pub fn handle<T>(value: T) -> *mut T {
    Box::into_raw(Box::new(value))
}

pub unsafe fn free<T>(pointer: *mut T) {
    if check("", pointer).is_ok() {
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
