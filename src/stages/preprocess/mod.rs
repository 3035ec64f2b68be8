//! The stages that clean a signal, rate it, or change its leads.

pub(super) mod butterworth;
pub(super) mod comb;
pub(super) mod derive_leads;
pub(super) mod exclude;
pub(super) mod filtering;
pub(super) mod fir;
mod lines;
pub(super) mod notch;
pub(super) mod quality;
pub(super) mod remove_baseline;
pub(super) mod replace_outliers;
pub(super) mod resample;
pub(super) mod wavelet_denoise;
pub(super) mod wavelet_detrend;
