//! Names for contents.

use std::fmt;
use std::io::{BufWriter, Write};
use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Result;
use crate::error::Context;

/// JSON comes in pieces of a few bytes, which are slow to hash one by one.
const JSON_BUFFER_BYTES: usize = 4096;

/// The first 128 bits of a BLAKE3 hash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, JsonSchema)]
#[schemars(with = "String")]
pub(crate) struct Digest(pub [u8; 16]);

impl Digest {
    /// The digest of a value's JSON, which keeps its parts apart.
    pub fn of(value: &impl Serialize) -> Self {
        let mut hasher = blake3::Hasher::new();
        let mut buffered = BufWriter::with_capacity(JSON_BUFFER_BYTES, &mut hasher);
        serde_json::to_writer(&mut buffered, value).expect("hashed values are plain data");
        buffered.flush().expect("a hasher takes all bytes");
        drop(buffered);
        Self::finish(&hasher)
    }

    /// The same of a list, which need not be in memory.
    pub fn of_list(items: impl Iterator<Item = impl Serialize> + Clone) -> Self {
        struct List<Items>(Items);

        impl<Items: Iterator<Item: Serialize> + Clone> Serialize for List<Items> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self.0.clone())
            }
        }
        Self::of(&List(items))
    }

    pub fn of_file(path: &Path) -> Result<Self> {
        crate::formats::file_size(path)?;
        let file = crate::formats::files::open(path)?;
        Ok(Self::finish(blake3::Hasher::new().update_reader(file).reading(path)?))
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self::finish(blake3::Hasher::new().update(bytes))
    }

    pub fn finish(hasher: &blake3::Hasher) -> Self {
        let hash = hasher.finalize();
        Self(std::array::from_fn(|i| hash.as_bytes()[i]))
    }

    pub fn seed(self) -> u64 {
        u128::from_be_bytes(self.0) as u64
    }

    /// Shows `read` its hexadecimal digits. A large run does so millions of times, so nothing is allocated.
    fn with_text<T>(self, read: impl FnOnce(&str) -> T) -> T {
        let digit = |half: u8| b"0123456789abcdef"[usize::from(half)];
        let digits = self.0.map(|byte| [digit(byte >> 4), digit(byte & 15)]);
        read(str::from_utf8(digits.as_flattened()).unwrap_or_default())
    }

    fn parse(text: &str) -> Result<Self, String> {
        let number = u128::from_str_radix(text, 16).ok().filter(|_| text.len() == 32);
        number
            .map(|number| Self(number.to_be_bytes()))
            .ok_or_else(|| format!("`{text}` is not a digest"))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.with_text(|text| formatter.write_str(text))
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text)
    }
}

impl Serialize for Digest {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.with_text(|text| serializer.serialize_str(text))
    }
}

impl<'de> Deserialize<'de> for Digest {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(DigestVisitor)
    }
}

struct DigestVisitor;

impl de::Visitor<'_> for DigestVisitor {
    type Value = Digest;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a digest")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Digest, E> {
        Digest::parse(text).map_err(E::custom)
    }
}
