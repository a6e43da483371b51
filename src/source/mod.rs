//! Text as people save it: encodings, line ends and positions.

mod encoding;
mod file;
mod lines;

use std::path::Path;
use std::sync::{Arc, OnceLock};

pub use encoding::Unencodable;
pub use file::{Unreadable, read_bytes, write_atomically, write_atomically_with};
pub use lines::Position;

use encoding::Encoding;
use lines::Lines;

/// The most megabytes that a C file may have.
pub const C_FILE_LIMIT_MB: u64 = 64;
/// The most megabytes that a rule file or a config may have.
pub const RULE_FILE_LIMIT_MB: u64 = 1;

/// A file's decoded text. Its line ends are as they were saved; offsets are bytes of this text.
#[derive(Debug)]
pub struct Source {
    text: Arc<str>,
    encoding: Encoding,
    ends_with_ctrl_z: bool,
    lines: OnceLock<Lines>,
}

impl Source {
    /// Text that was never saved, such as an editor's buffer.
    pub fn new(text: impl Into<String>) -> Self {
        Self::decoded(text.into().as_bytes())
    }

    /// Reads UTF-8, UTF-16 with a byte order mark, or else a character a byte.
    pub fn decode(bytes: Vec<u8>) -> Result<Self, Unreadable> {
        let source = Self::decoded(&bytes);
        (!source.is_binary())
            .then_some(source)
            .ok_or(Unreadable::Binary)
    }

    /// Reads and decodes a regular file of at most `limit_mb` megabytes.
    pub fn read(path: &Path, limit_mb: u64) -> Result<Self, Unreadable> {
        Self::decode(read_bytes(path, limit_mb)?)
    }

    fn decoded(bytes: &[u8]) -> Self {
        let (text, encoding) = encoding::decode(bytes);
        let before_ctrl_z = text.strip_suffix('\x1a');
        Self {
            text: before_ctrl_z.unwrap_or(&text).into(),
            encoding,
            ends_with_ctrl_z: before_ctrl_z.is_some(),
            lines: OnceLock::new(),
        }
    }

    /// Compilers accept a stray NUL, so the file's start must also be rich in control characters.
    fn is_binary(&self) -> bool {
        let start = &self.text.as_bytes()[..self.text.len().min(8192)];
        let controls = || start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=31));
        memchr::memchr(0, start).is_some() && controls().count() * 50 > start.len()
    }

    /// The text, without its byte order mark and final Ctrl-Z.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same text, to keep without a copy.
    pub fn shared_text(&self) -> Arc<str> {
        self.text.clone()
    }

    /// The bytes that hold `text` in the way that this file was saved.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>, Unencodable> {
        let end = if self.ends_with_ctrl_z { "\x1a" } else { "" };
        self.encoding.encode(&[text, end].concat())
    }

    /// The file's first line end, or LF if it has none.
    pub fn line_end(&self) -> &'static str {
        let first = memchr::memchr2(b'\n', b'\r', self.text.as_bytes());
        match first.map(|at| &self.text.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        }
    }

    /// How many lines there are. A final line end starts no further line.
    pub fn line_count(&self) -> usize {
        lines::count(&self.text)
    }

    /// Where the byte at `offset` stands. An offset past the end stands at the end.
    pub fn position(&self, offset: usize) -> Position {
        self.lines().position(&self.text, offset)
    }

    /// The line (from 1) of the byte at `offset`.
    pub fn line_number(&self, offset: usize) -> u32 {
        self.lines().number(offset) as u32
    }

    /// The bytes of line `number` (from 1) without its end; empty, at the end, past the last line.
    pub fn line_range(&self, number: u32) -> std::ops::Range<usize> {
        self.lines().range(&self.text, number)
    }

    /// The text of line `number` (from 1), without its end.
    pub fn line(&self, number: u32) -> &str {
        &self.text[self.line_range(number)]
    }

    /// The offset of a line and a column in code points, both from 1, kept within that line.
    pub fn offset(&self, line: u32, column: u32) -> usize {
        self.lines().offset(&self.text, line, column)
    }

    /// The offset of a line and a column in UTF-16 units, both from 1, kept within that line.
    pub fn offset_of_utf16(&self, line: u32, utf16_column: u32) -> usize {
        let range = self.line_range(line);
        let mut column = 1;
        let found = self.text[range.clone()].char_indices().find(|(_, c)| {
            column += c.len_utf16() as u32;
            column > utf16_column
        });
        found.map_or(range.end, |(at, _)| range.start + at)
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::of(&self.text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_encoding_decodes_and_encodes_back() {
        let saved = [
            ("é 😀\n".as_bytes().to_vec(), "é 😀\n"),
            ("\u{feff}é\r\n".as_bytes().to_vec(), "é\r\n"),
            (utf16("\u{feff}é 😀\r\n", u16::to_le_bytes), "é 😀\r\n"),
            (utf16("\u{feff}é 😀\x1a", u16::to_be_bytes), "é 😀"),
            (b"caf\xe9\r\x1a".to_vec(), "café\r"),
            (b"\xef\xbb\xbfcaf\xe9".to_vec(), "café"),
            (Vec::new(), ""),
        ];
        for (bytes, text) in saved {
            let source = Source::decode(bytes.clone()).unwrap();
            assert_eq!(source.text(), text);
            assert_eq!(source.encode(text).unwrap(), bytes);
        }
    }

    #[test]
    fn binary_files_are_refused_but_a_stray_nul_is_not() {
        let binary = Source::decode(b"\x7fELF\0\0\x01\x02".to_vec());
        assert!(matches!(binary, Err(Unreadable::Binary)));
        assert!(Source::decode((0..=255).collect()).is_err());
        let stray = format!("/* \0 */\n{}", "int x;\n".repeat(100));
        assert!(Source::decode(stray.into_bytes()).is_ok());
    }

    #[test]
    fn what_would_be_lost_is_not_encoded() {
        let latin = Source::decode(b"caf\xe9".to_vec()).unwrap();
        assert_eq!(latin.encode("日"), Err(Unencodable::Character('日')));
        let lone_surrogate = Source::decode(vec![0xff, 0xfe, b'a', 0, 0, 0xd8]).unwrap();
        assert_eq!(lone_surrogate.text(), "a\u{fffd}");
        assert_eq!(lone_surrogate.encode("a"), Err(Unencodable::Damaged));
    }

    #[test]
    fn all_three_line_ends_count() {
        let source = Source::new("a\r\nb\rc\n\nd");
        let lines: Vec<_> = (1..=6).map(|number| source.line(number)).collect();
        assert_eq!(lines, ["a", "b", "c", "", "d", ""]);
        assert_eq!(source.line_count(), 5);
        assert_eq!(source.line_end(), "\r\n");
        assert_eq!(source.position(5).line, 3);
        assert_eq!(Source::new("a\n").line_count(), 1);
    }

    #[test]
    fn every_character_has_a_position_that_leads_back_to_it() {
        let source = Source::new("é\nab😀c日本\r\n😀\nxé");
        for (offset, _) in source.text().char_indices().filter(|(_, c)| *c != '\n') {
            let at = source.position(offset);
            let before = &source.text()[source.line_range(at.line).start..offset];
            assert_eq!(at.column as usize, before.chars().count() + 1);
            assert_eq!(at.utf16_column as usize, before.encode_utf16().count() + 1);
            assert_eq!(source.offset(at.line, at.column), offset);
        }
    }

    #[test]
    fn columns_count_code_points_and_utf16_units() {
        let source = Source::new("x\né😀p");
        let offset = source.text().find('p').unwrap();
        let position = source.position(offset);
        assert_eq!((position.line, position.column), (2, 3));
        assert_eq!(position.utf16_column, 4);
        assert_eq!(source.offset_of_utf16(2, 4), offset);
        assert_eq!((source.offset(2, 3), source.offset(1, 99)), (offset, 1));
        assert_eq!(source.offset_of_utf16(1, 99), 1);
        assert_eq!(source.position(offset - 1).column, 2);
        assert_eq!(source.position(999).column, 4);
    }
}
