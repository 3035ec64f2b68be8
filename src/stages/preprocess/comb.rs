use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::filtering::{below_nyquist, process};
use crate::Result;
use crate::engine::{Kind, Parameters, Port, RecordContext, RecordStage};
use crate::methods::preprocess::Piece;
use crate::methods::preprocess::interference::{Canceller, Lines, Prominence};
use crate::signal::LeadSet;
use crate::tables::Row;
use crate::tables::preprocess::InterferenceRow;

pub(in crate::stages) const KIND: Kind = Kind::record::<Comb>("comb", 1)
    .takes(&[Port::SIGNAL])
    .giving_signal()
    .writes(&[InterferenceRow::TABLE]);

/// Where a fundamental is looked for: from below the mains to above a converter's usual chatter.
const SEARCH_HZ: std::ops::RangeInclusive<f64> = 40.0..=500.0;

/// Removes interference at all multiples of one frequency. Where none is found, the signal stays as it is.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(default)]
struct Comb {
    /// The fundamental. By default it is looked for from 40 to 500 Hz.
    #[schemars(range(min = 10))]
    hz: Option<f64>,
    /// The multiples up to this frequency are removed, as far as the sampling rate holds them.
    #[schemars(range(min = 10, max = 50_000))]
    top_hz: f64,
    /// The width of each notch.
    #[schemars(range(min = 0.1, max = 10))]
    width_hz: f64,
    /// The leads to change, in any usual spelling. By default all ECG leads.
    leads: Vec<String>,
}

impl Default for Comb {
    fn default() -> Self {
        Self {
            hz: None,
            top_hz: 3000.0,
            width_hz: 1.5,
            leads: Vec::new(),
        }
    }
}

impl Parameters for Comb {}

impl RecordStage for Comb {
    fn run(&self, context: &mut RecordContext) -> Result<()> {
        let find = |spectrum: &Prominence| spectrum.comb(SEARCH_HZ, self.top_hz);
        remove_lines(context, &self.leads, self.hz, find, |_| self.top_hz, self.width_hz)
    }
}

/// Removes the multiples of the frequency that is `given` or else found, up to `top_hz` of it.
pub(in crate::stages) fn remove_lines(
    context: &mut RecordContext,
    names: &[String],
    given: Option<f64>,
    find: impl Fn(&Prominence) -> Option<Lines>,
    top_hz: impl Fn(f64) -> f64,
    width_hz: f64,
) -> Result<()> {
    let signal = context.signal()?;
    let leads = LeadSet::select(&*signal, names)?;
    let found = if given.is_none() {
        find(&Prominence::of(&leads)?)
    } else {
        None
    };
    let fundamental_hz = given.or(found.map(|lines| lines.fundamental_hz));
    let canceller = |hz: f64, fs: f64| Canceller::new(hz, top_hz(hz), width_hz, fs);
    let harmonics = fundamental_hz.map_or(0, |hz| canceller(hz, leads.fs).harmonics as i32);
    context.write(&[InterferenceRow {
        fundamental_hz,
        harmonics,
        prominence_db: found.map(|lines| lines.prominence_db.into()),
    }])?;
    let Some(hz) = fundamental_hz else {
        context.give(crate::methods::preprocess::Processed::new(signal.clone()));
        return Ok(());
    };
    below_nyquist("hz", hz, leads.fs)?;
    process(context, names, |fs| {
        let canceller = canceller(hz, fs);
        Ok((canceller.reach(), move |piece: Piece| canceller.remove(piece)))
    })
}
