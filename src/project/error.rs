//! Why a run cannot start.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A mistake in the paths, the settings or a query. Its text names the place and the way out.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    /// The message with a terminal's colours, if it has any.
    coloured: Option<String>,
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
            coloured: None,
            problems: Vec::new(),
        }
    }

    pub(crate) fn about(path: &Path, reason: impl fmt::Display) -> Self {
        Self::new(format!("{}: {reason}", path.display()))
    }

    pub(super) fn in_queries(plain: String, coloured: String, problems: Vec<Problem>) -> Self {
        Self {
            message: plain,
            coloured: Some(coloured),
            problems,
        }
    }

    /// A mistake in a query, drawn under its source with its own "error:" heading, in colour.
    pub(crate) fn drawn(&self) -> Option<&str> {
        self.coloured.as_deref()
    }

    pub(crate) fn problems(&self) -> &[Problem] {
        &self.problems
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// "did you mean …?" for the known name nearest to `name`, if one is near.
pub(super) fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let scored = known.map(|known| (strsim::jaro_winkler(name, known), known));
    let (score, nearest) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 0.75).then(|| format!("did you mean `{nearest}`?"))
}
