//! The check of a `leads` key that can name only the twelve standard leads.

use crate::signal::standard_lead;

/// A fault for each name that is no usual spelling of one of them.
pub(super) fn unknown_lead_faults(leads: &[String]) -> Vec<(&'static str, String)> {
    let unknown = leads.iter().filter(|name| standard_lead(name).is_none());
    unknown
        .map(|name| ("leads", format!("`{name}` is none of the twelve standard leads")))
        .collect()
}
