//! The stages that measure late potentials, and those that test them.

mod aligned;
pub(super) mod atrial;
mod averaging;
pub(super) mod clusters;
mod curves;
pub(super) mod eigen;
pub(super) mod evaluate;
pub(super) mod inject;
mod orthogonal;
mod residuals;
pub(super) mod ventricular;
