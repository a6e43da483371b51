//! What the tokens of a piece depend on, so that another view can tell if it would get the same.

use super::{Macro, View};
use crate::c::FileId;
use crate::c::index::RegionId;
use crate::graph::Symbol;

/// A macro's definition, and the value that a configuration gives it instead.
type Meaning = Option<(u64, Option<i64>)>;

/// A question that reading put to the view, with its answer.
#[derive(Clone, Copy)]
pub enum Premise {
    Branch {
        file: FileId,
        region: RegionId,
        anchor: Option<u32>,
        is_active: bool,
    },
    Macro {
        name: Symbol,
        offset: u32,
        meaning: Meaning,
    },
}

impl View<'_> {
    pub(super) fn meaning(&self, name: Symbol, definition: Option<&Macro>) -> Meaning {
        definition.map(|it| (it.hash, self.configuration.changed_value(name)))
    }

    /// Whether this view gives the same answer, for a piece of `file`.
    #[inline]
    pub fn confirms(&mut self, premise: &Premise, file: FileId) -> bool {
        match *premise {
            Premise::Branch {
                file,
                region,
                anchor,
                is_active,
            } => self.is_active_given(file, region, anchor) == is_active,
            Premise::Macro {
                name,
                offset,
                meaning,
            } => {
                let definition = self.macro_in_code(name, file, offset);
                self.meaning(name, definition) == meaning
            }
        }
    }
}

/// Drops the premises that an earlier one implies. Unless `macros_change` within the piece, a
/// name means the same throughout.
pub fn drop_repeats(premises: &mut Vec<Premise>, macros_change: bool) {
    let mut seen = rustc_hash::FxHashSet::default();
    premises.retain(|premise| match *premise {
        Premise::Branch { file, region, .. } => seen.insert((file.0.into(), Some(region), 0)),
        Premise::Macro { name, offset, .. } => {
            seen.insert((name.bits(), None, if macros_change { offset } else { 0 }))
        }
    });
}
