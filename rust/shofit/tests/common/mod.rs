//! What the tests from outside the crate share.

/// `SHOFIT_SEED` shifts every seed.
pub fn seed() -> u64 {
    std::env::var("SHOFIT_SEED").map_or(0, |text| text.parse().unwrap())
}
