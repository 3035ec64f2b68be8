use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::WAVES;
use crate::dsp::stats::{mean_and_variance, skewness_and_kurtosis};
use crate::dsp::{chebyshev, interpolate};
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::rhythm::morphology::{POINTS, moments};
use crate::methods::rhythm::pauses::without_pauses;
use crate::methods::rhythm::statistics::{
    Series, histogram, leading, leading_coefficients, one_sided_transform, power_spectrum,
};
use crate::signal::{BeatClass, LeadSet, same_lead};
use crate::stages::shared::BEATS;
use crate::tables::Row;
use crate::tables::beats::BeatRow;
use crate::tables::curves::CurveRow;
use crate::tables::rhythm::{ChebyshevRow, CorrelationRow, RhythmCycleRow, RhythmRow};
use crate::tables::waves::WaveRow;
use crate::{Error, Result};

pub(in crate::stages) const KIND: Kind = Kind::record::<Vector>("rhythm-vector", 1)
    .takes(&[Port::SIGNAL, BEATS, WAVES])
    .writes(&[
        RhythmCycleRow::TABLE,
        RhythmRow::TABLE,
        CorrelationRow::TABLE,
        ChebyshevRow::TABLE,
        CurveRow::TABLE,
    ]);

const COMPONENTS: [&str; 6] = ["pp", "rr", "tt", "p", "qrs", "t"];
/// Each vector's components.
const VECTORS: [(&str, &[usize]); 2] = [("phases", &[0, 1, 2]), ("durations", &[3, 4, 5, 1])];
/// There are at most so many lags for each cycle, since the paper asks for far fewer than cycles.
const CYCLES_FOR_A_LAG: usize = 4;
const MAX_INTERVAL_MS: f64 = 3000.0;
/// A cycle starts this share of the interval before its beat.
const SHARE_BEFORE: f64 = 0.35;

/// Forms both rhythm vectors of Lytvynenko et al. from the marks of one lead, with their statistics.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Vector {
    /// The lead. By default the one with the most marks, and of equals II.
    lead: Option<String>,
    /// The lags of the correlation functions, or a quarter of the cycles if that is less.
    #[schemars(range(min = 2, max = 1024))]
    lags: u32,
    /// A component with fewer values is left out, and a record without any other is skipped.
    #[schemars(range(min = 8))]
    min_cycles: u32,
    /// The coefficients of each Chebyshev series.
    #[schemars(range(min = 1, max = 256))]
    coefficients: u32,
}

impl Default for Vector {
    fn default() -> Self {
        Self {
            lead: None,
            lags: 32,
            min_cycles: 30,
            coefficients: 128,
        }
    }
}

impl Parameters for Vector {}

/// A normal beat's [`WaveRow::points`].
type Points = [Option<i64>; 9];

impl RecordStage for Vector {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let (beats, (index, lead, fs)) = (context.rows::<BeatRow>(&BEATS)?, self.choose_lead(context)?);
        let mut marks = context.map_rows(&WAVES, |row: WaveRow| {
            (row.lead_index == index).then(|| (row.sample as f64 / row.fs, row.points()))
        })?;
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let points = |beat: &BeatRow| {
            let own = marks
                .get(marks.partition_point(|own| own.0 < beat.time_s - 1.0 / fs))
                .filter(|own| own.0 <= beat.time_s + 1.0 / fs);
            own.filter(|_| beat.class().is_none_or(|class| class == BeatClass::Normal))
                .map_or([None; 9], |own| own.1)
        };
        let points: Vec<Points> = beats.iter().map(points).collect();
        let next_run = |run: &mut u32, interval: Option<f64>| {
            *run += u32::from(interval.is_none());
            Some(*run)
        };
        let runs: Vec<u32> = without_pauses(beats.iter().map(|beat| beat.rr_ms), MAX_INTERVAL_MS)
            .scan(0, next_run)
            .collect();
        let value = |component: usize, beat: usize| {
            let (from, to) = match component.checked_sub(3) {
                Some(wave) => (points[beat][3 * wave]?, points[beat][3 * wave + 2]?),
                None => (
                    points[beat][3 * component + 1]?,
                    points.get(beat + 1).filter(|_| runs[beat + 1] == runs[beat])?[3 * component + 1]?,
                ),
            };
            Some((to - from) as f64 * 1e3 / fs)
        };
        let series: [Series; 6] = std::array::from_fn(|component| Series {
            values: (0..beats.len()).map(|beat| value(component, beat)).collect(),
            runs: &runs,
        });
        let counts = series.each_ref().map(|own| own.known().len());
        let (enough, most) = (
            counts.map(|count| count >= self.min_cycles as usize),
            counts.into_iter().max().unwrap_or(0),
        );
        if !enough.contains(&true) {
            return Err(Error::NotApplicable(format!(
                "the rhythm vector needs {} normal cycles; {lead} has {most}",
                self.min_cycles
            )));
        }
        let cycle = |(beat, row): (usize, &BeatRow)| {
            let [pp_ms, rr_ms, tt_ms, p_ms, qrs_ms, t_ms] = series.each_ref().map(|own| own.values[beat]);
            RhythmCycleRow {
                sample: row.sample,
                pp_ms,
                rr_ms,
                tt_ms,
                p_ms,
                qrs_ms,
                t_ms,
            }
        };
        context.write(&beats.iter().enumerate().map(cycle).collect::<Vec<_>>())?;
        let lags = (self.lags as usize).min(most / CYCLES_FOR_A_LAG);
        for ((name, own), (count, enough)) in COMPONENTS.into_iter().zip(&series).zip(counts.into_iter().zip(enough)) {
            match enough {
                true => write_component(context, name, &lead, own, 1e3 / fs, lags)?,
                false => context.warn([format!("`{name}` has {count} values in {lead}, which are too few")]),
            }
        }
        for (vector, members) in VECTORS {
            let members = members.iter().copied().filter(|&own| enough[own]);
            let pairs = members
                .clone()
                .flat_map(|first| members.clone().map(move |second| [first, second]));
            context.write(
                &pairs
                    .map(|pair| correlation(vector, pair, &series, lags))
                    .collect::<Vec<_>>(),
            )?;
        }
        self.write_moments(context, (&lead, fs), &points, &series, enough)
    }
}

impl Vector {
    /// Its index, its name, and the rate of its marks.
    fn choose_lead(&self, context: &RecordContext) -> Result<(i32, String, f64)> {
        let mut leads: BTreeMap<i32, (usize, String, f64)> = BTreeMap::new();
        let is_wanted = |row: &WaveRow| self.lead.as_ref().is_none_or(|name| same_lead(name, &row.lead));
        for (index, count, lead, fs) in context.map_rows(&WAVES, |row: WaveRow| {
            is_wanted(&row).then(|| (row.lead_index, row.points().iter().flatten().count(), row.lead, row.fs))
        })? {
            leads.entry(index).or_insert((0, lead, fs)).0 += count;
        }
        let best = leads
            .into_iter()
            .rev()
            .max_by_key(|(_, (count, lead, _))| (*count, same_lead(lead, "II")));
        let lack = || {
            Error::NotApplicable(format!(
                "the rhythm vector needs {} normal cycles; no wave is marked in {}",
                self.min_cycles,
                self.lead.as_deref().unwrap_or("any lead")
            ))
        };
        best.map(|(index, (_, lead, fs))| (index, lead, fs)).ok_or_else(lack)
    }

    /// The cycles are bent at the peaks of the waves whose intervals are `enough`.
    fn write_moments(
        &self,
        context: &mut RecordContext,
        (lead, fs): (&str, f64),
        points: &[Points],
        series: &[Series; 6],
        enough: [bool; 6],
    ) -> Result<()> {
        let signal = context.signal()?;
        let leads = LeadSet::select(&*signal, &[lead.into()])?;
        let cycle = |beat: usize| {
            let (peak, [before, after]) = (
                points[beat][4]? as f64,
                [series[1].values[beat - 1]?, series[1].values[beat]?].map(|ms| ms / 1e3 * fs),
            );
            let phases: Option<Vec<f64>> = (0..3)
                .filter(|&wave| enough[wave])
                .map(|wave| Some(points[beat][3 * wave + 1]? as f64))
                .collect();
            let knots = [
                &[peak - SHARE_BEFORE * before],
                &phases?[..],
                &[peak + (1.0 - SHARE_BEFORE) * after],
            ]
            .concat();
            knots
                .is_sorted_by(|a, b| a < b)
                .then(|| knots.iter().map(|own| own / fs * leads.fs).collect())
        };
        let Some(curves) = moments(&leads, 0, &(1..points.len()).filter_map(cycle).collect::<Vec<_>>())? else {
            return Ok(());
        };
        for (values, (moment, unit, scale)) in curves.into_iter().zip([("mean", "uV", 1e3), ("variance", "uV^2", 1e6)])
        {
            let values: Vec<f32> = values.into_iter().map(|value| value * scale).collect();
            let coefficients = chebyshev::coefficients(
                |x| interpolate(&values, ((x + 1.0) / 2.0 * (POINTS - 1) as f64) as f32).into(),
                self.coefficients as usize,
            );
            let energies: Vec<f64> = coefficients
                .iter()
                .enumerate()
                .map(|(degree, own)| f64::from(own * own) * if degree == 0 { 2.0 } else { 1.0 })
                .collect();
            context.write(&[ChebyshevRow {
                moment: moment.into(),
                leading_coefficients: leading(&energies) as i64,
                coefficients,
            }])?;
            context.write(&[CurveRow::new(
                &format!("cycle {moment}"),
                (0.0, 1.0 / (POINTS - 1) as f64, "cycle"),
                unit,
                values,
            )
            .of_lead(lead)])?;
        }
        Ok(())
    }
}

fn write_component(
    context: &mut RecordContext,
    name: &str,
    lead: &str,
    series: &Series,
    step_ms: f64,
    lags: usize,
) -> Result<()> {
    let known = series.known();
    let [mean_ms, variance_ms2] = mean_and_variance(&known).unwrap_or_default();
    let ([skewness, kurtosis], [student, fisher, pearson]) = (
        skewness_and_kurtosis(&singles(known.iter().copied())),
        series.tests(Some(step_ms), lags),
    );
    context.write(&[RhythmRow {
        component: name.into(),
        lead: lead.into(),
        cycles: known.len() as i64,
        mean_ms,
        variance_ms2,
        skewness,
        kurtosis,
        student_t: student[0],
        student_p: student[1],
        student_p_adjusted: student[2],
        fisher_f: fisher[0],
        fisher_p: fisher[1],
        fisher_p_adjusted: fisher[2],
        pearson_chi2: pearson[0],
        pearson_p: pearson[1],
        pearson_p_adjusted: pearson[2],
    }])?;
    let (edge, width, counts) = histogram(&known, step_ms);
    context.write(&[CurveRow::new(
        &format!("{name} histogram"),
        (edge + width / 2.0, width, "ms"),
        "cycles",
        counts,
    )
    .of_lead(lead)])
}

fn singles(values: impl IntoIterator<Item = f64>) -> Vec<f32> {
    values.into_iter().map(|value| value as f32).collect()
}

/// In the transforms, a lag without a pair counts as 0.
fn correlation(vector: &str, pair @ [first, second]: [usize; 2], series: &[Series; 6], lags: usize) -> CorrelationRow {
    let both = [pair, [second, first]].map(|[a, b]| series[a].covariances(&series[b], lags));
    let [forward, backward] = both
        .each_ref()
        .map(|own| own.iter().map(|own| own.unwrap_or(0.0)).collect::<Vec<_>>());
    let transform = one_sided_transform(&forward);
    CorrelationRow {
        vector: vector.into(),
        first: COMPONENTS[first].into(),
        second: COMPONENTS[second].into(),
        covariance_ms2: singles(both[0].iter().map(|own| own.unwrap_or(f64::NAN))),
        transform_real: singles(transform.iter().map(|own| own[0])),
        transform_imaginary: singles(transform.iter().map(|own| own[1])),
        leading_coefficients: leading_coefficients(&transform) as i64,
        power_ms2: singles(power_spectrum(&forward, &backward)),
    }
}
