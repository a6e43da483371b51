//! The interprocedural context: the rest of the program, as the analysis of one body sees it.
//!
//! `flow` and the engine know a callee by its position among the body's call targets.
//!
//! Invariant: it tells nothing that [`InterproceduralContext::inputs`] or
//! [`InterproceduralContext::asked`] and its like do not cover. That is why an old result can be trusted, so a
//! new question about the rest of the program must enter one of the two.

use std::borrow::Cow;
use std::cell::RefCell;
use std::hash::Hash;

use smallvec::SmallVec;
use xxhash_rust::xxh3::Xxh3Default;

use super::census::CountKey;
use super::{BodyResult, Counts, PassResults, RawMatch};
use crate::engine::{Datum, Facts, ProgramFacts};
use crate::flow::{self, Definition, Digest, Models};
use crate::graph::Symbol;
use crate::program::{BodyId, CallTarget, FileId, Program, Scope, Via};
use crate::query::core::FactId;

pub struct InterproceduralContext<'a> {
    program: &'a Program,
    digest: &'a Digest,
    file: FileId,
    is_test: bool,
    targets: Cow<'a, [CallTarget]>,
    /// By target; `None` without a body, and for one on a large cycle that comes after this body.
    callee_results: Vec<Option<&'a BodyResult>>,
    scope: Scope<'a>,
    asked: RefCell<Vec<(Symbol, bool)>>,
    counts: &'a Counts,
    counted: RefCell<Vec<(CountKey, u32)>>,
}

impl<'a> InterproceduralContext<'a> {
    /// `on_cycle` gives what to take for a callee that shares a cycle with the body.
    pub(super) fn new(
        program: &'a Program,
        results: &'a PassResults,
        counts: &'a Counts,
        id: BodyId,
        on_cycle: impl Fn(BodyId) -> Option<&'a BodyResult>,
    ) -> Self {
        let calls = &program.links.calls;
        let targets = results.targets(program, id);
        // A callee that comes later is unknown, even if another thread happens to have done it.
        let settled = |callee| results.get(callee).filter(|_| calls.precedes(callee, id));
        let result = |it: &CallTarget| on_cycle(it.body?).or_else(|| settled(it.body?));
        Self {
            program,
            digest: &program.body(id).digest,
            file: id.definition.file,
            is_test: program.is_test(id.definition),
            callee_results: targets.iter().map(result).collect(),
            targets,
            scope: program.scope(id.definition),
            asked: RefCell::default(),
            counts,
            counted: RefCell::default(),
        }
    }

    /// For code of `file` that calls nothing.
    pub(super) fn of_file(program: &'a Program, counts: &'a Counts, file: FileId) -> Self {
        static NOTHING: std::sync::LazyLock<Digest> = std::sync::LazyLock::new(Digest::default);
        Self {
            program,
            digest: &NOTHING,
            file,
            is_test: program.is_test_file(file),
            targets: Cow::Borrowed(&[]),
            callee_results: Vec::new(),
            scope: program.file_scope(file),
            asked: RefCell::default(),
            counts,
            counted: RefCell::default(),
        }
    }

    /// A hash of the callees' summaries and facts, and of the constant globals.
    pub(super) fn inputs(&self, salt: impl Hash) -> u128 {
        let mut hasher = Xxh3Default::new();
        let links = &self.program.links;
        (
            salt,
            self.is_test,
            links.models.claims.libraries_held(),
            &links.recursive_locks,
        )
            .hash(&mut hasher);
        for (at, target) in self.targets.iter().enumerate() {
            (target.via, self.identity(at)).hash(&mut hasher);
            for (fault, guard) in self.latent_faults(at as u32) {
                (fault.rule, fault.span, &fault.message, guard).hash(&mut hasher);
            }
        }
        for &key in &self.digest.globals_named {
            self.program.constant(self.file, key).hash(&mut hasher);
        }
        hasher.digest128()
    }

    pub(super) fn asked(&self) -> Vec<(Symbol, bool)> {
        self.asked.take()
    }

    /// The totals that were read, each once.
    pub(super) fn counted(&self) -> Vec<(CountKey, u32)> {
        let mut counted = self.counted.take();
        counted.sort_unstable();
        counted.dedup();
        counted.shrink_to_fit();
        counted
    }

    pub(super) fn has_body(&self, name: Symbol) -> bool {
        !self.scope.resolve(name).definitions.is_empty()
    }

    /// The matches of a callee in this file that wait for a caller, each with its guard.
    pub fn latent_faults(
        &self,
        body: u32,
    ) -> impl Iterator<Item = (&'a RawMatch, &'a flow::Guard)> + use<'a> {
        let is_near = self.targets[body as usize]
            .body
            .is_some_and(|it| it.definition.file == self.file);
        let result = self.callee_results[body as usize].filter(|_| is_near);
        let matches = result
            .into_iter()
            .flat_map(|it| it.matches.iter().flatten());
        matches.filter_map(|it| Some((it, &it.latency.as_ref()?.guard)))
    }

    pub fn has_latent_faults(&self) -> bool {
        (0..self.targets.len() as u32).any(|it| self.latent_faults(it).next().is_some())
    }

    /// All that this body can tell a call target by.
    fn identity(&self, at: usize) -> (Symbol, bool, Option<u128>) {
        let (target, result) = (&self.targets[at], self.callee_results[at]);
        (
            target.name,
            target.body.is_some(),
            result.map(|it| it.outputs),
        )
    }

    /// Configurations with the same summary and facts count as one.
    fn definitions(&self, via: Via) -> SmallVec<[Definition<'a>; 1]> {
        let start = self.targets.partition_point(|it| it.via < via);
        let end = self.targets.partition_point(|it| it.via <= via);
        let is_first = |&at: &usize| (start..at).all(|it| self.identity(it) != self.identity(at));
        let definition = |at: usize| Definition {
            name: self.targets[at].name,
            body: self.targets[at].body.map(|_| self.number(at)),
            summary: self.callee_results[at].and_then(|it| it.summary.as_ref()),
        };
        (start..end).filter(is_first).map(definition).collect()
    }

    /// A body that is called both by name and through a pointer has one number.
    fn number(&self, at: usize) -> u32 {
        let target = &self.targets[at];
        let earlier = match target.via {
            Via::Name(_) => None,
            Via::Pointer(_) => self.targets.iter().position(|it| it.body == target.body),
        };
        earlier.unwrap_or(at) as u32
    }
}

impl flow::Surroundings for InterproceduralContext<'_> {
    fn models(&self) -> &Models {
        &self.program.links.models
    }

    fn recursive_locks(&self) -> &flow::RecursiveLocks {
        &self.program.links.recursive_locks
    }

    fn named(&self, name: Symbol) -> SmallVec<[Definition<'_>; 1]> {
        self.definitions(Via::Name(name))
    }

    fn pointed_to(&self, pointer: flow::Pointer) -> SmallVec<[Definition<'_>; 1]> {
        self.definitions(Via::Pointer(pointer))
    }

    fn constant(&self, key: Symbol) -> Option<i64> {
        self.digest.globals_named.binary_search(&key).ok()?;
        self.program.constant(self.file, key)
    }
}

impl ProgramFacts for InterproceduralContext<'_> {
    fn facts(&self, body: u32) -> Option<&Facts> {
        (*self.callee_results.get(body as usize)?)?.facts.as_ref()
    }

    fn count(&self, count: FactId, arguments: &[Datum]) -> u32 {
        let key = CountKey::new(self.program, self.file, count, arguments);
        let total = self.counts.get(key);
        self.counted.borrow_mut().push((key, total));
        total
    }

    fn file_name(&self) -> Option<Symbol> {
        Some(self.program.files[self.file].name)
    }

    fn is_test(&self) -> bool {
        self.is_test
    }

    /// A body that is not called gets a number past the targets, and so has no facts.
    fn body_named(&self, name: Symbol) -> Option<u32> {
        let is_it = |it: &CallTarget| it.name == name && it.body.is_some();
        let called = self.targets.iter().position(is_it);
        called.map(|at| self.number(at)).or_else(|| {
            let mut asked = self.asked.borrow_mut();
            let known = asked.iter().find(|it| it.0 == name).map(|it| it.1);
            let has_body = known.unwrap_or_else(|| self.has_body(name));
            asked.extend(known.is_none().then_some((name, has_body)));
            has_body.then_some(self.targets.len() as u32)
        })
    }
}
