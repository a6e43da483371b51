//! The text behind locations.

use std::cell::RefCell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Location;
use crate::source::Source;

/// Reports visit files in order, so only the last few are worth keeping.
const MAX_KEPT_FILES: usize = 32;

type Loaded = Option<Arc<Source>>;

/// Loads files as a report comes to need them.
pub struct Sources<'a> {
    load: Box<dyn Fn(&Path) -> Loaded + 'a>,
    recent: RefCell<Vec<(PathBuf, Loaded)>>,
}

impl<'a> Sources<'a> {
    pub fn new(load: impl Fn(&Path) -> Loaded + 'a) -> Self {
        Self {
            load: Box::new(load),
            recent: RefCell::default(),
        }
    }

    pub fn get(&self, path: &Path) -> Loaded {
        let mut recent = self.recent.borrow_mut();
        if let Some((_, source)) = recent.iter().rev().find(|(known, _)| known == path) {
            return source.clone();
        }
        if recent.len() == MAX_KEPT_FILES {
            recent.remove(0);
        }
        let source = (self.load)(path);
        recent.push((path.to_owned(), source.clone()));
        source
    }

    /// A column in code points as a column in UTF-16 units, both from 1.
    pub fn utf16_column(&self, path: &Path, line: u32, column: u32) -> u32 {
        let convert =
            |source: Arc<Source>| source.position(source.offset(line, column)).utf16_column;
        self.get(path).map_or(column, convert)
    }
}

/// The bytes of `source` that `at` covers.
pub fn byte_range(source: &Source, at: &Location) -> Range<usize> {
    let start = source.offset(at.line, at.column);
    start..source.offset(at.end_line, at.end_column).max(start)
}

#[cfg(test)]
pub mod sample {
    //! Findings and sources for the tests of this folder.

    use super::*;
    use crate::report::{Finding, Severity};

    pub fn sources<'a>(files: &'a [(&str, &str)]) -> Sources<'a> {
        Sources::new(move |path| {
            let (_, text) = files.iter().find(|(name, _)| Path::new(name) == path)?;
            Some(Arc::new(Source::new(*text)))
        })
    }

    pub fn at(path: &str, line: u32, columns: Range<u32>) -> Location {
        Location {
            path: path.into(),
            line,
            column: columns.start,
            end_line: line,
            end_column: columns.end,
        }
    }

    pub fn finding(rule: &str, location: Location) -> Finding {
        Finding {
            rule: rule.into(),
            severity: Severity::Error,
            message: "it is wrong".into(),
            fingerprint: format!("{:024x}", location.line),
            location,
            function: "f".into(),
            trace: Vec::new(),
            fix: Vec::new(),
            confidence: Default::default(),
            reasons: Vec::new(),
            assumptions: Vec::new(),
            others: Vec::new(),
            cause: None,
            unfixed: None,
            expanded_from: Vec::new(),
            identity: Default::default(),
        }
    }
}
