//! Bins of points, each with the quadrature nodes that give a model's mean over it.

use std::f64::consts::PI;
use std::ops::Range;

use nalgebra::DMatrix;

use super::points::Points;
use super::scatter::Scatter;
use super::smear::{self, Smear};
use crate::model::{Bends, Model};

/// The longest stretch that three nodes cover, as a fraction of the model's reach there. Two
/// nodes cover half of it.
const PANEL: f64 = 0.25;

/// The stretch, as a fraction of the reach, that [`Layout::Points`] sums up in three moments.
const STRETCH: f64 = 0.03;

/// Fewer points than this are cheaper one by one.
const SHORTEST_STRETCH: usize = 6;

/// A last bin may be this many times its due size, so that no sliver is left over.
const LAST_BIN: f64 = 1.5;

/// The window is part of the model if it could move an estimate by this many standard errors: for
/// a result, and for the fits and tests on the way to it.
const WINDOW_MATTERS: f64 = 0.05;
const WINDOW_MATTERS_TO_A_PILOT: f64 = 0.25;

/// Without the window, a line may narrow to this share of the spacing.
const LEAST_WIDTH_IN_POINTS: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    /// Equal bins.
    Fixed(usize),
    /// Narrow on a peak and wide in its tails: `fraction` of the model's reach, but no fewer
    /// than `least` points unless they would span half the reach.
    Variable { fraction: f64, least: usize },
    /// The Whittle likelihood of every point on its own. Where the model is smooth, a stretch
    /// of points enters through its first three moments, which is exact to about 1e-5 of a
    /// standard error and makes each iteration as cheap as a binned one.
    Points,
}

impl Layout {
    /// Enough for a starting value.
    pub const ROUGH: Self = Self::Variable { fraction: 0.25, least: 1 };
    /// Loses about 0.5 % of the information.
    pub const PILOT: Self = Self::Variable { fraction: 0.12, least: 1 };
    /// Loses about 0.1 % of the information.
    pub const FINE: Self = Self::fine(1);

    pub const fn fine(least: usize) -> Self {
        Self::Variable { fraction: 0.06, least }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Bin {
    pub mean: f64,
    /// The points that it stands for.
    pub count: f64,
    pub frequency: f64,
    /// From its first point to its last, gaps included.
    pub span: Range<usize>,
    nodes: Range<usize>,
}

#[derive(Clone, Debug)]
#[expect(clippy::struct_field_names)]
pub(crate) struct Bins {
    pub bins: Vec<Bin>,
    pub scatter: Scatter,
    /// The least width in Hz that a line may take: nothing tells a narrower one from it.
    pub narrowest: f64,
    averaging_factor: f64,
    smear: Option<Smear>,
    /// The frequencies at which a model is evaluated.
    nodes: Vec<f64>,
    /// Those of a bin's nodes add to 1.
    weights: Vec<f64>,
}

/// The three-point Gauss rule for a sum over `range`: its centre, the distance to the outer nodes
/// and the weight of each. It is exact for polynomials of degree five.
fn gauss(range: &Range<usize>) -> (f64, f64, f64) {
    let n = range.len() as f64;
    let squared = (3.0 * n * n - 7.0) / 20.0;
    (range.start as f64 + (n - 1.0) / 2.0, squared.sqrt(), n * (n * n - 1.0) / (24.0 * squared))
}

struct Builder<'a> {
    points: &'a Points,
    bends: Bends,
    out: Bins,
}

impl Bins {
    /// Bins over the ranges `zones`. `shape` tells where the spectrum bends.
    pub fn new(points: &Points, zones: &[Range<usize>], shape: &Model, layout: Layout) -> Self {
        Self::within(WINDOW_MATTERS_TO_A_PILOT, points, zones, shape, layout)
    }

    /// [`Self::new`], for a result.
    pub fn exact(points: &Points, zones: &[Range<usize>], shape: &Model, layout: Layout) -> Self {
        Self::within(WINDOW_MATTERS, points, zones, shape, layout)
    }

    fn within(
        errors: f64,
        points: &Points,
        zones: &[Range<usize>],
        shape: &Model,
        layout: Layout,
    ) -> Self {
        let mut bins = Self::bare(points, zones, shape, layout);
        let lines = shape.smeared().bends();
        let width = lines.narrowest() / points.spacing;
        let error = (PI * points.scatter.independent(width)).sqrt().recip();
        if let Some(window) = points.window.as_ref().filter(|w| w.effect(width) > errors * error) {
            let rows = bins
                .bins
                .iter()
                .map(|bin| (&bins.nodes[bin.nodes.clone()], &bins.weights[bin.nodes.clone()]));
            bins.smear = Some(Smear::new(window, points.grid(), &lines, rows));
            bins.narrowest = smear::LEAST_WIDTH_IN_WINDOWS * window.stretch() * points.spacing;
        }
        bins
    }

    /// Rough bins over one range. They have the window only where it hides a line's own shape: a
    /// boxcar leaves a line much the same but for its width.
    pub fn rough(points: &Points, range: Range<usize>, shape: &Model) -> Self {
        let hidden = points.scatter.is_windowed()
            && shape.modes().any(|mode| !points.resolves(mode.width()));
        (if hidden { Self::new } else { Self::bare })(points, &[range], shape, Layout::ROUGH)
    }

    fn bare(points: &Points, zones: &[Range<usize>], shape: &Model, layout: Layout) -> Self {
        let out = Self {
            bins: Vec::with_capacity(128),
            scatter: points.scatter,
            narrowest: LEAST_WIDTH_IN_POINTS * points.spacing,
            averaging_factor: points.averaging_factor,
            smear: None,
            nodes: Vec::with_capacity(256),
            weights: Vec::with_capacity(256),
        };
        let mut builder = Builder { points, bends: shape.bends(), out };
        for zone in zones {
            match layout {
                Layout::Fixed(size) => builder.group(zone, |_, _| size),
                Layout::Variable { fraction, least } => builder.group(zone, |reach, rest| {
                    let size = (fraction * reach).max((least as f64).min(reach / 2.0));
                    if (rest as f64) < LAST_BIN * size { rest } else { size as usize }
                }),
                Layout::Points => builder.moments(zone),
            }
        }
        builder.out
    }

    /// The points in all bins together.
    pub fn count(&self) -> f64 {
        self.bins.iter().map(|bin| bin.count).sum()
    }

    /// The sum of the points in all bins.
    pub fn total(&self) -> f64 {
        self.bins.iter().map(|bin| bin.count * bin.mean).sum()
    }

    /// What [`Self::total`] should be under `model`.
    pub fn expected_total(&self, model: &Model) -> f64 {
        self.bins.iter().zip(self.expected(model)).map(|(bin, s)| bin.count * s).sum()
    }

    /// The mean ratio of the points to `model`.
    pub fn mean_ratio(&self, model: &Model) -> f64 {
        let ratios = self.bins.iter().zip(self.expected(model)).map(|(b, s)| b.count * b.mean / s);
        ratios.sum::<f64>() / self.count()
    }

    /// Each bin's mean of `values`, of which there is one for each node.
    fn means(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        self.bins.iter().map(move |bin| {
            // A loop would take longer to start than the usual few nodes take.
            match (&self.weights[bin.nodes.clone()], &values[bin.nodes.clone()]) {
                ([u], [a]) => u * a,
                ([u, v], [a, b]) => u * a + v * b,
                ([u, v, w], [a, b, c]) => u * a + v * b + w * c,
                (weights, values) => weights.iter().zip(values).map(|(w, value)| w * value).sum(),
            }
        })
    }

    /// Each bin's mean of a function of the frequency.
    pub fn average(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        self.means(&self.nodes.iter().map(|&f| function(f)).collect::<Vec<f64>>()).collect()
    }

    pub fn has_window(&self) -> bool {
        self.smear.is_some()
    }

    /// What each bin's mean should be under `model`, given how the spectrum was made.
    pub fn expected(&self, model: &Model) -> Vec<f64> {
        let mut expected: Vec<f64> = self.means(&model.density(&self.nodes)).collect();
        if let Some(smear) = &self.smear {
            smear.add_changes(&mut [(&mut expected, &model.smeared().density(&smear.nodes))]);
        }
        expected.into_iter().map(|s| self.averaging_factor * s).collect()
    }

    /// For each bin, [`Self::expected`] over the bare model's mean.
    pub fn distortions(&self, model: &Model) -> Vec<f64> {
        if self.smear.is_none() {
            return vec![self.averaging_factor; self.bins.len()];
        }
        let bare = model.density(&self.nodes);
        self.expected(model).into_iter().zip(self.means(&bare)).map(|(s, bare)| s / bare).collect()
    }

    /// [`Self::expected`], and the derivatives of its logarithm: a row for each bin, and a column
    /// for each of the model's parameters.
    pub fn log_gradients(&self, model: &Model) -> (Vec<f64>, DMatrix<f64>) {
        let (density, slopes) = model.density_and_slopes(&self.nodes);
        let mut expected: Vec<f64> = self.means(&density).collect();
        let (len, columns) = (self.bins.len(), model.parameters().count());
        let mut gradients = Vec::with_capacity(columns * len);
        for row in slopes.chunks_exact(self.nodes.len().max(1)) {
            gradients.extend(self.means(row));
        }
        if let Some(smear) = self.smear.as_ref().filter(|_| len > 0) {
            let (density, slopes) = model.smeared().density_and_slopes(&smear.nodes);
            let smeared = model
                .parameters()
                .zip(gradients.chunks_exact_mut(len))
                .filter(|p| p.0.0.is_smeared());
            let mut sums = vec![(&mut expected[..], &density[..])];
            sums.extend(smeared.map(|p| p.1).zip(slopes.chunks_exact(smear.nodes.len())));
            smear.add_changes(&mut sums);
        }
        let inverses: Vec<f64> = expected.iter().map(|s| s.recip()).collect();
        for column in gradients.chunks_exact_mut(len.max(1)) {
            for (slope, inverse) in column.iter_mut().zip(&inverses) {
                *slope *= inverse;
            }
        }
        (
            expected.into_iter().map(|s| self.averaging_factor * s).collect(),
            DMatrix::from_vec(len, columns, gradients),
        )
    }
}

impl Builder<'_> {
    /// The model's reach at a point, in points.
    fn reach(&self, index: f64) -> f64 {
        self.bends.reach(self.points.frequency(index)) / self.points.spacing
    }

    #[inline]
    fn node(&mut self, index: f64, weight: f64) {
        self.out.nodes.push(self.points.frequency(index));
        self.out.weights.push(weight);
    }

    /// Ends a bin, which owns all the nodes added since the one before.
    fn close(&mut self, sum: f64, count: f64, span: Range<usize>) {
        let Bins { bins, nodes, weights, .. } = &mut self.out;
        let own = bins.last().map_or(0, |bin| bin.nodes.end)..nodes.len();
        let mut frequency = 0.0;
        for (f, weight) in nodes[own.clone()].iter().zip(&mut weights[own.clone()]) {
            *weight /= count;
            frequency += f * *weight;
        }
        bins.push(Bin { mean: sum / count, count, frequency, span, nodes: own });
    }

    /// `reach` is that at the start of `range`.
    fn cover(&mut self, range: Range<usize>, reach: f64) {
        let mut start = range.start;
        while start < range.end {
            let reach = if start == range.start { reach } else { self.reach(start as f64) };
            let panel = 1.01 * PANEL * reach;
            let len = (panel as usize).clamp(1, range.end - start);
            let n = len as f64;
            if len <= 2 {
                (start..start + len).for_each(|i| self.node(i as f64, 1.0));
            } else if 2.0 * n < panel {
                let (centre, offset) =
                    (start as f64 + (n - 1.0) / 2.0, ((n * n - 1.0) / 12.0).sqrt());
                self.node(centre - offset, n / 2.0);
                self.node(centre + offset, n / 2.0);
            } else {
                let (centre, offset, weight) = gauss(&(start..start + len));
                self.node(centre - offset, weight);
                self.node(centre, len as f64 - 2.0 * weight);
                self.node(centre + offset, weight);
            }
            start += len;
        }
    }

    /// `size_at` takes the reach and the points left in the zone.
    /// Bins step over short gaps, so that a comb of tones does not chop them up.
    fn group(&mut self, zone: &Range<usize>, size_at: impl Fn(f64, usize) -> usize) {
        let points = self.points;
        let (mut sum, mut count, mut size, mut span) = (0.0, 0, 0, 0..0);
        for mut segment in points.segments(zone.clone()) {
            if count > 0 && segment.start - span.end > size {
                self.close(sum, count as f64, span.clone());
                count = 0;
            }
            while !segment.is_empty() {
                let reach = self.reach(segment.start as f64);
                if count == 0 {
                    (sum, span.start) = (0.0, segment.start);
                    let rest = zone.end - segment.start;
                    size = size_at(reach, rest).clamp(1, rest);
                }
                let piece = segment.start..segment.end.min(segment.start + size - count);
                (segment.start, span.end) = (piece.end, piece.end);
                count += piece.len();
                sum += points.sum(piece.clone());
                self.cover(piece, reach);
                if count == size {
                    self.close(sum, count as f64, span.clone());
                    count = 0;
                }
            }
        }
        if count > 0 {
            self.close(sum, count as f64, span);
        }
    }

    /// Shares each stretch out among its three nodes by their Lagrange polynomials.
    fn moments(&mut self, zone: &Range<usize>) {
        let points = self.points;
        for mut segment in points.segments(zone.clone()) {
            while !segment.is_empty() {
                let len =
                    ((STRETCH * self.reach(segment.start as f64)) as usize).min(segment.len());
                let piece =
                    segment.start..segment.start + if len < SHORTEST_STRETCH { 1 } else { len };
                segment.start = piece.end;
                let y = &points.psd[piece.clone()];
                if let [y] = y {
                    self.node(piece.start as f64, 1.0);
                    self.close(*y, 1.0, piece);
                    continue;
                }
                let (centre, offset, weight) = gauss(&piece);
                let (mut first, mut second) = (0.0, 0.0);
                for (j, y) in y.iter().enumerate() {
                    let t = j as f64 + (piece.start as f64 - centre);
                    first += y * t;
                    second += y * t * t;
                }
                let (first, second) = (first / offset, second / (offset * offset));
                for (index, sum, count) in [
                    (centre - offset, (second - first) / 2.0, weight),
                    (centre, points.sum(piece.clone()) - second, len as f64 - 2.0 * weight),
                    (centre + offset, f64::midpoint(second, first), weight),
                ] {
                    self.node(index, count);
                    self.close(sum, count, piece.clone());
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, FLOOR, LEVER};

    #[test]
    fn a_bin_expects_the_mean_of_the_model_over_its_points() {
        let model = Model::single(LEVER, FLOOR);
        let mut points = testing::noiseless(&model);
        points.mask(1990..1995);
        for layout in [Layout::Fixed(333), Layout::ROUGH, Layout::FINE, Layout::Points] {
            let bins = Bins::new(&points, &[100..1500, 1700..4000], &model, layout);
            assert!((bins.count() - 3695.0).abs() < 1e-6);
            for (bin, expected) in bins.bins.iter().zip(bins.expected(&model)) {
                assert!((bin.mean / expected - 1.0).abs() < 1e-4, "{layout:?}: {bin:?}");
            }
        }
    }
}
