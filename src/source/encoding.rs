//! From saved bytes to text, and back.

use std::fmt;

const MARK: char = '\u{feff}';
const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, Debug)]
pub(super) enum Encoding {
    Utf8 {
        marked: bool,
    },
    Utf16 {
        big_endian: bool,
    },
    /// A character a byte, perhaps after the mark of UTF-8 that the rest belies.
    Bytes {
        marked: bool,
    },
    /// Decoding replaced something, so the text no longer gives the bytes.
    Damaged,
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

pub(super) fn strip_mark(mut text: String) -> (String, Encoding) {
    let marked = text.starts_with(MARK);
    if marked {
        text.remove(0);
    }
    (text, Encoding::Utf8 { marked })
}

/// `None` if the bytes are not text.
pub(super) fn decode(bytes: Vec<u8>) -> Option<(String, Encoding)> {
    let decoded = match bytes.as_slice() {
        [0xff, 0xfe, rest @ ..] => decode_utf16(rest, false),
        [0xfe, 0xff, rest @ ..] => decode_utf16(rest, true),
        _ if is_binary(&bytes) => return None,
        _ => String::from_utf8(bytes).map_or_else(|not| decode_bytes(not.as_bytes()), strip_mark),
    };
    (!is_binary(decoded.0.as_bytes())).then_some(decoded)
}

/// Compilers bear a stray NUL, so the file's start must also be rich in control characters.
fn is_binary(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(8192)];
    let controls = || start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=31));
    memchr::memchr(0, start).is_some() && controls().count() * 50 > start.len()
}

fn decode_bytes(bytes: &[u8]) -> (String, Encoding) {
    let unmarked = bytes.strip_prefix(UTF8_MARK);
    let text = unmarked.unwrap_or(bytes).iter().copied().map(char::from);
    let marked = unmarked.is_some();
    (text.collect(), Encoding::Bytes { marked })
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> (String, Encoding) {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let units = pairs.iter().map(|&pair| match big_endian {
        true => u16::from_be_bytes(pair),
        false => u16::from_le_bytes(pair),
    });
    let units: Vec<u16> = units.collect();
    match String::from_utf16(&units) {
        Ok(text) if odd_byte.is_empty() => (text, Encoding::Utf16 { big_endian }),
        _ => (String::from_utf16_lossy(&units), Encoding::Damaged),
    }
}

impl Encoding {
    pub(super) fn encode(self, text: &str) -> Result<Vec<u8>, Unencodable> {
        let mark = |marked| if marked { UTF8_MARK } else { &[] };
        match self {
            Self::Utf8 { marked } => Ok([mark(marked), text.as_bytes()].concat()),
            Self::Utf16 { big_endian } => {
                let units = std::iter::once(MARK as u16).chain(text.encode_utf16());
                let pairs = units.flat_map(|unit| match big_endian {
                    true => unit.to_be_bytes(),
                    false => unit.to_le_bytes(),
                });
                Ok(pairs.collect())
            }
            Self::Bytes { marked } => {
                let byte = |c| u8::try_from(c).map_err(|_| Unencodable::Character(c));
                let mark = mark(marked).iter().copied().map(Ok);
                mark.chain(text.chars().map(byte)).collect()
            }
            Self::Damaged => Err(Unencodable::Damaged),
        }
    }
}
