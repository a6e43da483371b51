//! Decoding saved bytes, and encoding text back. What is encoded unchanged gives the same bytes.

use std::borrow::Cow;
use std::fmt;

use encoding_rs::{UTF_8, UTF_16BE, mem};

/// How a file was saved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Encoding {
    unicode: &'static encoding_rs::Encoding,
    has_bom: bool,
    /// The bytes are not valid in that encoding.
    is_malformed: bool,
}

/// Why text cannot be saved in its file's encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unencodable {
    /// The encoding lacks this character.
    Character(char),
    /// The file is not valid in its own encoding.
    Damaged,
}

impl fmt::Display for Unencodable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Character(c) => write!(f, "its encoding has no {c:?}; save it as UTF-8 first"),
            Self::Damaged => f.write_str("it is not valid UTF-16; save it as UTF-8 first"),
        }
    }
}

impl std::error::Error for Unencodable {}

pub(super) fn decode(bytes: &[u8]) -> (Cow<'_, str>, Encoding) {
    let (unicode, bom_length) = encoding_rs::Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let bytes = &bytes[bom_length..];
    let (mut text, is_malformed) = unicode.decode_without_bom_handling(bytes);
    if is_malformed && unicode == UTF_8 {
        // A character a byte loses nothing, so fixes and fingerprints work in any legacy encoding.
        text = mem::decode_latin1(bytes);
    }
    let has_bom = bom_length > 0;
    (
        text,
        Encoding {
            unicode,
            has_bom,
            is_malformed,
        },
    )
}

impl Encoding {
    pub(super) fn encode(self, text: &str) -> Result<Vec<u8>, Unencodable> {
        let bom = if self.has_bom { "\u{feff}" } else { "" };
        match (self.unicode == UTF_8, self.is_malformed) {
            (true, false) => Ok([bom, text].concat().into()),
            (true, true) => match text.chars().find(|&c| c > '\u{ff}') {
                Some(c) => Err(Unencodable::Character(c)),
                None => Ok([bom.as_bytes(), &mem::encode_latin1_lossy(text)].concat()),
            },
            // encoding_rs has no encoder for UTF-16.
            (false, false) => {
                let units = bom.encode_utf16().chain(text.encode_utf16());
                let bytes = if self.unicode == UTF_16BE {
                    u16::to_be_bytes
                } else {
                    u16::to_le_bytes
                };
                Ok(units.flat_map(bytes).collect())
            }
            (false, true) => Err(Unencodable::Damaged),
        }
    }
}
