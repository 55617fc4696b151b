//! The shapes that a resonance can have. A new one is registered here.

use std::sync::Arc;

use super::component::Component;
use super::oscillator::Oscillator;

/// Each has the parameters `mean_square`, `f0` and `Q`, and may have more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineShape {
    Sho,
}

impl LineShape {
    #[cfg(test)]
    pub const ALL: [Self; 1] = [Self::Sho];

    pub(super) fn component(self) -> Arc<dyn Component> {
        match self {
            Self::Sho => Arc::new(Oscillator),
        }
    }
}
