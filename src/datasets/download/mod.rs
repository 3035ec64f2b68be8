//! Downloads a database as PhysioNet lays it out, and checks each file against its list of checksums.

mod fetch;
mod list;
mod transfer;

pub(crate) use self::fetch::{Tally, fetch};
pub(crate) use self::list::{Selection, list};
pub(crate) use self::transfer::Client;
