//! Writes and reads the Parquet files of a table.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, SchemaRef};
use bytes::Bytes;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder, RowSelection,
};
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::metadata::{KeyValue, PageIndexPolicy};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::schema::types::ColumnPath;
use polars::prelude::{DataFrame, ParallelStrategy, ParquetReader, SerReader};

use super::concat::concat;
use super::{FORMAT_VERSION, Row, Table};
use crate::error::{Context, Error, Result};

const VERSION_KEY: &str = "ecgflow.format_version";
/// A writer holds one row group in memory.
const ROW_GROUP_BYTES: usize = 8 << 20;
/// A page is the least that can be read, and a short record is read alone.
const PAGE_BYTES: usize = 64 << 10;
/// Rows decoded at a time: few where each is a block of samples.
const BATCH_ROWS: usize = 8192;
const BATCH_LISTS: usize = 32;
/// Encoding costs more for each column of a batch than for its few rows, so this many such batches are joined first.
const SMALL_ROWS: usize = 64;
const SMALL_BATCHES: usize = 32;
/// A table with this many columns of floats holds measurements that seldom repeat, so a dictionary only costs time.
const MANY_MEASUREMENTS: usize = 16;

pub(crate) struct Writer<W: Write + Send> {
    writer: ArrowWriter<W>,
    /// Small batches that are not yet encoded.
    waiting: Vec<RecordBatch>,
    /// For messages.
    path: PathBuf,
}

impl<W: Write + Send> Writer<W> {
    pub fn new(table: &Table, sink: W, path: &Path) -> Result<Self> {
        Self::with_schema(table.schema(), sink, path)
    }

    pub fn with_schema(schema: SchemaRef, sink: W, path: &Path) -> Result<Self> {
        let options = ArrowWriterOptions::new()
            .with_properties(writer_properties(&schema))
            .with_skip_arrow_metadata(true);
        Ok(Self {
            writer: ArrowWriter::try_new_with_options(sink, schema, options).writing(path)?,
            waiting: Vec::new(),
            path: path.to_owned(),
        })
    }

    pub fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        let is_small =
            batch.num_rows() < SMALL_ROWS && batch.columns().iter().all(|column| !column.data_type().is_nested());
        if !is_small {
            self.encode_waiting()?;
            return self.encode(batch);
        }
        self.waiting.push(batch.clone());
        if self.waiting.len() == SMALL_BATCHES {
            self.encode_waiting()?;
        }
        Ok(())
    }

    fn encode_waiting(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        match concat(&waiting) {
            Some(joined) => self.encode(&joined),
            None => waiting.iter().try_for_each(|batch| self.encode(batch)),
        }
    }

    fn encode(&mut self, batch: &RecordBatch) -> Result<()> {
        self.writer.write(batch).writing(&self.path)?;
        if self.writer.in_progress_size() > ROW_GROUP_BYTES {
            self.writer.flush().writing(&self.path)?;
        }
        Ok(())
    }

    /// Ends the row group.
    pub fn flush(&mut self) -> Result<()> {
        self.encode_waiting()?;
        self.writer.flush().writing(&self.path)
    }

    pub fn finish(mut self) -> Result<W> {
        self.encode_waiting()?;
        self.writer.into_inner().writing(&self.path)
    }
}

fn writer_properties(schema: &arrow_schema::Schema) -> WriterProperties {
    let version = KeyValue::new(VERSION_KEY.into(), FORMAT_VERSION.to_string());
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_data_page_size_limit(PAGE_BYTES)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_key_value_metadata(Some(vec![version]));

    let floats = || {
        schema
            .fields()
            .iter()
            .filter(|field| field.data_type() == &DataType::Float64)
    };
    if floats().count() >= MANY_MEASUREMENTS {
        for field in floats() {
            properties = properties.set_column_dictionary_enabled(field.name().as_str().into(), false);
        }
    }

    // Neighbouring samples and positions differ little, so their differences are stored.
    for field in schema.fields() {
        let name = field.name().clone();
        let (path, statistics) = match field.data_type() {
            DataType::List(item) => (vec![name, "list".into(), item.name().clone()], EnabledStatistics::None),
            DataType::Int64 => (vec![name], EnabledStatistics::Chunk),
            _ => continue,
        };
        let encoding = match field.data_type() {
            DataType::List(item) if item.data_type().is_floating() => Encoding::BYTE_STREAM_SPLIT,
            _ => Encoding::DELTA_BINARY_PACKED,
        };
        let column = ColumnPath::new(path);
        properties = properties
            .set_column_dictionary_enabled(column.clone(), false)
            .set_column_statistics_enabled(column.clone(), statistics)
            .set_column_encoding(column, encoding);
    }
    properties.build()
}

/// A whole file in memory, for the small tables.
pub(crate) fn encode(table: &Table, batches: &[RecordBatch]) -> Result<Vec<u8>> {
    let mut writer = Writer::new(table, Vec::new(), Path::new(table.name))?;
    for batch in batches {
        writer.write(batch)?;
    }
    writer.finish()
}

/// Rows that wait in memory, in about a fifth of their size.
pub(crate) struct Packed {
    file: Bytes,
    rows: usize,
}

impl Packed {
    pub fn new(batch: &RecordBatch) -> Result<Self> {
        let mut writer = Writer::with_schema(batch.schema(), Vec::new(), Path::new("rows in memory"))?;
        writer.write(batch)?;
        Ok(Self {
            file: writer.finish()?.into_boxed_slice().into(),
            rows: batch.num_rows(),
        })
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn batches(&self) -> Result<Vec<RecordBatch>> {
        let builder = ParquetRecordBatchReaderBuilder::try_new(self.file.clone()).map_err(Error::internal)?;
        let batches = builder.with_batch_size(BATCH_ROWS).build().map_err(Error::internal)?;
        batches.map(|batch| batch.map_err(Error::internal)).collect()
    }
}

/// A file whose footer has been read. It holds no handle.
#[derive(Clone)]
pub(crate) struct Reader {
    pub path: PathBuf,
    /// Whether ecgflow wrote it.
    pub is_ours: bool,
    metadata: ArrowReaderMetadata,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let options = ArrowReaderOptions::new()
            .with_offset_index_policy(PageIndexPolicy::Optional)
            .with_skip_arrow_metadata(true);
        let metadata = ArrowReaderMetadata::load(&File::open(path).reading(path)?, options).reading(path)?;

        let pairs = metadata.metadata().file_metadata().key_value_metadata();
        let version_pair = pairs.into_iter().flatten().find(|pair| pair.key == VERSION_KEY);
        if let Some(version) = version_pair.and_then(|pair| pair.value.as_ref())
            && !version.parse().is_ok_and(|version: u32| version <= FORMAT_VERSION)
        {
            return Err(Error::input(
                path,
                format!("has table format {version}, but this ecgflow reads up to {FORMAT_VERSION}"),
            ));
        }
        Ok(Self {
            path: path.to_owned(),
            is_ours: version_pair.is_some(),
            metadata,
        })
    }

    pub fn rows(&self) -> usize {
        self.metadata.metadata().file_metadata().num_rows() as usize
    }

    /// The rows that the footer's statistics do not rule out for a value in a column of text.
    pub fn rows_that_may_have(&self, column: &str, value: &str) -> Range<usize> {
        let mut found: Option<Range<usize>> = None;
        let mut start = 0;
        for group in self.metadata.metadata().row_groups() {
            let end = start + group.num_rows() as usize;
            let chunk = group
                .columns()
                .iter()
                .find(|chunk| chunk.column_descr().name() == column);
            let bounds = chunk
                .and_then(|chunk| chunk.statistics())
                .and_then(|statistics| statistics.min_bytes_opt().zip(statistics.max_bytes_opt()));
            if chunk.is_some() && bounds.is_none_or(|(low, high)| (low..=high).contains(&value.as_bytes())) {
                found.get_or_insert(start..end).end = end;
            }
            start = end;
        }
        found.unwrap_or_default()
    }

    /// Some rows of the columns for which `wanted` holds.
    pub fn read(
        &self,
        rows: Range<usize>,
        wanted: impl Fn(&str) -> bool,
    ) -> Result<impl Iterator<Item = Result<RecordBatch>>> {
        let fields = self.metadata.schema().fields();
        let columns: Vec<usize> = (0..fields.len()).filter(|&i| wanted(fields[i].name())).collect();
        let has_lists = columns.iter().any(|&i| fields[i].data_type().is_nested());
        let (groups, selection) = self.locate(rows);

        let file = File::open(&self.path).reading(&self.path)?;
        let batches = ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone())
            .with_projection(ProjectionMask::roots(self.metadata.parquet_schema(), columns))
            .with_row_groups(groups)
            .with_row_selection(selection)
            .with_batch_size(if has_lists { BATCH_LISTS } else { BATCH_ROWS })
            .build()
            .reading(&self.path)?;
        Ok(batches.map(|batch| batch.reading(&self.path)))
    }

    /// The row groups that hold `rows`, and where the rows are in those groups.
    fn locate(&self, rows: Range<usize>) -> (Vec<usize>, RowSelection) {
        let mut groups = Vec::new();
        let mut rows_before = 0;
        let mut rows_in_groups = 0;
        let mut group_start = 0;
        for (index, group) in self.metadata.metadata().row_groups().iter().enumerate() {
            let group_end = group_start + group.num_rows() as usize;
            if group_end <= rows.start {
                rows_before = group_end;
            } else if group_start < rows.end {
                groups.push(index);
                rows_in_groups = group_end - rows_before;
            }
            group_start = group_end;
        }
        let within = rows.start - rows_before..rows.end - rows_before;
        let selection = RowSelection::from_consecutive_ranges(std::iter::once(within), rows_in_groups);
        (groups, selection)
    }

    pub fn read_all(&self) -> Result<impl Iterator<Item = Result<RecordBatch>>> {
        self.read(0..self.rows(), |_| true)
    }

    /// Shows `visit` the rows of the columns for which `wanted` holds, in slices of one record each.
    pub fn for_each_record(
        &self,
        wanted: impl Fn(&str) -> bool,
        visit: impl FnMut(&str, RecordBatch) -> Result<()>,
    ) -> Result<()> {
        self.for_each_record_in(0..self.rows(), wanted, visit)
    }

    /// Shows `visit` all rows, each after its record if the table has one. Only the columns of `R` are decoded.
    pub fn for_each_row<R: Row>(&self, mut visit: impl FnMut(Option<&str>, R)) -> Result<()> {
        let schema = R::schema();
        let is_wanted = |name: &str| name == "record" || schema.column_with_name(name).is_some();
        for batch in self.read(0..self.rows(), is_wanted)? {
            let batch = batch?;
            let records = batch
                .column_by_name("record")
                .and_then(|column| column.as_string_opt::<i32>());
            for (index, row) in R::from_batches([&batch]).reading(&self.path)?.into_iter().enumerate() {
                visit(records.map(|records| records.value(index)), row);
            }
        }
        Ok(())
    }

    /// The rows of each record.
    pub fn spans(&self) -> Result<HashMap<String, Range<usize>>> {
        let mut spans: HashMap<String, Range<usize>> = HashMap::new();
        let mut seen = 0;
        self.for_each_record(
            |_| false,
            |record, rows| {
                spans.entry(record.into()).or_insert(seen..seen).end = seen + rows.num_rows();
                seen += rows.num_rows();
                Ok(())
            },
        )?;
        Ok(spans)
    }

    pub fn for_each_record_in(
        &self,
        rows: Range<usize>,
        wanted: impl Fn(&str) -> bool,
        mut visit: impl FnMut(&str, RecordBatch) -> Result<()>,
    ) -> Result<()> {
        for batch in self.read(rows, |name| name == "record" || wanted(name))? {
            let batch = batch?;
            let names = batch
                .column_by_name("record")
                .and_then(|column| column.as_string_opt::<i32>());
            let names = names.ok_or_else(|| Error::input(&self.path, "has no `record` column of text"))?;
            let mut start = 0;
            while start < batch.num_rows() {
                let count = (start..batch.num_rows())
                    .take_while(|&row| names.value(row) == names.value(start))
                    .count();
                visit(names.value(start), batch.slice(start, count))?;
                start += count;
            }
        }
        Ok(())
    }
}

/// One file as a data frame, for the cohort stages.
pub(crate) fn read_frame(path: &Path) -> Result<DataFrame> {
    ParquetReader::new(File::open(path).reading(path)?)
        .read_parallel(ParallelStrategy::None)
        .finish()
        .reading(path)
}
