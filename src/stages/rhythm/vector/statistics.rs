//! The rows of each component's statistics, and of each vector's correlations.

use super::components::Component;
use super::marks::MarkedLead;
use crate::Result;
use crate::dsp::stats::{mean_and_variance, skewness_and_kurtosis};
use crate::engine::RecordContext;
use crate::methods::rhythm::statistics::{
    Histogram, Tests, histogram, leading_coefficients, one_sided_transform, power_spectrum, zero_where_unknown,
};
use crate::tables::curves::CurveRow;
use crate::tables::rhythm::{CorrelationRow, RhythmRow};

/// Writes its moments, its tests and its histogram.
pub(super) fn write_component(
    context: &mut RecordContext,
    component: &Component,
    lead: &MarkedLead,
    lags: usize,
) -> Result<()> {
    let step_ms = 1e3 / lead.fs;
    let known = component.series.known();
    let [mean_ms, variance_ms2] = mean_and_variance(&known).unwrap_or_default();
    let [skewness, kurtosis] = skewness_and_kurtosis(&singles(known.iter().copied()));
    let Tests {
        student,
        fisher,
        pearson,
    } = component.series.tests(Some(step_ms), lags);
    context.write(&[RhythmRow {
        component: component.name.into(),
        lead: lead.name.clone(),
        cycles: known.len() as i64,
        mean_ms,
        variance_ms2,
        skewness,
        kurtosis,
        student_t: student.statistic,
        student_p: student.p,
        student_p_adjusted: student.p_adjusted,
        fisher_f: fisher.statistic,
        fisher_p: fisher.p,
        fisher_p_adjusted: fisher.p_adjusted,
        pearson_chi2: pearson.statistic,
        pearson_p: pearson.p,
        pearson_p_adjusted: pearson.p_adjusted,
    }])?;

    let Histogram {
        lower_edge,
        width,
        counts,
    } = histogram(&known, step_ms);
    let name = format!("{} histogram", component.name);
    let axis = (lower_edge + width / 2.0, width, "ms");
    context.write(&[CurveRow::new(&name, axis, "cycles", counts).of_lead(&lead.name)])
}

/// A row for each ordered pair of a vector's members that have enough values.
pub(super) fn correlation_rows(vector: &str, members: &[&Component], lags: usize) -> Vec<CorrelationRow> {
    let usable = || members.iter().filter(|member| member.has_enough);
    let mut rows = Vec::new();
    for first in usable() {
        for second in usable() {
            rows.push(correlation_row(vector, first, second, lags));
        }
    }
    rows
}

/// In the transforms, a lag without a pair counts as 0.
fn correlation_row(vector: &str, first: &Component, second: &Component, lags: usize) -> CorrelationRow {
    let covariances = first.series.covariances(&second.series, lags);
    let forward = zero_where_unknown(&covariances);
    let backward = zero_where_unknown(&second.series.covariances(&first.series, lags));
    let transform = one_sided_transform(&forward);
    CorrelationRow {
        vector: vector.into(),
        first: first.name.into(),
        second: second.name.into(),
        covariance_ms2: singles(covariances.iter().map(|covariance| covariance.unwrap_or(f64::NAN))),
        transform_real: singles(transform.iter().map(|coefficient| coefficient.real)),
        transform_imaginary: singles(transform.iter().map(|coefficient| coefficient.imaginary)),
        leading_coefficients: leading_coefficients(&transform) as i64,
        power_ms2: singles(power_spectrum(&forward, &backward)),
    }
}

fn singles(values: impl IntoIterator<Item = f64>) -> Vec<f32> {
    values.into_iter().map(|value| value as f32).collect()
}
