//! What a check finds, in the one form that every output format renders.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::syntax::Nesting;

use crate::base::counted;

/// How much a finding matters. More severe is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing.
    Note,
    /// Likely a bug.
    Warning,
    /// A bug.
    Error,
}

impl Severity {
    /// The name used in rules, settings and reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for Severity {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        [Self::Note, Self::Warning, Self::Error]
            .into_iter()
            .find(|severity| severity.as_str() == name)
            .ok_or_else(|| format!("`{name}` is no severity: use `error`, `warning` or `note`"))
    }
}

/// How likely a finding is to be both real and worth a patch. More likely is greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Confidence {
    /// There is a reason to doubt it, which the finding gives.
    Low,
    /// There is none.
    #[default]
    High,
}

impl Confidence {
    /// The name used in settings and reports.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::High => "high",
        }
    }
}

impl FromStr for Confidence {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        [Self::Low, Self::High]
            .into_iter()
            .find(|confidence| confidence.as_str() == name)
            .ok_or_else(|| format!("`{name}` is no confidence: use `high` or `low`"))
    }
}

/// A stretch of a source file. Lines and columns count from 1, columns in code points.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The file, from the current folder and with no leading `./`.
    pub path: PathBuf,
    /// The line of the first character.
    pub line: u32,
    /// The column of the first character.
    pub column: u32,
    /// The line of the last character.
    pub end_line: u32,
    /// The column just after the last character.
    pub end_column: u32,
}

/// One step of the path that leads to a finding.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Step {
    /// Where it happens.
    pub location: Location,
    /// What happens, such as "freed here".
    pub message: String,
    /// How many calls deep it lies; 0 is the finding's own function.
    pub depth: u32,
}

/// A replacement of source text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Edit {
    /// The text to replace.
    pub location: Location,
    /// That text as it was checked, so that an edit never lands on a file that has since changed.
    pub(crate) old_text: String,
    /// What takes its place.
    pub new_text: String,
    /// Where the new text copies the old, so that another edit can be made within it.
    pub(crate) nesting: Nesting,
}

/// Code that a fix would replace, but cannot replace safely.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unfixed {
    pub location: Location,
    pub reason: String,
}

/// A match of a rule, with the path that shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's name.
    pub rule: String,
    /// The rule's severity, after the project's settings.
    pub severity: Severity,
    /// Whether it is likely to be both real and worth a patch.
    pub confidence: Confidence,
    /// Why its confidence is low; empty if that is high.
    pub reasons: Vec<String>,
    /// The names of the assumptions that its function's graph and its path rest on.
    pub assumptions: Vec<String>,
    /// What is wrong.
    pub message: String,
    /// The reported place. Inside a macro, this is the macro's use.
    pub location: Location,
    /// The function that holds the reported place.
    pub function: String,
    /// An identity that survives moved lines and reformatting, and tells twins apart.
    pub fingerprint: String,
    /// The path, in the order in which it runs, the reported place included.
    pub trace: Vec<Step>,
    /// The other places that have the same cause, and so no finding of their own.
    pub others: Vec<Step>,
    /// What it may have in common with findings in other functions.
    pub(crate) cause: Option<super::selection::CommonCause>,
    /// Edits that apply together or not at all; empty when there is no fix.
    pub fix: Vec<Edit>,
    /// Why there are no edits, although the rule has a fix.
    pub(crate) unfixed: Option<Unfixed>,
    /// Where the reported place is spelled in the `#define`s that it was expanded from, and
    /// where an earlier match of the same bug lies. A suppression comment counts there too.
    pub(crate) expanded_from: Vec<Location>,
    pub(crate) identity: Identity,
}

/// What a finding is known again by, beyond its place and fingerprint.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// What it is about, as the source spells it; empty if its rule has no subject.
    pub subject: String,
    /// The step that makes it one bug with other matches, and what that step is about.
    pub cause: Option<(Location, String)>,
    /// What a baseline of version 1 may list it as.
    pub former_fingerprints: Vec<String>,
}

impl Finding {
    /// The key that reports are sorted by.
    pub(crate) fn order(&self) -> impl Ord + '_ {
        (&self.location, &self.rule, &self.message, &self.fingerprint)
    }

    /// "low confidence: …", if it is low.
    pub(crate) fn doubt(&self) -> Option<String> {
        let is_low = self.confidence == Confidence::Low;
        is_low.then(|| format!("low confidence: {}", self.reasons.join("; ")))
    }

    /// The message with its doubt and the number of its other places, for formats that have one text.
    pub(crate) fn headline(&self) -> String {
        let others = self.others.len();
        let others = (others > 0).then(|| format!("also at {}", counted(others, "other place")));
        let remarks = others.into_iter().chain(self.doubt());
        remarks.fold(self.message.clone(), |text, it| format!("{text} ({it})"))
    }

    /// Which step of the trace is the reported place. A loop can pass that place more than once.
    pub(crate) fn reported_step(&self) -> Option<usize> {
        let is_here = |step: &Step| step.location == self.location;
        let says_it = |step: &Step| is_here(step) && step.message == self.message;
        let steps = || self.trace.iter();
        steps()
            .rposition(says_it)
            .or_else(|| steps().rposition(is_here))
    }
}

/// What a rule says about itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleInfo {
    /// The name, such as `use-after-free`.
    pub name: String,
    /// The severity, after the project's settings.
    pub severity: Severity,
    /// The rule's doc comment, in Markdown. Its first paragraph is the summary.
    pub help: String,
    /// Numbers in the Common Weakness Enumeration.
    pub cwe: Vec<u32>,
    /// The rule's own tags.
    pub tags: Vec<String>,
    /// Whether the rule has a `fix`.
    pub has_fix: bool,
    /// The file that defines it; `None` for a shipped rule.
    pub file: Option<PathBuf>,
}

impl RuleInfo {
    /// The first paragraph of the help on one line, or the name if there is no help.
    pub fn summary(&self) -> String {
        let lines = self.help.trim().lines().map(str::trim);
        let paragraph: Vec<&str> = lines.take_while(|line| !line.is_empty()).collect();
        if paragraph.is_empty() {
            self.name.clone()
        } else {
            paragraph.join(" ")
        }
    }
}

/// Why there is a [`Notice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NoticeKind {
    /// A file or function was not checked. `--strict` makes this an error.
    Skipped,
    /// A file or function was not checked because of a fault in pathq itself.
    InternalError,
    /// A statement or an `#if` branch of a function was not read. `--strict` makes this an error.
    Partial,
    /// A function was read, but has too many paths to follow them all.
    OverBudget,
    /// Anything else that the user should know; nothing was left out.
    Warning,
}

impl NoticeKind {
    /// Whether it names code that was not read.
    pub(crate) fn is_unread(self) -> bool {
        matches!(self, Self::Skipped | Self::InternalError | Self::Partial)
    }
}

/// Something that a run has to say about itself, most often that it left code out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Notice {
    /// The file concerned, spelled as in a [`Location`].
    pub path: PathBuf,
    /// The line, when only part of the file is concerned.
    pub line: Option<u32>,
    /// What kind of notice it is.
    pub kind: NoticeKind,
    /// What happened and why, without the path: "skipped `f`: it nests deeper than 1000 levels".
    pub message: String,
}

impl Notice {
    /// What `notices` say was left out, in a sentence; `None` if nothing was.
    pub(crate) fn summary(notices: &[Self]) -> Option<String> {
        use NoticeKind::*;
        let gaps: [(&[NoticeKind], _, _); 3] = [
            (&[Skipped, InternalError], "place", "skipped"),
            (&[Partial], "place", "read in part"),
            (&[OverBudget], "function", "out of budget"),
        ];
        let counts = gaps.into_iter().filter_map(|(kinds, noun, what)| {
            let count = notices.iter().filter(|it| kinds.contains(&it.kind)).count();
            (count > 0).then(|| format!("{} {what}", counted(count, noun)))
        });
        let counts = counts.collect::<Vec<_>>().join(", ");
        (!counts.is_empty()).then(|| format!("Not fully checked: {counts}."))
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.message)
    }
}
