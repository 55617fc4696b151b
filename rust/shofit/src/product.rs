//! A product together with its rounding error.

/// Its leading 26 bits, and the rest. Such halves multiply with no rounding.
fn halves(value: f64) -> (f64, f64) {
    let scaled = 134_217_729.0 * value;
    let leading = scaled - (scaled - value);
    (leading, value - leading)
}

/// `a · b` as it is rounded, and what that has lost, by Dekker's method. Both must be under 1e300.
///
/// A fused multiply-add would give the same, but that of MinGW's C library rounds more than once.
pub(crate) fn exact_product(a: f64, b: f64) -> (f64, f64) {
    let (product, (a_high, a_low), (b_high, b_low)) = (a * b, halves(a), halves(b));
    (product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_is_the_product_of_whole_numbers_to_the_last_bit() {
        let mut rng = crate::testing::rng();
        for _ in 0..1000 {
            let [a, b] = [(); 2].map(|()| rng.random_range(-1_i64 << 53..1 << 53));
            let (product, lost) = exact_product(a as f64, b as f64);
            assert_eq!(product as i128 + lost as i128, i128::from(a) * i128::from(b));
        }
    }
}
