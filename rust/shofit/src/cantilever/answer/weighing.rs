//! Which estimates of k agree, and their mean.

use statrs::distribution::{ContinuousCDF, Normal};

use super::estimates::Estimate;
use super::linear::{Linear, NEGLIGIBLE, best_mean, best_weights, subsets};
use crate::cantilever::budget::source;

/// Sound estimates are said to disagree with the first chance, and to clash with the second. For one
/// pair these are 2 and 3 standard errors.
const DISAGREE_BY_CHANCE: f64 = 0.05;
const CLASH_BY_CHANCE: f64 = 0.0027;

/// A disagreement widens the 95 % interval by at most a factor of two. Estimates that are further
/// apart cannot all be sound, and the verdict says so.
const MOST_LEFT_OPEN: f64 = std::f64::consts::LN_2 / 2.0;

/// Two estimates, by their places.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pair {
    /// The one that is the likelier to be wrong.
    pub suspect: usize,
    pub trusted: usize,
    /// The logarithm of the first over the second.
    pub difference: f64,
    /// The most of that with which they agree.
    pub allowed: f64,
    pub is_clash: bool,
}

impl Pair {
    pub fn strain(&self) -> f64 {
        self.difference.abs() / self.allowed
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Weighing {
    pub estimates: Vec<Estimate>,
    pub weights: Vec<f64>,
    /// The furthest apart first.
    pub pairs: Vec<Pair>,
    /// The places of those that count and agree.
    kept: Vec<usize>,
    /// What the others leave open of ln k.
    disagreement: f64,
}

fn pairs(estimates: &[Estimate]) -> Vec<Pair> {
    let count = estimates.len();
    let places: Vec<_> = (0..count).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
    // Bonferroni's correction keeps the chance the same for any number of pairs.
    let errors = |chance: f64| -Normal::standard().inverse_cdf(chance / (2 * places.len()) as f64);
    let pair = |&(suspect, trusted): &(usize, usize)| {
        let ratio = estimates[suspect].k.over(&estimates[trusted].k);
        let error = ratio.error().max(NEGLIGIBLE.sqrt());
        Pair {
            suspect,
            trusted,
            difference: ratio.log,
            allowed: errors(DISAGREE_BY_CHANCE) * error,
            is_clash: ratio.log.abs() > errors(CLASH_BY_CHANCE) * error,
        }
    };
    let mut all: Vec<Pair> = places.iter().map(pair).collect();
    all.sort_by(|a, b| b.strain().total_cmp(&a.strain()));
    all
}

impl Weighing {
    /// Keeps the largest set of `estimates` that agree, and of two such sets the more trusted one.
    /// `None` if there are none.
    pub fn new(mut estimates: Vec<Estimate>) -> Option<Self> {
        if !estimates.iter().any(|own| own.counts) {
            for own in &mut estimates {
                own.counts = true;
            }
        }
        estimates.sort_by_key(|own| (!own.counts, own.technique, own.is_in_liquid));
        let (pairs, counted) = (pairs(&estimates), estimates.iter().filter(|e| e.counts).count());
        let agree = |set: &Vec<usize>| {
            let is_in = |pair: &&Pair| set.contains(&pair.suspect) && set.contains(&pair.trusted);
            pairs.iter().filter(is_in).all(|pair| pair.strain() <= 1.0)
        };
        let kept =
            subsets(counted).filter(agree).min_by_key(|set| (counted - set.len(), set.clone()))?;

        let chosen: Vec<&Linear> = kept.iter().map(|&n| &estimates[n].k).collect();
        let mut weights = vec![0.0; estimates.len()];
        kept.iter().zip(best_weights(&chosen)).for_each(|(&n, weight)| weights[n] = weight);
        // Had all been sound after all, the truth would lie about the mean of all.
        let all: Vec<&Linear> = estimates[..counted].iter().map(|own| &own.k).collect();
        let disagreement = (best_mean(&all).log - best_mean(&chosen).log).abs().min(MOST_LEFT_OPEN);
        Some(Self { estimates, weights, pairs, kept, disagreement })
    }

    pub fn k(&self) -> Linear {
        let mean = Linear::sum(self.weights.iter().zip(&self.estimates).map(|(&w, e)| (w, &e.k)));
        mean.with((source::DISAGREEMENT, 0), self.disagreement, false)
    }

    /// The sensitivity, from the `product` of k and its square. Each estimate of k gives one, which
    /// for the thermal k is the stated one.
    pub fn sensitivity(&self, product: &Linear) -> Linear {
        let of = |&n: &usize| Linear::sum([(0.5, product), (-0.5, &self.estimates[n].k)]);
        let each: Vec<Linear> = self.kept.iter().map(of).collect();
        best_mean(&each.iter().collect::<Vec<_>>()).with(
            (source::DISAGREEMENT, 0),
            -0.5 * self.disagreement,
            false,
        )
    }

    /// Whether both of a `pair` would have had a weight.
    pub fn both_count(&self, pair: &Pair) -> bool {
        self.estimates[pair.suspect].counts && self.estimates[pair.trusted].counts
    }

    /// The pair that disagrees most, and first of all among those that count.
    pub fn conflict(&self) -> Option<&Pair> {
        let mut at_odds = self.pairs.iter().filter(|pair| pair.strain() > 1.0);
        at_odds.clone().find(|pair| self.both_count(pair)).or(at_odds.next())
    }
}
