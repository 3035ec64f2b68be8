//! The vector rhythmocardiosignal (Lytvynenko et al. 2021), and heart rate variability.

pub(crate) mod morphology;
pub(crate) mod pauses;
pub(crate) mod phases;
pub(crate) mod statistics;
pub(crate) mod variability;

#[cfg(test)]
mod tests;
