//! Fisher's g: the largest of `k` independent exponentials as a share of their sum.
//!
//! `P(g > a) = Σ (-1)^(j+1) C(k, j) (1 - j·a)₊^(k-1)`. With λ the first term, the terms grow to
//! about e^λ before they cancel, so they are built by ratio in double-double arithmetic. The far
//! tail is the first term alone, in log space. All functions give NaN for NaN, and for `k < 2`.

mod double;

use statrs::function::{beta, gamma};

use self::double::Double;

/// Above this λ the probability is within e^-λ = 1.4e-11 of 1, and is returned as 1.
const CERTAIN: f64 = 25.0;

/// Below this ln λ, the second term is lost in rounding.
const FIRST_TERM_ONLY: f64 = -40.0;

enum Tail {
    Log(f64),
    Sum(Double),
}

fn tail(a: f64, k: u64) -> Tail {
    let n = k as f64;
    if k < 2 || a.is_nan() {
        return Tail::Log(f64::NAN);
    }
    let log_lambda = n.ln() + (n - 1.0) * (-a.min(1.0)).ln_1p();
    if a * n <= 1.0 || log_lambda > CERTAIN.ln() {
        return Tail::Log(0.0);
    }
    if log_lambda < FIRST_TERM_ONLY {
        return Tail::Log(log_lambda);
    }
    let (mut sum, mut term, mut left) = (Double::from(0.0), Double::from(-1.0), Double::from(1.0));
    for j in 1..=k {
        let shrink = Double::from(-a) / left;
        left = left + (-a).into();
        if left.high <= 0.0 {
            break;
        }
        let count = Double::from((k - j + 1) as f64) / (j as f64).into();
        term = -(term * count * shrink.pow_1p(k - 1));
        sum = sum + term;
        if term.high.abs() < 1e-22 * sum.high.abs() {
            break;
        }
    }
    Tail::Sum(sum)
}

/// The probability that g exceeds `a`.
#[must_use]
pub fn sf(a: f64, k: u64) -> f64 {
    match tail(a, k) {
        Tail::Log(log) => log.exp(),
        Tail::Sum(sum) => sum.high.clamp(0.0, 1.0),
    }
}

/// The logarithm of [`sf`], finite for every `a` below 1.
#[must_use]
pub fn logsf(a: f64, k: u64) -> f64 {
    match tail(a, k) {
        Tail::Log(log) => log,
        Tail::Sum(sum) => (sum.high.ln() + sum.low / sum.high).min(0.0),
    }
}

/// The `a` at which [`sf`] is `p`; NaN unless `p` is in [0, 1].
#[must_use]
pub fn isf(p: f64, k: u64) -> f64 {
    let n = k as f64;
    if k < 2 || !(0.0..=1.0).contains(&p) {
        return f64::NAN;
    }
    if p >= 1.0 {
        return 1.0 / n;
    }
    bisect(bracket(p, n), 0.0, |a| logsf(a, k) > p.ln())
}

/// 1 - e^-λ <= sf <= λ, so the first term alone brackets the `a` at which [`sf`] is `p`.
fn bracket(p: f64, n: f64) -> (f64, f64) {
    let from_lambda = |lambda: f64| -((lambda.ln() - n.ln()) / (n - 1.0)).exp_m1();
    (from_lambda(-(-p).ln_1p()).max(1.0 / n), from_lambda(p))
}

/// The point between `lo` and `hi` at which `below` stops being true, to within `tolerance`.
fn bisect((mut lo, mut hi): (f64, f64), tolerance: f64, below: impl Fn(f64) -> bool) -> f64 {
    while hi - lo > tolerance {
        let middle = f64::midpoint(lo, hi);
        if middle <= lo || middle >= hi {
            break;
        }
        if below(middle) { lo = middle } else { hi = middle }
    }
    hi
}

/// The chance that the largest of `k` points, each a mean of `averages` exponentials, is over
/// `ratio` times their mean: Fisher's test for one average, Cochran's bound for more.
pub(crate) fn pvalue(ratio: f64, k: usize, averages: f64) -> f64 {
    let (n, share) = (k as f64, (ratio / k as f64).min(1.0));
    if averages <= 1.0 {
        return sf(share, k as u64);
    }
    // Beyond this size the Beta law is its Gamma limit, which is the better conditioned.
    let one = if averages * n < 1e7 {
        beta::checked_beta_reg((n - 1.0) * averages, averages, 1.0 - share).ok()
    } else {
        gamma::checked_gamma_ur(averages, averages * ratio).ok()
    };
    one.map_or(1.0, |one| (n * one).min(1.0))
}

/// The `ratio` at which [`pvalue`] is `p`, to a few digits.
pub(crate) fn threshold(p: f64, k: usize, averages: f64) -> f64 {
    let (n, t) = (k as f64, (k as f64 / p).ln() / averages);
    // The Chernoff bound on a Gamma tail.
    let (excess, (lo, hi)) = (t + (2.0 * t).sqrt(), bracket(p, n));
    let ends = if averages <= 1.0 { (n * lo, n * hi) } else { (1.0, 1.0 + excess) };
    bisect(ends, 2e-5 * excess, |ratio| pvalue(ratio, k, averages) > p)
}
