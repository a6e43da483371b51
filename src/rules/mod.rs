//! The compiled rules, and the choice among them.

mod code;
mod exceptions;
pub mod files;
mod ineffective;
mod probes;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::exceptions::Exceptions;
use self::files::Request;
use crate::base::{Error, hash_of, suggestion};
use crate::flow::Models;
use crate::query;
use crate::query::Program;
use crate::query::core::Query;
pub(crate) use crate::query::{Milestone, Probe, Relaxation};
use crate::report::{RuleInfo, Severity};
use crate::workspace::Settings;

/// The shipped rules and the project's own, compiled.
pub struct Rules {
    pub(crate) program: Program,
    /// Sorted by name.
    all: Vec<RuleInfo>,
    /// The selected rules as indexes into the program's, sorted by name.
    pub(crate) running: Vec<usize>,
    /// Differs whenever the findings could.
    pub(crate) key: u128,
}

impl Rules {
    /// Compiles the shipped rules and those of `settings`, and selects among them.
    pub fn load(settings: &Settings) -> Result<Self, Error> {
        Self::select(files::compile(settings, Request::default())?, settings)
    }

    /// Like [`Rules::load`], with `text` as the unsaved content of one more rule file.
    pub(crate) fn load_with(settings: &Settings, path: &Path, text: &str) -> Result<Self, Error> {
        let request = Request {
            unsaved: Some((path, text)),
            ..Request::default()
        };
        Self::select(files::compile(settings, request)?, settings)
    }

    fn select(program: Program, settings: &Settings) -> Result<Self, Error> {
        let mut order: Vec<usize> = (0..program.rules.len()).collect();
        order.sort_by_key(|&at| &program.rules[at].name);
        let all = order.iter().map(|&at| describe(&program, at, settings));
        let mut rules = Self {
            all: all.collect(),
            running: Vec::new(),
            key: 0,
            program,
        };
        let excepted = [&settings.per_path_ignores, &settings.per_function_ignores];
        for name in settings
            .select
            .iter()
            .chain(&settings.ignore)
            .chain(excepted.iter().flat_map(|it| it.values().flatten()))
        {
            if !rules.all.iter().any(|rule| goes_by(rule, name)) {
                rules.named(name)?;
            }
        }
        for name in settings.severity.keys() {
            rules.named(name)?;
        }
        let among = |rule, names: &[String]| names.iter().any(|name| goes_by(rule, name));
        let runs = |rule| {
            (settings.select.is_empty() || among(rule, &settings.select))
                && !among(rule, &settings.ignore)
        };
        let chosen = rules.all.iter().zip(order).filter(|(rule, _)| runs(rule));
        rules.running = chosen.map(|(_, at)| at).collect();
        let texts: Vec<&str> = rules.program.sources.iter().map(|it| &*it.text).collect();
        rules.key = hash_of((texts, &rules.running));
        Ok(rules)
    }

    /// The rules that run, sorted by name.
    pub fn selected(&self) -> impl Iterator<Item = &RuleInfo> {
        let names = self.running.iter().map(|&at| &self.program.rules[at].name);
        names.filter_map(|name| self.named(name).ok())
    }

    /// The counts that the rules which run read.
    pub(crate) fn counts(&self) -> Vec<query::core::FactId> {
        let running = self.running.iter().map(|&at| &self.program.rules[at]);
        self.program.counts(running.flat_map(|it| it.queries()))
    }

    /// What must be worked out before the rules that run can be.
    pub(crate) fn stages(&self) -> Vec<query::Stage> {
        let running = self.running.iter().map(|&at| &self.program.rules[at]);
        self.program.stages(running.flat_map(|it| it.queries()))
    }

    pub(crate) fn models(&self) -> Arc<Models> {
        let running = self.running.iter().map(|&at| &self.program.rules[at]);
        let queries: Vec<&Query> = running.flat_map(|it| it.queries()).collect();
        models_of(&self.program, &queries)
    }

    pub(crate) fn require_any(&self) -> Result<(), Error> {
        match self.running.is_empty() {
            false => Ok(()),
            true => Err(Error::new(
                "no rule is left to run: `ignore` covers all that is selected; `pathq rules` shows what would run",
            )),
        }
    }

    /// Every rule, selected or not, sorted by name.
    pub(crate) fn all(&self) -> &[RuleInfo] {
        &self.all
    }

    /// The real paths of the rule files that are not shipped.
    pub(crate) fn own_files(&self) -> Vec<PathBuf> {
        let own = self
            .program
            .sources
            .iter()
            .filter(|it| !files::is_shipped(it));
        own.filter_map(|it| Path::new(&it.name).canonicalize().ok())
            .collect()
    }

    /// The rule of this name, or an error that suggests the nearest.
    pub(crate) fn named(&self, name: &str) -> Result<&RuleInfo, Error> {
        self.all
            .iter()
            .find(|rule| rule.name == name)
            .ok_or_else(|| {
                let way_out = suggestion(name, self.all.iter().map(|rule| rule.name.as_str()));
                let way_out = way_out.unwrap_or_else(|| "`pathq rules` lists them".to_owned());
                Error::new(format!("there is no rule `{name}`; {way_out}"))
            })
    }
}

/// What the tables of `compiled` say of the functions that they model, as far as `queries` ask.
pub fn models_of<'a>(compiled: &'a Program, queries: &[&'a Query]) -> Arc<Models> {
    let rows = |name: &str| compiled.rows(name).to_vec();
    let mut models = Models::new(rows);
    for file in &compiled.model_files {
        (models.claims).add_file(file.is_users, &file.functions, &file.headers);
    }
    if !compiled.reads_attributes(queries) {
        models.skip_attributes();
    }
    Arc::new(models)
}

/// Whether `name` is the rule's name, its namespace or one of its tags.
fn goes_by(rule: &RuleInfo, name: &str) -> bool {
    let rest = rule.name.strip_prefix(name);
    rest.is_some_and(|it| it.is_empty() || it.starts_with('/'))
        || rule.tags.iter().any(|tag| tag == name)
}

fn describe(program: &Program, at: usize, settings: &Settings) -> RuleInfo {
    let rule = &program.rules[at];
    let source = &program.sources[rule.source];
    let declared = match rule.severity {
        query::Severity::Note => Severity::Note,
        query::Severity::Warning => Severity::Warning,
        query::Severity::Error => Severity::Error,
    };
    RuleInfo {
        name: rule.name.clone(),
        severity: *settings.severity.get(&rule.name).unwrap_or(&declared),
        help: rule.help.clone(),
        cwe: rule.cwes.clone(),
        tags: rule.tags.clone(),
        has_fix: !rule.fixes.is_empty(),
        file: (!files::is_shipped(source)).then(|| source.name.clone().into()),
    }
}
