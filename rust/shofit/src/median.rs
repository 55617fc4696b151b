//! The median.

/// The middle value, or NaN of none. Reorders `values`.
pub(crate) fn median(values: &mut [f64]) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}
