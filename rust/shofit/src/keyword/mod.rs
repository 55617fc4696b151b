//! Options by name. Each is one row of [`KEYWORDS`], from which Python's checks, the command's
//! flags, the page's fields and C's setters follow.

mod row;
mod table;
mod value;

pub use self::row::{Form, Keyword, Unit};
pub use self::table::{KEYWORDS, find};
pub use self::value::Value;
