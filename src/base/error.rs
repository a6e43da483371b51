//! The error that stops a run.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::query::{Diagnostics, nearest};

/// A mistake in the paths, the settings or a query. Its text names the place and the way out.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    problems: Vec<Problem>,
}

/// One mistake in a `.pq` file.
#[derive(Clone, Debug)]
pub struct Problem {
    pub path: PathBuf,
    /// Bytes of the file's decoded text.
    pub range: Range<usize>,
    pub message: String,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            problems: Vec::new(),
        }
    }

    pub(crate) fn about(path: &Path, reason: impl fmt::Display) -> Self {
        Self::new(format!("{}: {reason}", path.display()))
    }

    /// A mistake in a query, drawn under its source with its own "error:" heading.
    pub(crate) fn drawn(&self) -> Option<&str> {
        (!self.problems.is_empty()).then_some(&self.message)
    }

    pub(crate) fn problems(&self) -> &[Problem] {
        &self.problems
    }
}

impl From<Diagnostics> for Error {
    fn from(diagnostics: Diagnostics) -> Self {
        let message = diagnostics.to_string();
        let problems = diagnostics.0.into_iter().map(|mistake| Problem {
            path: mistake.source.name.into(),
            range: mistake.span,
            message: format!("{}\n{}", mistake.message, mistake.help),
        });
        Self {
            message,
            problems: problems.collect(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// "did you mean …?" for the known name nearest to `name`, if one is near.
pub(crate) fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    nearest(name, known).map(|near| format!("did you mean `{near}`?"))
}
