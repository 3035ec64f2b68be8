//! Input files made byte by byte, independently of the crate's own writers.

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
        let bytes = lists
            .iter()
            .flat_map(|list| list.iter().copied().chain(std::iter::repeat(0)).take(60))
            .collect();
        Self {
            bytes,
            ..Self::new("EDF Annotations", 30, [])
        }
    }
}

/// An EDF file. `kind` is its reserved field, and `stated` its number of data records.
pub fn edf(kind: &str, stated: i32, record_s: f64, channels: &[Channel]) -> Vec<u8> {
    let padded = |text: &[u8], width| {
        text.iter()
            .copied()
            .chain(std::iter::repeat(b' '))
            .take(width)
            .collect::<Vec<u8>>()
    };
    let (count, size) = (channels.len(), 256 * (channels.len() + 1));
    let mut file = format!(
        "{:168}02.03.0410.11.12{size:<8}{kind:44}{stated:<8}{record_s:<8}{count:<4}",
        "0"
    )
    .into_bytes();
    for (field, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        for channel in channels {
            let text = match field {
                0 => channel.label.to_vec(),
                2 => channel.units.to_vec(),
                3 | 4 => channel.range[field - 3].to_string().into(),
                5 => "-1000".into(),
                6 => "1000".into(),
                8 => channel.per_record.to_string().into(),
                _ => vec![],
            };
            file.extend(padded(&text, width));
        }
    }
    for record in 0..channels[0].bytes.len() / 2 / channels[0].per_record {
        channels
            .iter()
            .for_each(|channel| file.extend(channel.bytes.chunks(2 * channel.per_record).nth(record).unwrap()));
    }
    file
}
