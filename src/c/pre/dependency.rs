//! Dependency sets: what the expansion of an item asked of its macro environment, with the answers.
//! Another environment that answers alike would expand it alike, and so can reuse its parse.

use super::{Macro, MacroEnvironment};
use crate::c::FileId;
use crate::c::index::RegionId;
use crate::graph::Symbol;

/// A macro's definition, and the value that a configuration gives it instead.
type Meaning = Option<(u64, Option<i64>)>;

/// One question to the macro environment, with its answer.
#[derive(Clone, Copy)]
pub enum Dependency {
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

impl MacroEnvironment<'_> {
    pub(super) fn meaning(&self, name: Symbol, definition: Option<&Macro>) -> Meaning {
        definition.map(|it| (it.hash, self.configuration.changed_value(name)))
    }

    /// Whether this environment gives the same answer, for an item of `file`.
    #[inline]
    pub fn confirms(&mut self, dependency: &Dependency, file: FileId) -> bool {
        match *dependency {
            Dependency::Branch {
                file,
                region,
                anchor,
                is_active,
            } => self.is_active_given(file, region, anchor) == is_active,
            Dependency::Macro {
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

/// Drops the dependencies that an earlier one implies. Unless `macros_change` within the item, a
/// name means the same throughout.
pub fn drop_repeats(dependencies: &mut Vec<Dependency>, macros_change: bool) {
    let mut seen = rustc_hash::FxHashSet::default();
    dependencies.retain(|dependency| match *dependency {
        Dependency::Branch { file, region, .. } => seen.insert((file.0.into(), Some(region), 0)),
        Dependency::Macro { name, offset, .. } => {
            seen.insert((name.bits(), None, if macros_change { offset } else { 0 }))
        }
    });
}
