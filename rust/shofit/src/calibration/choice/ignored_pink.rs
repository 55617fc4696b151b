//! What a flat floor costs a user who asks for one. At low Q the band alone hardly shows 1/f noise,
//! so the frequencies below it are asked.

use crate::calibration::options::Floor;
use crate::calibration::pilot::fit::Pilot;
use crate::calibration::pilot::task::Task;
use crate::fit::{Bins, Points};
use crate::model::Mode;

/// They show 1/f noise if they stand this many standard errors over the model.
const RAISED_IN_ERRORS: f64 = 4.0;

/// The lines of `pilot` as they come out with 1/f noise in the model, if it shows.
pub(super) fn lines(points: &Points, pilot: &Pilot, task: Task<'_>) -> Option<Vec<Mode>> {
    let (lo, hi) = points.band(pilot.zones.first()?);
    if task.options.floor != Floor::White || lo > hi / 2.0 {
        return None;
    }
    let low = points.usable.start..points.between((0.0, lo / 2.0)).end;
    let bins = Bins::rough(points, low, &pilot.model);
    let excess =
        (bins.mean_ratio(&pilot.model) - 1.0) * bins.scatter.independent(bins.count()).sqrt();
    (excess >= RAISED_IN_ERRORS).then(|| {
        Pilot::over(points, &pilot.model, pilot.zones.clone(), true, task).model.modes().collect()
    })
}
