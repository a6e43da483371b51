//! The rows of facts, which are Datalog relations, as one function sees them.
//!
//! A fact gets rows in three ways. They are stated in a table, or derived for the whole program, and
//! then all functions share them. Or the fact is *keyed* by a function, like
//! `always_frees($f, $a)`, and each function derives its own rows, callees first.
//!
//! A callee that is not worked out yet has unknown rows, never none.

mod facts;
mod table;

use std::cell::RefCell;

pub use self::facts::{Datum, Derivation, FactRow, Facts, SharedRow, StratumRow, SummaryEvent};
pub use self::table::{COMPOUND, Table, key_of_number};
use super::domain::Callee;
use super::plan::Plan;
use crate::graph::Symbol;
use crate::query::core::FactId;
use crate::query::{Fact, Schedule};

/// The rest of the program, as one function sees it.
pub trait ProgramFacts {
    /// The facts of a `Callee::body`; `None` if they have not been worked out.
    fn facts(&self, body: u32) -> Option<&Facts>;
    /// The definition that `name` means here.
    fn body_named(&self, name: Symbol) -> Option<u32>;
    /// Whether this function is a test's or an example's, and no part of the product.
    fn is_test(&self) -> bool;
    /// The path of this function's file, from the project's root.
    fn file_name(&self) -> Option<Symbol>;
    /// How many places of the program a count has for these arguments.
    fn count(&self, count: FactId, arguments: &[Datum]) -> u32;
}

/// No other functions.
impl ProgramFacts for () {
    fn facts(&self, _: u32) -> Option<&Facts> {
        None
    }

    fn body_named(&self, _: Symbol) -> Option<u32> {
        None
    }

    fn file_name(&self) -> Option<Symbol> {
        None
    }

    fn is_test(&self) -> bool {
        false
    }

    fn count(&self, _: FactId, _: &[Datum]) -> u32 {
        0
    }
}

/// A fact: the rows that all functions share, and how to derive more.
pub struct Relation {
    /// The column that holds the function, if the fact is keyed.
    pub key: Option<usize>,
    pub arity: usize,
    /// It is the library's, so its stated rows start with a modelled function.
    pub is_model: bool,
    pub table: Table,
    /// So many of the table's rows, from the first, are stated and not derived.
    pub stated: usize,
    pub clauses: Vec<Plan>,
}

impl Relation {
    pub fn new(fact: &Fact, clauses: Vec<Plan>) -> Self {
        let table = Table::of_trees(&fact.rows);
        Self {
            key: match fact.schedule {
                Schedule::Keyed { key, .. } => Some(key),
                _ => None,
            },
            arity: fact.arity,
            is_model: fact.in_library,
            stated: table.rows().len(),
            table,
            clauses,
        }
    }
}

/// What is known of a callee's keyed facts.
pub enum CalleeFacts<'a> {
    /// It has no body, and so no rows.
    None,
    Unknown,
    Known(u32, &'a Facts),
}

pub struct Relations<'a> {
    shared: &'a [Relation],
    program: &'a dyn ProgramFacts,
    own: Facts,
    /// Those of the function's own facts that have been read, to tell when they are recursive.
    own_reads: RefCell<Vec<FactId>>,
}

impl<'a> Relations<'a> {
    pub fn new(shared: &'a [Relation], program: &'a dyn ProgramFacts) -> Self {
        let (own, own_reads) = Default::default();
        Self {
            shared,
            program,
            own,
            own_reads,
        }
    }

    #[inline]
    pub fn get(&self, fact: FactId) -> &'a Relation {
        &self.shared[fact.index()]
    }

    pub fn program(&self) -> &'a dyn ProgramFacts {
        self.program
    }

    pub fn body_named(&self, name: Symbol) -> Option<u32> {
        self.program.body_named(name)
    }

    #[inline]
    pub fn of_callee(&self, callee: &Callee) -> CalleeFacts<'a> {
        let Some(body) = callee.body else {
            return CalleeFacts::None;
        };
        match self.program.facts(body) {
            Some(facts) if !callee.unsettled => CalleeFacts::Known(body, facts),
            _ => CalleeFacts::Unknown,
        }
    }

    /// The function's own rows so far.
    pub fn own(&self) -> &Facts {
        &self.own
    }

    /// Its rows of `fact` with their positions, for a derivation that then depends on them.
    pub fn read_own(&self, fact: FactId) -> impl Iterator<Item = (u32, &FactRow)> {
        let mut reads = self.own_reads.borrow_mut();
        if !reads.contains(&fact) {
            reads.push(fact);
        }
        self.own.of(fact)
    }

    pub fn set_own(&mut self, facts: Facts) {
        self.own = facts;
    }

    /// Starts a round of the fixed-point iteration over the function's own facts.
    pub fn start_round(&mut self) {
        self.own_reads.get_mut().clear();
    }

    /// Replaces the function's rows of `fact`, and says whether this round has read stale ones.
    pub fn update_own(&mut self, fact: FactId, rows: Vec<FactRow>) -> bool {
        self.own.replace(fact, rows) && self.own_reads.get_mut().contains(&fact)
    }
}
