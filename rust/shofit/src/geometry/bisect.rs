//! Solves for one quantity, roughly.

/// Each halves the range of a quantity that is solved for.
const HALVINGS: usize = 12;

/// Where `rising` passes zero between `lo` and `hi`, or the end that is nearer to that.
pub(crate) fn bisect((mut lo, mut hi): (f64, f64), rising: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..HALVINGS {
        let middle = lo.midpoint(hi);
        *if rising(middle) < 0.0 { &mut lo } else { &mut hi } = middle;
    }
    lo.midpoint(hi)
}
