//! Writes the signals that a program is given. They have no name, comment, date or annotation, so it sees no label.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Context, Result};
use crate::formats::wfdb;
use crate::signal::{Description, Lead, LeadSet, Signal, blocks};

/// Lists the names, one on each line, as in PhysioNet's folders.
const LIST_FILE: &str = "RECORDS";
const BLOCK_SAMPLES: u64 = 1 << 14;

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum SignalFormat {
    Wfdb,
    Csv,
}

/// Makes `folder`, and returns the names that the records have there, which are in order.
pub(super) fn write<'a>(
    folder: &Path,
    records: impl Iterator<Item = (&'a dyn Signal, &'a LeadSet<'a>)>,
    format: SignalFormat,
) -> Result<Vec<String>> {
    std::fs::create_dir(folder).writing(folder)?;
    let mut names = Vec::new();
    for (signal, leads) in records {
        let name = format!("r{:06}", names.len() + 1);
        let stem = folder.join(&name);
        match format {
            SignalFormat::Wfdb => write_wfdb(&stem, &Selection::of(signal, leads))?,
            SignalFormat::Csv => write_csv(&stem.with_extension("csv"), leads)?,
        }
        names.push(name);
    }
    let list = folder.join(LIST_FILE);
    std::fs::write(&list, names.join("\n") + "\n").writing(&list)?;
    Ok(names)
}

fn write_wfdb(stem: &Path, signal: &dyn Signal) -> Result<()> {
    let (data_file, header_file) = (stem.with_extension("dat"), stem.with_extension("hea"));
    let mut data = BufWriter::new(File::create(&data_file).writing(&data_file)?);
    let header = wfdb::write(signal, &Description::default(), &data_file, &mut data, &mut Vec::new())?;
    data.flush().writing(&data_file)?;
    std::fs::write(&header_file, header).writing(&header_file)
}

fn write_csv(file: &Path, leads: &LeadSet) -> Result<()> {
    let mut table = csv::Writer::from_path(file).writing(file)?;
    let names = (0..leads.count()).map(|lead| leads.lead(lead).name.as_str());
    table
        .write_record(std::iter::once("time_s").chain(names))
        .writing(file)?;
    for block in blocks(leads.len, BLOCK_SAMPLES) {
        let columns: Vec<Vec<f32>> = (0..leads.count())
            .map(|lead| leads.read(lead, block.clone()))
            .collect::<Result<_>>()?;
        for (row, sample) in block.enumerate() {
            let values = columns.iter().map(|column| column[row].to_string());
            table
                .write_record(std::iter::once((sample as f64 / leads.fs).to_string()).chain(values))
                .writing(file)?;
        }
    }
    table.flush().writing(file)
}

/// Some leads of a signal, as they are stored.
struct Selection<'a> {
    signal: &'a dyn Signal,
    places: &'a [usize],
    leads: Vec<Lead>,
}

impl<'a> Selection<'a> {
    fn of(signal: &'a dyn Signal, leads: &'a LeadSet) -> Self {
        Self {
            signal,
            places: &leads.indices,
            leads: (0..leads.count()).map(|lead| leads.lead(lead).clone()).collect(),
        }
    }
}

impl Signal for Selection<'_> {
    fn leads(&self) -> &[Lead] {
        &self.leads
    }

    fn read(&self, lead: usize, range: Range<u64>) -> Result<Vec<f32>> {
        self.signal.read(self.places[lead], range)
    }

    fn read_stored(&self, lead: usize, range: Range<u64>) -> Result<Vec<i32>> {
        self.signal.read_stored(self.places[lead], range)
    }
}
