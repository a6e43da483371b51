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

/// An index of a text, in which a position costs a binary search, however long its line is.
#[derive(Debug)]
pub(super) struct Lines {
    starts: Vec<u32>,
    /// The text's start, and the end of each character outside ASCII. From one to the next, the
    /// three counts grow alike.
    anchors: Vec<Counts>,
}

/// The length of a prefix of the text.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    bytes: u32,
    code_points: u32,
    utf16_units: u32,
}

impl Counts {
    fn plus_ascii(self, count: u32) -> Self {
        Self {
            bytes: self.bytes + count,
            code_points: self.code_points + count,
            utf16_units: self.utf16_units + count,
        }
    }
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
        let mut last = Counts::default();
        let mut anchors = vec![last];
        let searched = if text.is_ascii() { "" } else { text };
        for (at, c) in searched.char_indices().filter(|(_, c)| !c.is_ascii()) {
            last = last.plus_ascii(at as u32 - last.bytes);
            last.bytes += c.len_utf8() as u32;
            last.code_points += 1;
            last.utf16_units += c.len_utf16() as u32;
            anchors.push(last);
        }
        Self {
            starts: starts.map(|start| start as u32).collect(),
            anchors,
        }
    }

    /// The prefix that is `length` long by `measure`.
    fn prefix(&self, measure: fn(&Counts) -> u32, length: u32) -> Counts {
        let anchor = self.anchors[self.anchors.partition_point(|it| measure(it) <= length) - 1];
        anchor.plus_ascii(length - measure(&anchor))
    }

    pub(super) fn number(&self, offset: usize) -> usize {
        self.starts
            .partition_point(|&start| start as usize <= offset)
    }

    pub(super) fn position(&self, text: &str, offset: usize) -> Position {
        let offset = text.floor_char_boundary(offset);
        let line = self.number(offset);
        let [start, end] =
            [self.starts[line - 1], offset as u32].map(|at| self.prefix(|it| it.bytes, at));
        Position {
            line: line as u32,
            column: end.code_points - start.code_points + 1,
            utf16_column: end.utf16_units - start.utf16_units + 1,
        }
    }

    pub(super) fn offset(&self, text: &str, line: u32, column: u32) -> usize {
        let range = self.range(text, line);
        let [start, end] = [range.start, range.end].map(|at| self.prefix(|it| it.bytes, at as u32));
        let wanted = start.code_points.saturating_add(column.saturating_sub(1));
        self.prefix(|it| it.code_points, wanted.min(end.code_points))
            .bytes as usize
    }

    pub(super) fn range(&self, text: &str, number: u32) -> Range<usize> {
        let start_of = |index: usize| self.starts.get(index).map_or(text.len(), |&at| at as usize);
        let index = number.saturating_sub(1) as usize;
        let start = start_of(index);
        let line = text[start..start_of(index + 1)].trim_end_matches(['\r', '\n']);
        start..start + line.len()
    }
}
