//! Finds the declarations outside a piece. Each is parsed when its name is first needed.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::archive::{Archive, Declared, Outcome};
use super::scope::Entity;
use super::{Goal, Tree};
use crate::c::index::{Key, Piece};
use crate::c::output::MAX_NESTING;
use crate::c::pre::{Candidate, Configuration, Position, Request, View, drop_repeats};
use crate::c::types::Types;
use crate::c::{FileId, cpp};

/// A piece of a file, and the region that was taken as active to read it, if any.
pub type Reading = (FileId, u32, Option<u32>);

/// How long a chain of declarations that each need the one before is followed.
const MAX_CHAIN: usize = 200;
/// How many places that only seem to declare a name are tried.
const MAX_TRIES: usize = 24;
/// Among how many of the earliest they are chosen.
const MAX_CANDIDATES: usize = 256;

/// How many views of other configurations are kept.
const MAX_PARKED: usize = 32;

/// What has been found out in one view.
#[derive(Default)]
pub(super) struct Known {
    read: FxHashMap<Reading, Declared>,
    /// By name and by how many of its candidates are visible.
    found: FxHashMap<(Key, u32), Option<Entity>>,
    /// By the number of a record's body: its size and alignment.
    pub layouts: FxHashMap<usize, Option<(u64, u64)>>,
}

/// A file's view in one configuration at a time, with the declarations that have been parsed.
pub struct Context<'p> {
    pub view: View<'p>,
    pub types: Types,
    pub(super) known: Known,
    /// Emptied trees, whose memory serves the next parses.
    pub(super) spare: Vec<Tree<'p>>,
    archive: Archive,
    parked: FxHashMap<Configuration, (View<'p>, Known)>,
    /// How many declarations are being parsed, one for another.
    depth: usize,
    /// How deep all their parsers stand together.
    pub(super) nesting: usize,
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        let (archive, types) = (
            std::mem::take(&mut self.archive),
            std::mem::take(&mut self.types),
        );
        self.view.files.program.archives.give_back(archive, types);
    }
}

impl<'p> Context<'p> {
    /// Starts in the default configuration.
    pub fn new(view: View<'p>) -> Self {
        let (archive, types) = view.files.program.archives.take();
        Self {
            view,
            types,
            known: Known::default(),
            spare: Vec::new(),
            archive,
            parked: FxHashMap::default(),
            depth: 0,
            nesting: 0,
        }
    }

    pub fn configure(&mut self, configuration: &Configuration) {
        if self.view.configuration == *configuration {
            return;
        }
        let (mut view, mut known) = self.parked.remove(configuration).unwrap_or_else(|| {
            let default = self.parked.get(&Configuration::default());
            let default = default.map_or(&self.view, |(view, _)| view);
            (
                default.reconfigured(configuration.clone()),
                Known::default(),
            )
        });
        if self.parked.len() > MAX_PARKED {
            self.parked.retain(|it, _| it.is_default());
        }
        std::mem::swap(&mut self.view, &mut view);
        std::mem::swap(&mut self.known, &mut known);
        self.view.spare = std::mem::take(&mut view.spare);
        self.parked
            .insert(view.configuration.clone(), (view, known));
    }

    pub(super) fn find(&mut self, key: Key, position: Position) -> Option<Entity> {
        self.find_under(key, key, position)
            .or_else(|| self.find_under(key.as_argument(), key, position))
    }

    /// Looks for `key` at the places that the index lists under `entry`.
    fn find_under(&mut self, entry: Key, key: Key, position: Position) -> Option<Entity> {
        let all = self.view.declarations(entry);
        let mut visible = self.view.before(all, position);
        visible.end = visible.end.min(visible.start + MAX_CANDIDATES);
        if visible.is_empty() {
            return None;
        }
        let memo = (entry, visible.len() as u32);
        if let Some(&known) = self.known.found.get(&memo) {
            return known;
        }
        // What a compiler would see comes first, then the prelude, then other configurations.
        let has_live = visible.clone().any(|number| self.view.is_live(number));
        let mut ranked: SmallVec<[(usize, usize); 4]> = visible
            .map(|number| {
                let Candidate { file, region, .. } = self.view.candidate(number);
                let rank = if self.view.is_live(number) {
                    self.view.files.is_built_in(file).into()
                } else if has_live {
                    2
                } else {
                    2 + self.view.obstacles(file, region)
                };
                (rank, number)
            })
            .collect();
        ranked.sort_unstable();
        let mut found = None;
        for (rank, number) in ranked.into_iter().take(MAX_TRIES) {
            match &mut found {
                None => found = self.declared_at(key, number),
                Some(Entity::Function {
                    attributes,
                    is_weak,
                    ..
                }) if rank < 2 => {
                    if let Some(Entity::Function {
                        attributes: more,
                        is_weak: is_also_weak,
                        ..
                    }) = self.declared_at(key, number)
                    {
                        *attributes = super::attributes::merge(*attributes, more);
                        *is_weak |= is_also_weak;
                    }
                }
                Some(_) => break,
            }
        }
        self.known.found.insert(memo, found);
        found
    }

    /// What the piece of the candidate with this number declares `key` to be.
    fn declared_at(&mut self, key: Key, number: usize) -> Option<Entity> {
        let Candidate {
            file, item, region, ..
        } = self.view.candidate(number);
        let files = self.view.files;
        let is_cpp =
            !files.is_built_in(file) && cpp::holds(files.program.certain_cpp_parts(file), item);
        let piece = files.index(file).piece_at(item).filter(|_| !is_cpp)?;
        let forced = !self.view.is_active(file, region);
        let reading = (file, piece, forced.then_some(region));
        let declared = match self.known.read.get(&reading) {
            Some(declared) => declared.clone(),
            None if self.depth >= MAX_CHAIN || self.nesting > 4 * MAX_NESTING => return None,
            None => {
                self.depth += 1;
                let declared = self.recall_or_parse(reading, forced.then_some(item));
                self.depth -= 1;
                self.known.read.insert(reading, declared.clone());
                declared
            }
        };
        self.archive.entity(declared, key)
    }

    fn recall_or_parse(&mut self, reading: Reading, anchor: Option<u32>) -> Declared {
        let (file, number, _) = reading;
        let piece = self.view.files.index(file).pieces[number as usize];
        let position = self.view.position(file, piece.span.start);
        let filed_as = (reading, self.view.files.defines_hash());
        let mut outcomes = self.archive.take(filed_as);
        let same = outcomes
            .iter()
            .rposition(|it| self.confirms(it, file, position));
        let outcome = match same {
            Some(at) => Some(outcomes.remove(at)),
            None => self.parse_names(reading, piece, anchor),
        };
        // A declaration that is past a limit stays unknown, as one in a system header does.
        let declared = outcome.as_ref().map_or(0..0, |it| it.declared.clone());
        outcomes.extend(outcome);
        self.archive.keep(filed_as, outcomes);
        declared
    }

    /// Asks just what the parse asked, in the same order, and stops at the first other answer.
    fn confirms(&mut self, outcome: &Outcome, file: FileId, position: Position) -> bool {
        let premises = outcome.premises.start as usize..outcome.premises.end as usize;
        self.archive.premises[premises]
            .iter()
            .all(|it| self.view.confirms(it, file))
            && outcome.lookups.clone().all(|at| {
                let (key, answer) = self.archive.lookups[at as usize];
                self.find(key, position) == answer
            })
    }

    fn parse_names(
        &mut self,
        (file, number, _): Reading,
        piece: Piece,
        anchor: Option<u32>,
    ) -> Option<Outcome> {
        let spans = piece.head();
        let request = Request {
            anchor,
            ..Request::new(file, &spans)
        };
        // A layout that is known already would hide the names that it depends on.
        let layouts = std::mem::take(&mut self.known.layouts);
        let tree = self.parse(request, number, Goal::Names);
        self.known.layouts = layouts;
        let mut tree = tree.ok()?;
        let mut premises = tree.input.premises.take()?;
        drop_repeats(
            &mut premises,
            self.view.files.index(file).changes_macros_in(piece.span),
        );
        let declared = self.archive.add_names(tree.scopes.declared());
        let outcome = self.archive.outcome(premises, &tree.scopes.asked, declared);
        self.recycle(tree);
        Some(outcome)
    }

    /// Makes what a piece of the file being read declares known to later ones.
    pub(super) fn publish(&mut self, reading: Reading, names: impl Iterator<Item = (Key, Entity)>) {
        let read = self.known.read.entry(reading);
        read.or_insert_with(|| self.archive.add_names(names));
    }
}
