//! What the stages of several topics share: the choice of leads, and the beats.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::{Port, RecordContext};
use crate::signal::{Beat, BeatClass, LeadSet, Signal, Species, millivolts_per};
use crate::tables::Row;
use crate::tables::beats::BeatRow;

pub(super) const BEATS: Port = Port {
    name: "beats",
    tables: &[BeatRow::TABLE],
};

/// The keys of every stage that looks at heartbeats.
#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Heart {
    /// The leads to use, in any usual spelling. By default all ECG leads.
    pub leads: Vec<String>,
    /// Whose heart: it scales every time constant.
    pub species: Species,
}

impl Heart {
    pub fn select<'a>(&self, context: &mut RecordContext, signal: &'a dyn Signal) -> Result<LeadSet<'a>> {
        select_leads(context, signal, &self.leads)
    }
}

/// Says which lead has amplitudes that are not known to be a voltage, if any has.
pub(super) fn unitless(leads: &LeadSet) -> Option<String> {
    let lead = (0..leads.count())
        .map(|lead| leads.lead(lead))
        .find(|lead| millivolts_per(&lead.units).is_none())?;
    Some(format!(
        "`{}` has the unit `{}`, which is no voltage",
        lead.name, lead.units
    ))
}

/// The beats at [`BEATS`], in samples of `leads`. Those of a detector without classes count as normal.
pub(super) fn read_beats(context: &RecordContext, leads: &LeadSet) -> Result<Vec<Beat>> {
    let beat = |row: BeatRow| Beat {
        paced: row.paced == Some(true),
        ..Beat::at(
            (row.time_s * leads.fs).min((leads.len - 1) as f64),
            row.class().unwrap_or(BeatClass::Normal),
            row.rr_ms.is_none(),
        )
    };
    context.map_rows(&BEATS, |row| Some(beat(row)))
}

/// The same for a stage that measures whatever shape prevails, whose beats then have the class normal.
pub(super) fn read_prevailing_beats(context: &RecordContext, leads: &LeadSet) -> Result<Vec<Beat>> {
    let mut beats = read_beats(context, leads)?;
    let Some(stands_in) = stand_ins(&beats) else {
        return Ok(beats);
    };
    for beat in &mut beats {
        if stands_in(beat) {
            beat.class = BeatClass::Normal;
        } else if beat.class != BeatClass::Ventricular {
            beat.class = BeatClass::Other;
        }
    }
    Ok(beats)
}

/// Which beats are measured in place of the normal ones: the paced ones where they are more, and in a rhythm that is
/// nearly all ectopic, its beats.
fn stand_ins(beats: &[Beat]) -> Option<fn(&Beat) -> bool> {
    /// A rhythm is ectopic with this many such beats for each normal one.
    const ECTOPIC_RATIO: usize = 5;
    /// Ventricular beats tell little of the conducted ones, so they stand in only where those give no median.
    const MIN_MEDIAN_BEATS: usize = 2;

    let count = |is_counted: &dyn Fn(&Beat) -> bool| beats.iter().filter(|beat| is_counted(beat)).count();
    let normal = count(&|beat| beat.class == BeatClass::Normal);
    let prevails = |class| count(&|beat| beat.class == class) >= ECTOPIC_RATIO * normal.max(1);
    if count(&Beat::is_paced_in_ventricles) > normal {
        Some(Beat::is_paced_in_ventricles)
    } else if prevails(BeatClass::Supraventricular) {
        Some(|beat| matches!(beat.class, BeatClass::Normal | BeatClass::Supraventricular))
    } else if normal < MIN_MEDIAN_BEATS && prevails(BeatClass::Ventricular) {
        Some(|beat| beat.class == BeatClass::Ventricular)
    } else {
        None
    }
}

/// The same as [`choose_leads`], if the record's budget allows their analysis.
pub(super) fn select_leads<'a>(
    context: &mut RecordContext,
    signal: &'a dyn Signal,
    names: &[String],
) -> Result<LeadSet<'a>> {
    let leads = choose_leads(context, signal, names)?;
    context.budget.admit(&leads)?;
    Ok(leads)
}

/// The leads called `names` or else all ECG leads, with a warning when they had to be guessed.
pub(super) fn choose_leads<'a>(
    context: &mut RecordContext,
    signal: &'a dyn Signal,
    names: &[String],
) -> Result<LeadSet<'a>> {
    let leads = LeadSet::select(signal, names)?;
    if leads.guessed {
        let names: Vec<_> = (0..leads.count()).map(|lead| &leads.lead(lead).name).collect();
        context.warn([format!(
            "no channel is named as an ECG lead, so {names:?} are taken for ECG; `leads` chooses others"
        )]);
    }
    Ok(leads)
}

pub(super) fn annotator_fault(annotator: &str) -> Vec<(&'static str, String)> {
    let fault = ("annotator", "an annotator's name is letters, digits and `_`".to_owned());
    if crate::formats::wfdb::is_annotator(annotator) {
        Vec::new()
    } else {
        vec![fault]
    }
}
