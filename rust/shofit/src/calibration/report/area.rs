//! The result for a line that the resolution does not resolve. It has no width to fit, but its area
//! still gives k, and its apparent width a lower bound on Q.

use super::assemble::{Scene, blank, in_metres};
use super::result::{Fit, TracePoint};
use crate::calibration::options::Floor;
use crate::calibration::parameter::{Each, Parameter};
use crate::calibration::pilot::fit::UNKNOWN_Q;
use crate::calibration::pilot::task::Task;
use crate::diagnostic::Finding;
use crate::model::Shape;
use crate::search::{Visible, vicinity};
use crate::tones::Cleaned;

/// `task` has one line, which is `seen` in `data`.
pub(crate) fn result(seen: &Visible, data: &Cleaned, scene: Scene<'_>, task: Task<'_>) -> Fit {
    let (Task { options, plan }, points) = (task, &data.points);
    let line = plan.lines[0];
    let model = plan.start(options).with_shape(Shape::Sho);
    let zone = vicinity(points, &plan.bounds, &line.peak.mode, 0.0);
    let with_sines = data.with_tones(&zone);
    let point = |i: usize| {
        let frequency = points.frequency(i as f64);
        let psd = with_sines.as_ref().map_or(points.psd[i], |all| all[i - zone.start].norm_sqr());
        let model = points.averaging_factor * model.psd(frequency);
        TracePoint { frequency, psd, tallest: psd, model, worth: points.scatter.averages }
    };

    let (mode, resolution) = (line.start, points.resolution());
    let finding = Finding::AreaOnly { frequency: mode.f0, least_q: mode.q, resolution };
    let mut fit = Fit {
        shape: Shape::Sho,
        floor: Floor::White,
        mean_square: mode.mean_square,
        band: points.band(&zone),
        bins: zone.len(),
        trace: zone.clone().map(point).collect(),
        fitted: scene.listed.iter().position(|(peak, _)| *peak == line.peak),
        correction: line.correction.value,
        model: model.shown_at(seen.frequency),
        ..blank(vec![finding], data, &[], scene, options)
    };
    // Each periodogram holds one swing of the line at best, and the floor beats against it.
    let of_area = (1.0 + 2.0 / seen.rise) / points.scatter.averages;
    let floor = model.floor(seen.frequency);
    let estimates = [
        (Parameter::K, f64::NAN, of_area),
        (Parameter::F0, mode.f0, seen.width.powi(2) / 12.0),
        (Parameter::Q, mode.q, UNKNOWN_Q * mode.q.powi(2)),
        (Parameter::White, floor, floor * floor / points.scatter.independent(zone.len() as f64)),
        (Parameter::PinkAmplitude, 0.0, 0.0),
    ];
    fit.restate(|values, covariance| {
        *covariance = Each::new(|_| Each::new(|_| 0.0));
        for (parameter, value, variance) in estimates {
            (values[parameter], covariance[parameter][parameter]) = (value, variance);
        }
    });
    in_metres(fit, options)
}
