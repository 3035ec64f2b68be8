//! Two runs, side by side.

mod change;
mod comparison;
mod junit;
mod markdown;
mod objections;
mod paired;
mod stored;
mod text;
mod tolerance;

pub(crate) use self::comparison::compare;
pub(crate) use self::objections::Acceptable;
pub(crate) use self::tolerance::Tolerance;
