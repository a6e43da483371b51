//! From offsets to lines and columns. LF, CRLF and CR each end a line.

use std::ops::Range;

/// A place in a text. All three numbers count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The column, in code points.
    pub column: u32,
    /// The column in UTF-16 units, as editors count.
    pub utf16_column: u32,
}

#[derive(Debug)]
pub(super) struct Lines {
    starts: Vec<u32>,
    /// Then columns are offsets, and cost nothing on a long line.
    is_ascii: bool,
}

/// The offset after each line end.
fn after_ends(text: &str) -> impl Iterator<Item = usize> {
    let bytes = text.as_bytes();
    memchr::memchr2_iter(b'\n', b'\r', bytes)
        .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
        .map(|at| at + 1)
}

pub(super) fn count(text: &str) -> usize {
    let bytes = text.as_bytes();
    let ends = match memchr::memchr(b'\r', bytes) {
        None => memchr::memchr_iter(b'\n', bytes).count(),
        Some(_) => after_ends(text).count(),
    };
    ends + usize::from(!matches!(bytes.last(), None | Some(b'\n' | b'\r')))
}

impl Lines {
    pub(super) fn of(text: &str) -> Self {
        let starts = std::iter::once(0).chain(after_ends(text));
        Self {
            starts: starts.map(|start| start as u32).collect(),
            is_ascii: text.is_ascii(),
        }
    }

    pub(super) fn number(&self, offset: usize) -> usize {
        self.starts
            .partition_point(|&start| start as usize <= offset)
    }

    pub(super) fn position(&self, text: &str, offset: usize) -> Position {
        let offset = text.floor_char_boundary(offset);
        let line = self.number(offset);
        let before = &text[self.starts[line - 1] as usize..offset];
        let (code_points, units) = match self.is_ascii || before.is_ascii() {
            true => (before.len(), before.len()),
            false => (before.chars().count(), before.encode_utf16().count()),
        };
        Position {
            line: line as u32,
            column: code_points as u32 + 1,
            utf16_column: units as u32 + 1,
        }
    }

    pub(super) fn offset(&self, text: &str, line: u32, column: u32) -> usize {
        let (range, skipped) = (self.range(text, line), column.saturating_sub(1) as usize);
        if self.is_ascii {
            return range.start + skipped.min(range.len());
        }
        let mut rest = text[range.clone()].chars();
        let found = rest.nth(skipped);
        range.end - rest.as_str().len() - found.map_or(0, char::len_utf8)
    }

    pub(super) fn range(&self, text: &str, number: u32) -> Range<usize> {
        let start_of = |index: usize| self.starts.get(index).map_or(text.len(), |&at| at as usize);
        let index = number.saturating_sub(1) as usize;
        let start = start_of(index);
        let line = text[start..start_of(index + 1)].trim_end_matches(['\r', '\n']);
        start..start + line.len()
    }
}
