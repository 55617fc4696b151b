//! Bins of ordinates, each with the quadrature nodes that give a model's mean over it.

use std::ops::Range;

use super::ordinates::Ordinates;
use super::scatter::Scatter;
use crate::model::Model;

/// The longest stretch that three nodes cover, as a fraction of the model's reach there. Two
/// nodes cover half of it.
const PANEL: f64 = 0.25;

/// A range of ordinates that shares one of the model's floors.
#[derive(Clone, Debug)]
pub(crate) struct Zone {
    pub range: Range<usize>,
    pub floor: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout {
    /// Equal bins.
    Fixed(usize),
    /// Narrow on a peak and wide in its wings: `fraction` of the model's reach, but no fewer
    /// than `least` ordinates unless they would span half the reach.
    Variable { fraction: f64, least: usize },
    /// The Whittle likelihood of every ordinate on its own. Where the model is smooth, a stretch
    /// of ordinates enters through its first three moments, which is exact to about 1e-5 of a
    /// standard error and makes each iteration as cheap as a binned one.
    Ordinates,
}

impl Layout {
    /// Enough for a starting value.
    pub const ROUGH: Self = Self::Variable { fraction: 0.25, least: 1 };
    /// Loses about 0.5 % of the information.
    pub const PILOT: Self = Self::Variable { fraction: 0.12, least: 1 };
    /// Loses about 0.1 % of the information.
    pub const FINE: Self = Self::Variable { fraction: 0.06, least: 1 };
}

#[derive(Clone, Debug)]
pub(crate) struct Bin {
    pub mean: f64,
    /// The ordinates that it stands for.
    pub count: f64,
    pub frequency: f64,
    pub floor: usize,
    /// From its first ordinate to its last, holes included.
    pub span: Range<usize>,
    nodes: Range<usize>,
}

#[derive(Clone, Debug)]
#[expect(clippy::struct_field_names)]
pub(crate) struct Bins {
    pub bins: Vec<Bin>,
    pub scatter: Scatter,
    /// Frequencies and weights; each bin's weights add to 1.
    nodes: Vec<(f64, f64)>,
}

/// The three-point Gauss rule for a sum over `range`: its centre, the distance to the outer nodes
/// and the weight of each. It is exact for polynomials of degree five.
fn gauss(range: &Range<usize>) -> (f64, f64, f64) {
    let n = range.len() as f64;
    let squared = (3.0 * n * n - 7.0) / 20.0;
    (range.start as f64 + (n - 1.0) / 2.0, squared.sqrt(), n * (n * n - 1.0) / (24.0 * squared))
}

struct Builder<'a> {
    ordinates: &'a Ordinates,
    shape: &'a Model,
    blur: f64,
    per_hertz: f64,
    out: Bins,
}

impl Bins {
    /// `shape` tells where the spectrum bends. `blur` is the standard deviation, in Hz, of a
    /// window or smoothing by which the model is to be widened.
    pub fn new(
        ordinates: &Ordinates,
        zones: &[Zone],
        shape: &Model,
        layout: Layout,
        blur: f64,
    ) -> Self {
        let (bins, nodes) = (Vec::with_capacity(256), Vec::with_capacity(768));
        let out = Self { bins, scatter: ordinates.scatter, nodes };
        let mut builder =
            Builder { ordinates, shape, blur, per_hertz: 1.0 / ordinates.spacing, out };
        for zone in zones {
            match layout {
                Layout::Fixed(size) => builder.group(zone, |_, _| size),
                Layout::Variable { fraction, least } => builder.group(zone, |reach, rest| {
                    let size = (fraction * reach).max((least as f64).min(reach / 2.0));
                    if (rest as f64) < 1.5 * size { rest } else { size as usize }
                }),
                Layout::Ordinates => builder.moments(zone),
            }
        }
        builder.out
    }

    /// Rough bins over one range, with the first floor.
    pub fn rough(ordinates: &Ordinates, range: Range<usize>, shape: &Model) -> Self {
        Self::new(ordinates, &[Zone { range, floor: 0 }], shape, Layout::ROUGH, 0.0)
    }

    /// The mean of `density` over a bin.
    #[inline]
    pub fn average(&self, bin: &Bin, density: impl Fn(f64) -> f64) -> f64 {
        self.nodes[bin.nodes.clone()].iter().map(|&(f, weight)| weight * density(f)).sum()
    }

    /// The model's mean over a bin.
    #[inline]
    pub fn expected(&self, bin: &Bin, model: &Model) -> f64 {
        self.average(bin, |f| model.psd(f, bin.floor))
    }

    /// The model's mean over a bin, and in `gradient` the derivatives of its logarithm.
    #[inline]
    pub fn log_gradient(&self, bin: &Bin, model: &Model, gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        let nodes = self.nodes[bin.nodes.clone()].iter();
        let mean: f64 =
            nodes.map(|&(f, w)| w * model.psd_and_gradient(f, bin.floor, w, gradient)).sum();
        let inverse = 1.0 / mean;
        for derivative in gradient {
            *derivative *= inverse;
        }
        mean
    }
}

impl Builder<'_> {
    /// The model's reach at an ordinate, in ordinates.
    fn reach(&self, index: f64) -> f64 {
        self.shape.reach(self.ordinates.frequency(index)) * self.per_hertz
    }

    #[inline]
    fn node(&mut self, index: f64, weight: f64) {
        let f = self.ordinates.frequency(index);
        if self.blur > 0.0 && self.shape.reach(f) < 60.0 * self.blur && f > 4.0 * self.blur {
            let offset = 3.0_f64.sqrt() * self.blur;
            let sixth = weight / 6.0;
            self.out.nodes.extend([(f - offset, sixth), (f, 4.0 * sixth), (f + offset, sixth)]);
        } else {
            self.out.nodes.push((f, weight));
        }
    }

    /// Ends a bin, which owns all the nodes added since the one before.
    fn close(&mut self, sum: f64, count: f64, span: Range<usize>, floor: usize) {
        let nodes = self.out.bins.last().map_or(0, |bin| bin.nodes.end)..self.out.nodes.len();
        let mut frequency = 0.0;
        for (f, weight) in &mut self.out.nodes[nodes.clone()] {
            *weight /= count;
            frequency += *f * *weight;
        }
        self.out.bins.push(Bin { mean: sum / count, count, frequency, floor, span, nodes });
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

    /// `size_at` takes the reach and the ordinates left in the zone.
    /// Bins step over short holes, so that a comb of tones does not chop them up.
    fn group(&mut self, zone: &Zone, size_at: impl Fn(f64, usize) -> usize) {
        let ordinates = self.ordinates;
        let (mut sum, mut count, mut size, mut span) = (0.0, 0, 0, 0..0);
        for mut segment in ordinates.segments(zone.range.clone()) {
            if count > 0 && segment.start - span.end > size {
                self.close(sum, count as f64, span.clone(), zone.floor);
                count = 0;
            }
            while !segment.is_empty() {
                let reach = self.reach(segment.start as f64);
                if count == 0 {
                    (sum, span.start) = (0.0, segment.start);
                    let rest = zone.range.end - segment.start;
                    size = size_at(reach, rest).clamp(1, rest);
                }
                let piece = segment.start..segment.end.min(segment.start + size - count);
                (segment.start, span.end) = (piece.end, piece.end);
                count += piece.len();
                sum += ordinates.sum(piece.clone());
                self.cover(piece, reach);
                if count == size {
                    self.close(sum, count as f64, span.clone(), zone.floor);
                    count = 0;
                }
            }
        }
        if count > 0 {
            self.close(sum, count as f64, span, zone.floor);
        }
    }

    /// Shares each stretch out among its three nodes by their Lagrange polynomials.
    fn moments(&mut self, zone: &Zone) {
        let ordinates = self.ordinates;
        for mut segment in ordinates.segments(zone.range.clone()) {
            while !segment.is_empty() {
                let len = ((0.03 * self.reach(segment.start as f64)) as usize).min(segment.len());
                let piece = segment.start..segment.start + if len < 6 { 1 } else { len };
                segment.start = piece.end;
                let y = &ordinates.y[piece.clone()];
                if let [y] = y {
                    self.node(piece.start as f64, 1.0);
                    self.close(*y, 1.0, piece, zone.floor);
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
                    (centre, ordinates.sum(piece.clone()) - second, len as f64 - 2.0 * weight),
                    (centre + offset, f64::midpoint(second, first), weight),
                ] {
                    self.node(index, count);
                    self.close(sum, count, piece.clone(), zone.floor);
                }
            }
        }
    }
}
