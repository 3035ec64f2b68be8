//! Downloads a database as PhysioNet lays it out, and checks each file against its list of checksums.

mod client;
mod drafts;
mod fetch;
mod list;
mod patience;
mod transfer;

pub(crate) use self::client::{Client, Settings};
pub(crate) use self::drafts::Drafts;
pub(crate) use self::fetch::{Tally, fetch};
pub(crate) use self::list::{Selection, list};
