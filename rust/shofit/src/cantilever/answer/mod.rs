//! The one stiffness and the one sensitivity to write down, and a verdict on them.
//!
//! ```text
//! Evidence ──estimates──► each k as a sum of errors ──weighing──► one k ──verdict──► Answer
//!                               │                         ▲
//!                               └── pool: many files' ────┘
//! ```
//!
//! Equipartition gives only the product k S² of the stiffness and the squared sensitivity. A stated
//! sensitivity makes a thermal k of that. Sader's method, a reference lever or a known k each give k
//! itself, and so a sensitivity. The answer is the weighted mean of those that agree.

mod conclusion;
mod doubts;
mod estimates;
mod evidence;
mod linear;
mod pool;
mod verdict;
mod weighing;

pub use self::conclusion::{Answer, Opinion};
pub use self::doubts::Doubt;
pub use self::evidence::{Direction, Evidence, Factor, FactorOrigin, Line, Signal, Technique};
pub use self::pool::{Pool, pool};
pub use self::verdict::Verdict;
