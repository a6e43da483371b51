//! Witnesses: the path that shows a match, and the places on it where variables were bound.
//!
//! While it searches, the engine only adds notes to persistent lists that share their beginnings, as
//! the parent pointers of a breadth-first search do. A list is read, and its texts are made, only for
//! a solution that becomes a row.

mod reading;
mod row;

use std::cell::RefCell;

pub use self::reading::Witness;
pub(super) use self::row::Content;
pub use self::row::{Binding, CallLink, CodeBinding, Place, PrintedValue, Row, WitnessStep};
use super::domain::{NodeId, StepId};
use super::plan::CaptureEvent;
use super::relations::SharedRow;
use crate::graph::TermId;
use crate::query::core::Var;

/// The newest note of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trace(u32);

impl Trace {
    pub const NONE: Self = Self(u32::MAX);
}

/// The notes about a step come before the step itself.
#[derive(Clone, Copy, Debug)]
pub enum Note {
    /// This step and those after it in its block, so many in all.
    Steps(StepId, u32),
    Capture(CaptureEvent, Option<NodeId>),
    Bound(Var, Option<TermId>),
    Matched(Var, ValueUse),
    /// The parts of a [`CodeBinding`].
    Code(Option<Var>, u32, u16),
    /// An index into [`Witnesses::link`].
    Linked(u32),
    /// A row of the function's own facts.
    OwnRow(u32),
    /// A derived row of the whole program's facts.
    Premise(SharedRow),
    /// Another path was matched.
    Path(Trace),
    /// These notes belong here.
    Spliced(Trace),
}

/// Where in a step a `#v` is matched.
#[derive(Clone, Copy, Debug)]
pub struct ValueUse {
    pub site: ValueSite,
    /// `#v + ...`: a pointer that is made from the value counts too.
    pub derived: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum ValueSite {
    Term(TermId),
    /// The callee's access path with this number, before the call.
    Before(u32),
    After(u32),
}

/// The notes of one query.
#[derive(Default)]
pub struct Witnesses {
    notes: RefCell<Vec<(Trace, Note)>>,
    /// Apart from the notes, which they would make twice as large.
    links: RefCell<Vec<CallLink>>,
}

impl Witnesses {
    pub fn cleared(&self) -> &Self {
        self.notes.borrow_mut().clear();
        self.links.borrow_mut().clear();
        self
    }

    #[inline]
    pub fn note(&self, trace: Trace, note: Note) -> Trace {
        let mut notes = self.notes.borrow_mut();
        notes.push((trace, note));
        Trace(notes.len() as u32 - 1)
    }

    pub fn add_link(&self, trace: Trace, link: CallLink) -> Trace {
        let mut links = self.links.borrow_mut();
        links.push(link);
        self.note(trace, Note::Linked(links.len() as u32 - 1))
    }

    pub fn link(&self, number: u32) -> CallLink {
        self.links.borrow()[number as usize]
    }

    /// Oldest first, with those that are spliced in.
    pub fn notes_of(&self, trace: Trace) -> Vec<Note> {
        let (all, mut notes) = (self.notes.borrow(), Vec::new());
        let (mut first, mut pending) = (Some(trace), Vec::new());
        while let Some(mut trace) = first.take().or_else(|| pending.pop()) {
            while let Some(&(earlier, note)) = all.get(trace.0 as usize) {
                trace = earlier;
                match note {
                    Note::Spliced(inner) => pending.push(std::mem::replace(&mut trace, inner)),
                    _ => notes.push(note),
                }
            }
        }
        notes.reverse();
        notes
    }
}
