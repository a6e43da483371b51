//! Finds bugs in C by matching patterns against the paths that can run.
//!
//! Compile [`Rules`] or a [`Query`], open a [`Project`], and read what it finds:
//!
//! ```
//! use pathq::{Binding, Project, Query, Rules, Settings};
//!
//! let folder = tempfile::tempdir()?;
//! let code = "int first(int *list) {\n  free(list);\n  return list[0];\n}\n";
//! std::fs::write(folder.path().join("list.c"), code)?;
//!
//! let paths = [folder.path()];
//! let settings = Settings::discover(&paths)?;
//! let mut project = Project::open(&paths, &settings)?;
//!
//! let report = project.check(&Rules::load(&settings)?)?;
//! let finding = &report.findings[0];
//! assert_eq!((finding.rule.as_str(), finding.location.line), ("use-after-free", 3));
//!
//! let answer = project.search(&Query::new("call(free($p))", &settings)?)?;
//! assert_eq!(answer.rows[0].bindings, [("p".into(), Binding::Text("list".into()))]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod analysis;
mod api;
mod assumption;
mod base;
mod blame;
mod c;
mod cli;
mod diagnostics;
mod engine;
mod flow;
mod graph;
mod lsp;
mod program;
mod query;
mod report;
mod rules;
mod source;
mod syntax;
mod workspace;

#[doc(hidden)]
pub use api::fuzzing;
pub use api::{Answer, Binding, Project, Query, Report, Row};
pub use base::Error;
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use report::{
    Confidence, Edit, Finding, Location, Notice, NoticeKind, RuleInfo, Severity, Step,
};
pub use rules::Rules;
pub use workspace::Settings;
