//! What becomes of one path's values at a join.
//!
//! The shared state calls its symbols by canonical names, and has dropped what is dead. A search that
//! follows a value across the join replays these lists, in the order of their fields, to learn what
//! the value is called there and whether it is still held.
//!
//! ```c
//! p = make(); q = p;
//! if (c) trace();   // the result is renamed after `p`; if `q` is dead, the value is parked there
//! use(p);
//! ```
//!
//! Invariant: a value that leaves the store at a join is in one of these lists.

use crate::flow::arena::{Arena, Run};
use crate::flow::value::Value;
use crate::flow::value::alias::AliasClass;
use crate::graph::VariableId;

/// The lists are `Vec`s while they are made, runs once they are saved, and slices when read.
#[derive(Clone, Copy, Default)]
pub struct Renaming<Pairs, Parked, Lost> {
    /// Values that a loop's counter or cursor held, and the symbols that took their place.
    pub widened: Pairs,
    /// Values whose cell was dropped, though memory of this alias class may still hold them.
    pub forgotten: Lost,
    /// Values that only a variable which is never read again holds.
    pub parked: Parked,
    /// Each symbol that lives on, and its canonical name. Sorted.
    pub names: Pairs,
    /// Canonical names whose cell was dropped in the merge.
    pub merged_away: Lost,
    /// Canonical names, and the symbols that stand for them and for what other paths have there.
    pub merged: Pairs,
}

type Pair = (Value, Value);
type Parked = (Value, VariableId);
type Lost = (Value, AliasClass);

pub type NewRenaming = Renaming<Vec<Pair>, Vec<Parked>, Vec<Lost>>;
pub type SavedRenaming = Renaming<Run, Run, Run>;
pub type RenamingRef<'a> = Renaming<&'a [Pair], &'a [Parked], &'a [Lost]>;

#[derive(Default)]
pub struct Renamings {
    pairs: Arena<Pair>,
    parked: Arena<Parked>,
    lost: Arena<Lost>,
}

impl Renamings {
    /// Saves what happened before the merge, and leaves `new` empty.
    pub fn save(&mut self, new: &mut NewRenaming) -> SavedRenaming {
        Renaming {
            widened: self.pairs.drain(&mut new.widened),
            forgotten: self.lost.drain(&mut new.forgotten),
            parked: self.parked.drain(&mut new.parked),
            names: self.pairs.drain(&mut new.names),
            ..SavedRenaming::default()
        }
    }

    /// Adds what happened in the merge, and leaves `new` empty.
    pub fn save_merge(&mut self, new: &mut NewRenaming, saved: &mut SavedRenaming) {
        saved.merged_away = self.lost.drain(&mut new.merged_away);
        saved.merged = self.pairs.drain(&mut new.merged);
    }

    pub fn get(&self, saved: &SavedRenaming) -> RenamingRef<'_> {
        Renaming {
            widened: &self.pairs[saved.widened],
            forgotten: &self.lost[saved.forgotten],
            parked: &self.parked[saved.parked],
            names: &self.pairs[saved.names],
            merged_away: &self.lost[saved.merged_away],
            merged: &self.pairs[saved.merged],
        }
    }

    /// Each value that gets another name at some join, with that name.
    pub fn all_pairs(&self) -> &[Pair] {
        self.pairs.all()
    }
}
