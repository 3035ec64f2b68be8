//! Models of the cell membrane (Ivanko et al. 2017, section 1).
//!
//! Potentials are in mV, times in ms, currents in uA/cm^2 and conductances in mS/cm^2. The
//! capacity is 1 uF/cm^2.

mod cell;
pub(crate) mod patch;
pub(crate) mod resting;
pub(crate) mod ring;

pub(crate) use self::cell::CellKind;

#[cfg(test)]
mod tests;
