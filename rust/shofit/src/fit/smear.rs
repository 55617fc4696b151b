//! The window in the model: the convolution of the lines with the window's kernel.
//!
//! That is the expected periodogram, so fitting it is the debiased Whittle likelihood of Sykulski
//! and others (2019). It is linear in the density, and so is a matrix on the density at fixed
//! nodes, whatever the lines' shape and whatever the detector. The matrix holds only the change
//! that the window makes, and each row adds up to zero.
//!
//! The frequency axis is cut into panels that are short where the lines bend. Far from a
//! frequency, a panel enters through its Gauss nodes. Near it, where the density is smooth, the
//! kernel enters through its moments on three nodes.

use std::f64::consts::PI;
use std::ops::Range;

use crate::model::Bends;
use crate::spectrum::{Table, Window, arch, dot, sum, vectorized};

/// Four-point Gauss-Legendre nodes and weights on the unit interval.
const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_974, 0.173_927_422_568_727),
    (0.330_009_478_207_572, 0.326_072_577_431_273),
    (0.669_990_521_792_428, 0.326_072_577_431_273),
    (0.930_568_155_797_026, 0.173_927_422_568_727),
];

/// Lengths here are in the kernel's unit. Panels of up to `SHORT` follow its ripples, and those of
/// `SHORTEST` a line as narrow as [`LEAST_WIDTH_IN_WINDOWS`].
const SHORT: f64 = 0.75;
const SHORTEST: f64 = 0.125;
pub(super) const LEAST_WIDTH_IN_WINDOWS: f64 = 0.12;

/// How far a line may move or narrow during a fit and still lie among the shortest panels.
const SLACK: f64 = 1.5;

/// A panel spans this share of the reach, which its nodes follow to better than 1e-6.
const PANEL: f64 = 0.35;

/// The kernel's core reaches this many standard deviations, and at least this far.
const CORE: f64 = 4.0;

/// Moments serve where the reach is over this many cores, out to this share of the reach.
const SMOOTH: f64 = 3.0;
const NEAR: f64 = 0.25;

/// A taper whose squared ends are under this has no far tails that any lever's dynamic range shows.
const TAPERED: f64 = 1e-7;

/// The frequency axis of a spectrum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// A frequency of the spectrum, and the step to the next.
    pub origin: f64,
    pub spacing: f64,
    /// The sampling rate, if it is known.
    pub rate: Option<f64>,
    /// Where the signal ends.
    pub top: f64,
}

#[derive(Clone, Debug)]
struct Row {
    /// Ranges of the nodes: some of the panels', and the row's own.
    shared: Range<usize>,
    own: Range<usize>,
    /// Where the weights of those start.
    weights: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Smear {
    /// The frequencies at which the lines are to be evaluated.
    pub nodes: Vec<f64>,
    rows: Vec<Row>,
    weights: Vec<f64>,
}

/// The Gauss nodes of all panels, by rising frequency.
#[derive(Default)]
struct Nodes {
    places: Vec<f64>,
    weights: Vec<f64>,
    /// Whether each one's panel follows the kernel's ripples.
    are_fine: Vec<bool>,
    /// The weights, times the far kernel at a distance of 1. That has the height of the ripples there,
    /// as they are seen from a point of the spectrum.
    tails: Vec<f64>,
}

/// In the kernel's unit.
struct Mesh<'a> {
    table: &'a Table,
    core: f64,
    has_tails: bool,
    origin: f64,
    spacing: f64,
    period: f64,
    edges: Vec<f64>,
    nodes: Nodes,
}

impl<'a> Mesh<'a> {
    fn new(window: &'a Window, grid: Grid, reach: impl Fn(f64) -> f64) -> Self {
        let (kernel, unit) = (window.kernel(), window.stretch() * grid.spacing);
        let core = (CORE * kernel.variance.sqrt() + 1.0).clamp(CORE, Table::FAR);
        let (top, origin) = (grid.top / unit, grid.origin / unit);
        let (table, has_tails) = (kernel.table(), kernel.ends > TAPERED);
        let (mut edges, mut nodes, mut start) = (vec![0.0], Nodes::default(), 0.0);
        while start < top {
            let reach = reach(start);
            let by_line = (0.5 * (reach - SLACK)).max(SHORTEST);
            let by_kernel = (PANEL * (reach - (SMOOTH + 1.0) * core)).max(SHORT);
            // Rounding must not stop the walk.
            let len = by_line.min(by_kernel).max(1e-12 * top).min(top - start);
            for (place, weight) in GAUSS {
                let (at, is_fine) = (start + place * len, len <= SHORT);
                let ripple = if is_fine { 2.0 * (PI * (at - origin)).sin().powi(2) } else { 1.0 };
                nodes.places.push(at);
                nodes.weights.push(weight * len);
                nodes.are_fine.push(is_fine);
                nodes.tails.push(weight * len * table.tail * ripple);
            }
            start = if len < top - start { start + len } else { top };
            edges.push(start);
        }
        let (spacing, period) =
            (grid.spacing / unit, grid.rate.map_or(f64::INFINITY, |fs| fs / unit));
        Self { table, core, has_tails, origin, spacing, period, edges, nodes }
    }

    /// The panels that reach into `lo..hi`.
    fn panels(&self, lo: f64, hi: f64) -> Range<usize> {
        let first = self.edges[1..].partition_point(|&end| end <= lo);
        first..self.edges[..self.edges.len() - 1].partition_point(|&start| start < hi).max(first)
    }

    /// The spectrum of samples repeats, and so does the kernel: the factor that this puts on it.
    #[inline(always)]
    fn repeats(&self, distance: f64) -> f64 {
        let z = (distance * (PI / self.period)).powi(2);
        1.0 + z * (1.0 / 3.0 + z * (1.0 / 15.0 + z * (2.0 / 189.0 + z * (1.0 / 450.0))))
    }

    /// The kernel at a `distance` that its table covers. The nearest point of the spectrum is `snap`
    /// further.
    #[inline(always)]
    fn near_kernel(&self, distance: f64, snap: f64, is_fine: bool) -> f64 {
        if !is_fine {
            self.table.smooth(distance)
        } else if distance.abs() > self.core {
            // A node between two points stands for them, and they see the ripples in step.
            self.table.at(distance + snap) * (1.0 + snap / distance).powi(2)
        } else {
            self.table.at(distance)
        }
    }

    /// Adds to `shares` what each of these `nodes` sends to `target`, which is `snap` under a point of
    /// the spectrum.
    #[inline(always)]
    fn add_shares(&self, nodes: Range<usize>, (target, snap): (f64, f64), shares: &mut [f64]) {
        let Nodes { places, weights, are_fine, tails } = &self.nodes;
        let first_over =
            |at: f64| nodes.start + places[nodes.clone()].partition_point(|&own| own < at);
        let (lo, hi) = (first_over(target - Table::FAR), first_over(target + Table::FAR));
        for i in lo..hi {
            let distance = target - places[i];
            shares[i] +=
                weights[i] * self.near_kernel(distance, snap, are_fine[i]) * self.repeats(distance);
        }
        for far in [nodes.start..lo, hi..nodes.end] {
            let sources = places[far.clone()].iter().zip(&tails[far.clone()]);
            for (share, (place, tail)) in shares[far].iter_mut().zip(sources) {
                *share += tail * self.repeats(target - place) / (target - place).powi(2);
            }
        }
    }

    /// Adds `weight` times the change at `target` to `row`, and returns the three nodes and
    /// weights that it needs besides. `shares` is scratch.
    #[inline(always)]
    fn add(
        &self,
        target: f64,
        reach: f64,
        weight: f64,
        [row, shares]: &mut [Vec<f64>; 2],
    ) -> [(f64, f64); 3] {
        let radius = self.core.max(NEAR * reach);
        let near = if reach > SMOOTH * self.core {
            self.panels(target - radius, target + radius)
        } else {
            0..0
        };
        let steps = (target - self.origin) / self.spacing;
        let snap = ((steps.round() - steps) * self.spacing).clamp(-0.5, 0.5);
        let far = if self.has_tails { f64::INFINITY } else { Table::FAR };
        let at_an_end = target < far || self.period / 2.0 - target < far;

        let all = self.panels(target - far, target + far);
        let all = GAUSS.len() * all.start..GAUSS.len() * all.end;
        let [below, above] =
            [near.start, near.end].map(|end| (GAUSS.len() * end).clamp(all.start, all.end));
        shares[all.clone()].fill(0.0);
        self.add_shares(all.start..below, (target, snap), shares);
        self.add_shares(above..all.end, (target, snap), shares);
        if at_an_end {
            // Each node has a mirror image, below 0 Hz or above half the rate, whichever is nearer.
            let turn = self.nodes.places.partition_point(|at| 2.0 * (target + at) <= self.period);
            let turn = turn.clamp(all.start, all.end);
            self.add_shares(all.start..turn, (-target, -snap), shares);
            self.add_shares(turn..all.end, (self.period - target, -snap), shares);
        }
        for (sum, share) in row[all.clone()].iter_mut().zip(&shares[all.clone()]) {
            *sum += weight * share;
        }
        let total = weight * sum(&shares[all]);
        if near.is_empty() {
            return [(target, -total), (target, 0.0), (target, 0.0)];
        }
        let [below, above] = [target - self.edges[near.start], self.edges[near.end] - target]
            .map(|distance| self.table.moments(distance.max(0.0)));
        let (first, second) = (above.first - below.first, above.second + below.second);
        let step = ((above.fourth + below.fourth) / second).sqrt().max(SHORTEST);
        let (even, odd) = (weight * second / (2.0 * step * step), weight * first / (2.0 * step));
        [(target, -total - 2.0 * even), (target - step, even - odd), (target + step, even + odd)]
    }
}

impl Smear {
    /// `bends` are those of the lines. Each of `rows` is a weighted mean over some frequencies.
    pub fn new<'a>(
        window: &Window,
        grid: Grid,
        bends: &Bends,
        rows: impl Iterator<Item = (&'a [f64], &'a [f64])>,
    ) -> Self {
        let unit = window.stretch() * grid.spacing;
        let reach = |at: f64| bends.reach(at * unit).min(grid.top) / unit;
        let mesh = Mesh::new(window, grid, reach);
        let nodes = mesh.nodes.places.iter().map(|at| at * unit).collect();
        let mut this = Self { nodes, rows: Vec::new(), weights: Vec::new() };
        let (mut buffers, mut own) = ([(); 2].map(|()| vec![0.0; this.nodes.len()]), Vec::new());
        for (frequencies, weights) in rows {
            for (f, &weight) in frequencies.iter().zip(weights) {
                let target = f.abs() / unit;
                own.extend(vectorized(
                    arch(),
                    #[inline(always)]
                    || mesh.add(target, reach(target), weight, &mut buffers),
                ));
            }
            let [shared, _] = &mut buffers;
            own.retain(|node| node.1 != 0.0);
            let first = shared.iter().position(|&weight| weight != 0.0).unwrap_or(0);
            let used =
                first..shared.iter().rposition(|&weight| weight != 0.0).map_or(0, |last| last + 1);
            let start = this.nodes.len();
            this.rows.push(Row {
                shared: used.clone(),
                own: start..start + own.len(),
                weights: this.weights.len(),
            });
            this.weights.extend(shared[used].iter_mut().map(std::mem::take));
            this.weights.extend(own.iter().map(|node| node.1));
            this.nodes.extend(own.drain(..).map(|node| (node.0 * unit).abs()));
        }
        this
    }

    /// Adds the change of each row to each of `sums`, from the values at the nodes that go with it.
    /// All are done together, since reading the weights takes the longest.
    pub fn add_changes(&self, sums: &mut [(&mut [f64], &[f64])]) {
        vectorized(
            arch(),
            #[inline(always)]
            || {
                for (i, row) in self.rows.iter().enumerate() {
                    let (shared, own) = self.weights[row.weights..].split_at(row.shared.len());
                    for (sums, values) in &mut *sums {
                        sums[i] += dot(shared, &values[row.shared.clone()])
                            + dot(&own[..row.own.len()], &values[row.own.clone()]);
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::model::{Detector, Mode, Model};

    const SAMPLES: usize = 2048;

    /// The expected periodogram of a sampled oscillator, from its autocovariance and the taper's.
    fn exact(mode: Mode, taper: &[f64], frequencies: &[f64]) -> Vec<f64> {
        let (fs, decay) = (SAMPLES as f64, PI * mode.width());
        let ringing = ((TAU * mode.f0).powi(2) - decay * decay).sqrt();
        let overlap = |lag: usize| taper.iter().zip(&taper[lag..]).map(|(a, b)| a * b).sum::<f64>();
        let term = |lag: usize| {
            let t = lag as f64 / fs;
            let swing = (ringing * t).cos() + decay / ringing * (ringing * t).sin();
            mode.mean_square * (-decay * t).exp() * swing * overlap(lag) / overlap(0)
        };
        let terms: Vec<f64> = (0..SAMPLES).map(term).collect();
        let at = |f: f64| {
            let sum: f64 =
                (0..).zip(&terms).map(|(lag, c)| c * (TAU * f * f64::from(lag) / fs).cos()).sum();
            2.0 * (2.0 * sum - terms[0]) / fs
        };
        frequencies.iter().map(|&f| at(f)).collect()
    }

    #[test]
    fn it_gives_the_expected_periodogram() {
        let fs = SAMPLES as f64;
        let grid = Grid { origin: 0.0, spacing: 1.0, rate: Some(fs), top: fs / 2.0 };
        let f: Vec<f64> = (380..420).chain((100..1000).step_by(13)).map(f64::from).collect();
        for (name, terms) in
            [("boxcar", [1.0, 0.0]), ("hann", [0.5, 0.5]), ("hamming", [0.54, 0.46])]
        {
            let taper: Vec<f64> =
                (0..SAMPLES).map(|i| terms[0] - terms[1] * (TAU * i as f64 / fs).cos()).collect();
            for window in [Window::named(name).unwrap(), Window::from_taper(&taper).unwrap()] {
                for (f0, width) in
                    [(400.0, 0.3), (400.4, 0.5), (399.8, 1.0), (400.3, 4.0), (400.0, 60.0)]
                {
                    let mode = Mode { mean_square: 1.0, f0, q: f0 / width };
                    let detector = Detector { response: None, aliasing: Some(fs) };
                    let model = Model::single(mode, 0.0).with_detector(detector);
                    let smear = Smear::new(
                        &window,
                        grid,
                        &model.bends(),
                        f.chunks(1).map(|f| (f, &[1.0][..])),
                    );
                    let mut found = model.density(&f);
                    smear.add_changes(&mut [(&mut found, &model.density(&smear.nodes))]);
                    for ((f, found), exact) in f.iter().zip(found).zip(exact(mode, &taper, &f)) {
                        let error = found / exact - 1.0;
                        assert!(error.abs() < 3e-3, "{window:?}, {width} wide, at {f}: {error}");
                    }
                }
            }
        }
    }
}
