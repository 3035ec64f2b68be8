//! The terms under which PhysioNet distributes the databases.

pub(super) const ODC_BY: &str = "Open Data Commons Attribution License v1.0";
pub(super) const CC_BY: &str = "Creative Commons Attribution 4.0 International";
pub(crate) const PHYSIONET_CITATION: &str = "Goldberger et al., Circulation 101(23), e215-e220, 2000";
