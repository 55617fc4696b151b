//! What is left of a record whose ends were cut off.

use crate::spectrum::Gaps;

/// The part of a record from `start` to `stop`, of its `duration`, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trim {
    pub start: f64,
    pub stop: f64,
    pub duration: f64,
}

impl Trim {
    /// The times that are left out of the whole record, if these `gaps` are left out of the part.
    pub fn gaps_of_the_whole(self, gaps: &Gaps) -> Gaps {
        let inner = gaps.times.iter().map(|gap| (self.start + gap.0, self.start + gap.1));
        let all = [(0.0, self.start)].into_iter().chain(inner).chain([(self.stop, self.duration)]);
        let mut times: Vec<(f64, f64)> = all.filter(|gap| gap.0 < gap.1).collect();
        times.dedup_by(|next, last| {
            let touches = next.0 <= last.1;
            last.1 = if touches { last.1.max(next.1) } else { last.1 };
            touches
        });
        let kept = (1.0 - gaps.share) * (self.stop - self.start) / self.duration;
        Gaps { times, share: 1.0 - kept, correlation: gaps.correlation }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_counted_from_the_records_start_and_join_its_ends() {
        let inner = Gaps { times: vec![(0.0, 0.5), (2.0, 2.5)], share: 0.25, correlation: 1.3 };
        let all = Trim { start: 1.0, stop: 5.0, duration: 6.0 }.gaps_of_the_whole(&inner);
        assert_eq!((all.times, all.share), (vec![(0.0, 1.5), (3.0, 3.5), (5.0, 6.0)], 0.5));
    }
}
