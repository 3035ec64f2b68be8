//! Input files made byte by byte, independently of the crate's own writers.

/// The size of an annotation channel in a data record.
const ANNOTATION_BYTES: usize = 60;

/// Format 16.
pub fn words(samples: impl IntoIterator<Item = i32>) -> Vec<u8> {
    samples
        .into_iter()
        .flat_map(|sample| (sample as i16).to_le_bytes())
        .collect()
}

/// An ECG in microvolts with an R wave at 0.4 s and every 0.8 s after it.
pub fn ecg(fs: f64, seconds: f64) -> Vec<i32> {
    let wave = |time: f64, centre: f64, width: f64| (-0.5 * ((time - centre) / width).powi(2)).exp();
    let value =
        |time: f64| 100.0 * wave(time, 0.25, 0.02) + 1000.0 * wave(time, 0.4, 0.01) + 250.0 * wave(time, 0.65, 0.04);
    (0..(fs * seconds) as u32)
        .map(|i| value(f64::from(i) / fs % 0.8).round() as i32)
        .collect()
}

pub struct Channel {
    pub label: &'static [u8],
    pub units: &'static [u8],
    /// The physical minimum and maximum; the digital ones are -1000 and 1000.
    pub range: [f64; 2],
    pub per_record: usize,
    pub bytes: Vec<u8>,
}

impl Channel {
    pub fn new(label: &'static str, per_record: usize, samples: impl IntoIterator<Item = i32>) -> Self {
        Self {
            label: label.as_bytes(),
            units: b"uV",
            range: [-1000.0, 1000.0],
            per_record,
            bytes: words(samples),
        }
    }

    /// An annotation channel with these contents for each data record.
    pub fn annotations(lists: &[&[u8]]) -> Self {
        Self {
            bytes: lists
                .iter()
                .flat_map(|list| padded(list, 0, ANNOTATION_BYTES))
                .collect(),
            ..Self::new("EDF Annotations", ANNOTATION_BYTES / 2, [])
        }
    }

    /// Its fields of the header, in their order and width.
    fn fields(&self) -> [Vec<u8>; 10] {
        let [physical_min, physical_max] = self.range.map(|limit| limit.to_string());
        let field = |text: &[u8], width| padded(text, b' ', width);
        [
            field(self.label, 16),
            field(b"", 80),
            field(self.units, 8),
            field(physical_min.as_bytes(), 8),
            field(physical_max.as_bytes(), 8),
            field(b"-1000", 8),
            field(b"1000", 8),
            field(b"", 80),
            field(self.per_record.to_string().as_bytes(), 8),
            field(b"", 32),
        ]
    }

    /// Its bytes in each data record.
    fn records(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks(2 * self.per_record)
    }
}

fn padded(bytes: &[u8], filler: u8, width: usize) -> Vec<u8> {
    let mut padded = bytes.to_vec();
    padded.resize(width, filler);
    padded
}

/// An EDF file. `kind` is its reserved field, and `stated` its number of data records.
pub fn edf(kind: &str, stated: i32, record_s: f64, channels: &[Channel]) -> Vec<u8> {
    let count = channels.len();
    let size = 256 * (count + 1);
    let mut file = format!(
        "{:168}02.03.0410.11.12{size:<8}{kind:44}{stated:<8}{record_s:<8}{count:<4}",
        "0"
    )
    .into_bytes();

    let fields: Vec<_> = channels.iter().map(Channel::fields).collect();
    for field in 0..fields[0].len() {
        file.extend(fields.iter().flat_map(|of_channel| &of_channel[field]));
    }

    for record in 0..channels[0].bytes.len() / 2 / channels[0].per_record {
        for channel in channels {
            file.extend(channel.records().nth(record).unwrap());
        }
    }
    file
}
