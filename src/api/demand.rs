//! Lowering only the functions that a run's queries can need. A check and a search share this.

use std::sync::Arc;

use super::Session;
use crate::c::Definition;
use crate::engine::required_names;
use crate::flow::Models;
use crate::graph::{Function, Symbol};
use crate::program::{File, Lowerer};
use crate::query::core::{Builtin, Condition, Query};
use crate::query::visit::Node;
use crate::query::{self, Stage};

/// What some queries need of a program.
pub(super) struct Needs {
    /// For each query that gives rows, lists of names. A function must mention one of each list.
    names: Vec<Vec<Vec<Symbol>>>,
    /// Every function bears on the answer.
    pub reads_all: bool,
    /// No path is followed, so no callee matters.
    pub is_single_event: bool,
}

impl Needs {
    /// `main` are the queries that give rows, and `all` has their side conditions too.
    pub fn of<'a>(
        compiled: &query::Program,
        main: impl Iterator<Item = &'a Query>,
        all: &[&'a Query],
        is_single_event: bool,
    ) -> Self {
        let all = || all.iter().copied();
        let facts = compiled.facts_read(all());
        let clauses = facts.iter().flat_map(|&it| &compiled.fact(it).clauses);
        // Any function may set a lock up as recursive.
        let asks_of_locks = |node| {
            matches!(
                node,
                Node::Condition(Condition::Builtin(Builtin::IsRecursive, _))
            )
        };
        let reads_every_graph = |it: &Stage| {
            matches!(
                it,
                Stage::Stratum {
                    reads_graphs: true,
                    ..
                }
            )
        };
        let mut conditions = all()
            .map(|it| &it.condition)
            .chain(clauses.map(|it| &it.condition));
        Self {
            names: main.map(|it| required_names(&it.condition)).collect(),
            reads_all: compiled.stages(all()).iter().any(reads_every_graph)
                || !compiled.counts(all()).is_empty()
                || conditions.any(|it| Node::Condition(it).any(asks_of_locks)),
            is_single_event,
        }
    }

    /// Whether some query can match in a function that mentions no name in particular.
    pub fn fit_any_function(&self) -> bool {
        self.names.iter().any(Vec::is_empty)
    }

    fn may_fit(&self, lowerer: &mut Lowerer, definition: &Definition) -> bool {
        let mentions = lowerer.with_unit(|unit| {
            let mut has_one =
                |names: &[Symbol]| names.iter().any(|&it| unit.may_mention(definition, it));
            (self.names.iter()).any(|lists| lists.iter().all(|it| has_one(it)))
        });
        // If this panics, so will the lowering, which reports it.
        mentions.unwrap_or(true)
    }
}

impl Session {
    /// Lowers the functions in which the queries may match, and what these need, and links them.
    /// `may_match` is a second sieve, for those whose text has the names.
    pub(super) fn lower_for(
        &mut self,
        needs: &Needs,
        models: Arc<Models>,
        may_match: Option<&(dyn Fn(&Function) -> bool + Sync)>,
    ) {
        let program = &mut self.program;
        if needs.reads_all {
            program.lower(|file, _, _| file.is_root, &self.progress);
            program.link(models);
            return program.connect_all();
        }
        let is_seed = |file: &File, definition: &Definition, lowerer: &mut Lowerer| {
            file.is_reported && needs.may_fit(lowerer, definition)
        };
        program.lower(is_seed, &self.progress);
        may_match
            .into_iter()
            .for_each(|it| program.narrow_seeds(it));
        match needs.is_single_event {
            true => program.link_nothing(models),
            false => program.link_with_writers(models),
        }
    }
}
