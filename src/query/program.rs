//! Compiled rules, facts and searches.

use rustc_hash::FxHashSet;

use super::core::{FactId, Query, Var};
use super::{Diagnostic, Source};
use crate::graph::{Symbol, Tree};

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// In the order of their files.
    pub rules: Vec<Rule>,
    pub search: Option<Search>,
    pub facts: Vec<Fact>,
    pub model_files: Vec<ModelFile>,
    /// Warnings about definitions that no rule reads.
    pub unused: Vec<Diagnostic>,
    /// The functions that the user's files model, each with the warning for a program that lacks it.
    pub users_models: Vec<(Symbol, Diagnostic)>,
    pub users_arguments: Vec<ModelledArgument>,
    /// Every file that was read, imports included.
    pub sources: Vec<Source>,
}

/// An argument that a user's row speaks of.
#[derive(Clone, Debug)]
pub struct ModelledArgument {
    pub function: Symbol,
    /// `None` if the row has something else than a number from 0.
    pub position: Option<usize>,
    /// For a program in which the function lacks it.
    pub warning: Diagnostic,
}

/// What one file adds to the library.
#[derive(Clone, Debug, Default)]
pub struct ModelFile {
    pub is_users: bool,
    /// The first arguments of its rows, and the literal callees in what it adds to labels.
    pub functions: Vec<Symbol>,
    /// Its rows of `library_header`.
    pub headers: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Search {
    pub query: Query,
    /// Without a head, a row on C is also told apart by the place of its path's last edge.
    pub has_head: bool,
    pub replacement: Option<Template>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    /// The doc comment, without its slashes.
    pub help: String,
    /// Its text, from `rule` to the closing brace.
    pub written: String,
    pub severity: Severity,
    pub cwes: Vec<u32>,
    pub tags: Vec<String>,
    /// False after `prune off`.
    pub prunes: bool,
    /// True after `prune guesses`.
    pub prunes_guesses: bool,
    pub supersedes: Vec<String>,
    pub query: Query,
    pub report: Remark,
    /// What a finding is about, which tells it from others at its place. No message bears on it.
    pub subject: Option<Var>,
    pub notes: Vec<Remark>,
    pub fixes: Vec<Remark>,
    /// Its `low` clauses.
    pub doubts: Vec<SideCondition>,
    /// Its `group` clauses.
    pub causes: Vec<SideCondition>,
    /// An index into [`Program::sources`].
    pub source: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

/// Text for a place. The place is a capture, or a term variable, which stands where it was bound.
#[derive(Clone, Debug)]
pub struct Remark {
    /// For a fix.
    pub action: super::Action,
    pub place: Var,
    /// The variable after `about`.
    pub about: Option<Var>,
    pub text: Template,
}

/// A question about one match of a rule, and what to say if the answer is yes.
#[derive(Clone, Debug)]
pub struct SideCondition {
    pub query: Query,
    /// Each variable that it shares with the match: the match's number for it, and its own.
    pub inputs: Vec<(Var, Var)>,
    pub text: Template,
    /// For each variable in `text`, whether it is the match's, and not one of `query`.
    pub is_from_match: Vec<bool>,
    /// For a `group`: fewer findings than this stay apart.
    pub least_findings: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Template {
    pub pieces: Vec<Piece>,
    /// The texts after each `or`, for a match that has not met all the variables of this one.
    pub fallbacks: Vec<Template>,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    Var(Var),
}

/// A relation: its stated rows, and those that its clauses give in each graph.
///
/// A clause that looks at no graph and is not recursive is not here, but inlined where it is read.
#[derive(Clone, Debug)]
pub struct Fact {
    pub name: Symbol,
    pub arity: usize,
    /// It is declared in the library.
    pub in_library: bool,
    /// Sorted, each once.
    pub rows: Vec<Vec<Tree>>,
    pub clauses: Vec<Query>,
    pub schedule: Schedule,
    /// Its place among the facts of its stage.
    pub rank: u32,
}

/// When a fact is worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    /// It has no clauses.
    Table,
    /// Every clause has `in_function` of the argument at `key`: callees first, and read at calls.
    Keyed { key: usize, stage: u32 },
    /// Over the whole program, before its users.
    Stratum { stage: u32, recursive: bool },
    /// It is a count: in each function on its own, before all facts.
    Count,
}

/// Facts that are worked out in one pass over the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stage {
    /// In each function, callees first. A fact stands after those that it reads of its own function.
    Keyed(Vec<FactId>),
    /// In every function; if `recursive`, again until no row is new.
    Stratum {
        facts: Vec<FactId>,
        recursive: bool,
        /// The patterns of its clauses that are answered on the text.
        written: super::CodeNeeds,
        /// It has other clauses.
        reads_graphs: bool,
    },
}

impl Program {
    pub fn fact(&self, id: FactId) -> &Fact {
        &self.facts[id.index()]
    }

    /// The stated rows of the library's table, with those that `extend` adds; none if it is unknown.
    pub fn rows(&self, name: &str) -> &[Vec<Tree>] {
        let name = Symbol::of(name.as_bytes());
        let mut facts = self.facts.iter();
        let found = facts.find(|fact| fact.in_library && fact.name == name);
        found.map_or(&[], |fact| &fact.rows)
    }

    /// The counts that `queries` read, themselves or through facts.
    pub fn counts<'a>(&self, queries: impl IntoIterator<Item = &'a Query>) -> Vec<FactId> {
        let mut facts = self.facts_read(queries);
        facts.retain(|&id| self.fact(id).schedule == Schedule::Count);
        facts
    }

    /// Likewise all facts, in order.
    pub fn facts_read<'a>(&self, queries: impl IntoIterator<Item = &'a Query>) -> Vec<FactId> {
        let read = queries.into_iter().flat_map(|it| it.facts.iter().copied());
        let (mut pending, mut seen) = (Vec::from_iter(read), FxHashSet::default());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.fact(id).clauses.iter().flat_map(|it| &it.facts));
            }
        }
        let all = (0..self.facts.len() as u32).map(FactId);
        all.filter(|id| seen.contains(id)).collect()
    }

    /// What must be worked out before `queries` can be, in order.
    pub fn stages<'a>(&self, queries: impl IntoIterator<Item = &'a Query>) -> Vec<Stage> {
        let mut pending: Vec<FactId> = queries
            .into_iter()
            .flat_map(|query| query.facts.iter().copied())
            .collect();
        let mut seen = FxHashSet::default();
        let mut needed = Vec::new();
        while let Some(id) = pending.pop() {
            let fact = self.fact(id);
            if let Some(stage) = fact.schedule.stage().filter(|_| seen.insert(id)) {
                needed.push((stage, fact.rank, id));
                pending.extend(fact.clauses.iter().flat_map(|clause| &clause.facts));
            }
        }
        needed.sort_unstable();
        let stage = |members: &[(u32, u32, FactId)]| {
            let facts: Vec<FactId> = members.iter().map(|&(_, _, id)| id).collect();
            let clauses = facts.iter().flat_map(|&it| &self.fact(it).clauses);
            match self.fact(members[0].2).schedule {
                Schedule::Stratum { recursive, .. } => {
                    let (written, others): (Vec<_>, Vec<_>) =
                        clauses.partition(|it| self.is_written(it));
                    Stage::Stratum {
                        written: super::CodeNeeds::of(written),
                        reads_graphs: !others.is_empty(),
                        facts,
                        recursive,
                    }
                }
                _ => Stage::Keyed(facts),
            }
        };
        needed.chunk_by(|a, b| a.0 == b.0).map(stage).collect()
    }
}

impl Rule {
    /// The doubts, and then the causes.
    pub fn side_conditions(&self) -> impl Iterator<Item = &SideCondition> {
        self.doubts.iter().chain(&self.causes)
    }

    pub fn queries(&self) -> impl Iterator<Item = &Query> {
        std::iter::once(&self.query).chain(self.side_conditions().map(|it| &it.query))
    }
}

impl Schedule {
    fn stage(self) -> Option<u32> {
        match self {
            Self::Table | Self::Count => None,
            Self::Keyed { stage, .. } | Self::Stratum { stage, .. } => Some(stage),
        }
    }
}

impl Template {
    /// The first of its texts whose variables are all met, or else the last.
    pub fn choose(&self, is_met: impl Fn(Var) -> bool) -> &Self {
        let Some(last) = self.fallbacks.last() else {
            return self;
        };
        let mut all = std::iter::once(self).chain(&self.fallbacks);
        all.find(|it| it.variables().all(&is_met)).unwrap_or(last)
    }

    /// The text, with what `show` gives for each variable.
    pub fn fill(&self, mut show: impl FnMut(Var) -> String) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Var(var) => show(*var),
        };
        self.pieces.iter().map(piece).collect()
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Text(_) => None,
            Piece::Var(var) => Some(*var),
        })
    }
}
