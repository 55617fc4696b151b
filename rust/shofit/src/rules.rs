//! Switching a rule off, to see what it earns: `benches/ablate.py` does that on the studies.

#[cfg(feature = "ablation")]
use std::sync::{Mutex, PoisonError};

/// The rule that is off, and those that were about to act since it was set.
#[cfg(feature = "ablation")]
static STATE: Mutex<(String, Vec<&str>)> = Mutex::new((String::new(), Vec::new()));

/// Whether the rule of this name may act. Ask last, once it would: `is_due && rule("name")`.
#[cfg(feature = "ablation")]
pub(crate) fn rule(name: &'static str) -> bool {
    let (off, acted) = &mut *STATE.lock().unwrap_or_else(PoisonError::into_inner);
    if !acted.contains(&name) {
        acted.push(name);
    }
    off != name
}

#[cfg(not(feature = "ablation"))]
pub(crate) fn rule(_: &'static str) -> bool {
    true
}

/// Switches this rule off and all others on. Returns those that acted since the last call.
#[cfg(feature = "ablation")]
pub fn switch_off(name: &str) -> Vec<&'static str> {
    let mut state = STATE.lock().unwrap_or_else(PoisonError::into_inner);
    std::mem::replace(&mut *state, (name.into(), Vec::new())).1
}
