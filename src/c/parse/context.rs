//! Name lookup at file scope. The item that declares a name is parsed when the name is first needed.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cache::{CachedParse, Declared, ParseCache};
use super::scope::Entity;
use super::{Goal, ParsedItem};
use crate::assumption::Ledger;
use crate::c::index::{NameKey, TopLevelItem};
use crate::c::output::MAX_NESTING;
use crate::c::pre::{
    Candidate, Configuration, MacroEnvironment, Position, ReadRequest, drop_repeats,
};
use crate::c::types::Types;
use crate::c::{FileId, cpp};
use crate::graph::{Symbol, Type};

/// An item of a file, and the region that was taken as active to read it, if any.
pub type ParseKey = (FileId, u32, Option<u32>);

/// How long a chain of declarations that each need the one before is followed.
const MAX_CHAIN: usize = 200;
/// How many places that only seem to declare a name are tried.
const MAX_TRIES: usize = 24;
/// Among how many of the earliest they are chosen.
const MAX_CANDIDATES: usize = 256;

/// How many environments of other configurations are kept.
const MAX_PARKED: usize = 32;

/// What has been found out in one environment.
#[derive(Default)]
pub(super) struct Resolved {
    read: FxHashMap<ParseKey, Declared>,
    /// By name and by how many of its candidates are visible.
    found: FxHashMap<(NameKey, u32), Option<Entity>>,
    /// By the number of a record's body: its size and alignment.
    pub layouts: FxHashMap<usize, Option<(u64, u64)>>,
}

/// A file's environment in one configuration at a time, with the declarations that have been parsed.
pub struct ParseContext<'p> {
    pub environment: MacroEnvironment<'p>,
    pub types: Types,
    pub(super) known: Resolved,
    /// Emptied trees, whose memory serves the next parses.
    pub(super) spare: Vec<ParsedItem<'p>>,
    cache: ParseCache,
    parked: FxHashMap<Configuration, (MacroEnvironment<'p>, Resolved)>,
    /// How long the chain of declarations is that are being parsed for one another.
    depth: usize,
    /// The sum of their parsers' depths, which bounds the stack.
    pub(super) nesting: usize,
}

impl Drop for ParseContext<'_> {
    fn drop(&mut self) {
        let (cache, types) = (
            std::mem::take(&mut self.cache),
            std::mem::take(&mut self.types),
        );
        self.environment
            .files
            .program
            .parse_caches
            .give_back(cache, types);
    }
}

impl<'p> ParseContext<'p> {
    /// Starts in the default configuration.
    pub fn new(environment: MacroEnvironment<'p>) -> Self {
        let (cache, types) = environment.files.program.parse_caches.take();
        Self {
            environment,
            types,
            known: Resolved::default(),
            spare: Vec::new(),
            cache,
            parked: FxHashMap::default(),
            depth: 0,
            nesting: 0,
        }
    }

    pub fn configure(&mut self, configuration: &Configuration) {
        if self.environment.configuration == *configuration {
            return;
        }
        let (mut environment, mut known) = self.parked.remove(configuration).unwrap_or_else(|| {
            let default = self.parked.get(&Configuration::default());
            let default = default.map_or(&self.environment, |(environment, _)| environment);
            (
                default.reconfigured(configuration.clone()),
                Resolved::default(),
            )
        });
        if self.parked.len() > MAX_PARKED {
            self.parked.retain(|it, _| it.is_default());
        }
        std::mem::swap(&mut self.environment, &mut environment);
        std::mem::swap(&mut self.known, &mut known);
        self.environment.spare = std::mem::take(&mut environment.spare);
        self.parked
            .insert(environment.configuration.clone(), (environment, known));
    }

    pub(super) fn find(&mut self, key: NameKey, position: Position) -> Option<Entity> {
        self.find_under(key, key, position)
            .or_else(|| self.find_under(key.as_argument(), key, position))
    }

    /// The type of what `name` is at `offset` of `file`, and whether the name is that type.
    pub fn declared(
        &mut self,
        name: Symbol,
        file: FileId,
        offset: u32,
    ) -> Option<(Option<Type>, bool)> {
        let position = self.environment.position(file, offset);
        Some(match self.find(NameKey::ordinary(name), position)? {
            Entity::Type(ty) => (Some(self.types.describe(ty)), true),
            Entity::Global { ty, .. } => (Some(self.types.describe(ty)), false),
            _ => (None, false),
        })
    }

    /// Looks for `key` at the places that the index lists under `entry`.
    fn find_under(&mut self, entry: NameKey, key: NameKey, position: Position) -> Option<Entity> {
        let all = self.environment.declarations(entry);
        let mut visible = self.environment.before(all, position);
        visible.end = visible.end.min(visible.start + MAX_CANDIDATES);
        if visible.is_empty() {
            return None;
        }
        let memo = (entry, visible.len() as u32);
        if let Some(&known) = self.known.found.get(&memo) {
            return known;
        }
        // What a compiler would see comes first, then the prelude, then other configurations.
        let has_live = visible
            .clone()
            .any(|number| self.environment.is_live(number));
        let mut ranked: SmallVec<[(usize, usize); 4]> = visible
            .map(|number| {
                let Candidate { file, region, .. } = self.environment.candidate(number);
                let rank = if self.environment.is_live(number) {
                    self.environment.files.is_built_in(file).into()
                } else if has_live {
                    2
                } else {
                    2 + self.environment.obstacles(file, region)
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

    /// What the item of the candidate with this number declares `key` to be.
    fn declared_at(&mut self, key: NameKey, number: usize) -> Option<Entity> {
        let Candidate {
            file,
            place,
            region,
            ..
        } = self.environment.candidate(number);
        let files = self.environment.files;
        let is_cpp =
            !files.is_built_in(file) && cpp::holds(files.program.certain_cpp_parts(file), place);
        let item = files.index(file).item_at(place).filter(|_| !is_cpp)?;
        let forced = !self.environment.is_active(file, region);
        let parse_key = (file, item, forced.then_some(region));
        let declared = match self.known.read.get(&parse_key) {
            Some(declared) => declared.clone(),
            None if self.depth >= MAX_CHAIN || self.nesting > 4 * MAX_NESTING => return None,
            None => {
                // Whether it is parsed now depends on the cache, so what it assumes is not counted.
                let ledger = Ledger::new(files.program.disabled);
                let ledger = std::mem::replace(&mut self.environment.ledger, ledger);
                self.depth += 1;
                let declared = self.recall_or_parse(parse_key, forced.then_some(place));
                self.environment.ledger = ledger;
                self.depth -= 1;
                self.known.read.insert(parse_key, declared.clone());
                declared
            }
        };
        self.cache.entity(declared, key)
    }

    fn recall_or_parse(&mut self, parse_key: ParseKey, anchor: Option<u32>) -> Declared {
        let (file, number, _) = parse_key;
        let item = self.environment.files.index(file).items[number as usize];
        let position = self.environment.position(file, item.span.start);
        let filed_as = (parse_key, self.environment.files.defines_hash());
        let mut parses = self.cache.take(filed_as);
        let same = parses
            .iter()
            .rposition(|it| self.confirms(it, file, position));
        let parsed = match same {
            Some(at) => Some(parses.remove(at)),
            None => self.parse_names(parse_key, item, anchor),
        };
        // A declaration that is past a limit stays unknown, as one in a system header does.
        let declared = parsed.as_ref().map_or(0..0, |it| it.declared.clone());
        parses.extend(parsed);
        self.cache.keep(filed_as, parses);
        declared
    }

    /// Asks just what the parse asked, in the same order, and stops at the first other answer.
    fn confirms(&mut self, parsed: &CachedParse, file: FileId, position: Position) -> bool {
        let dependencies = parsed.dependencies.start as usize..parsed.dependencies.end as usize;
        self.cache.dependencies[dependencies]
            .iter()
            .all(|it| self.environment.confirms(it, file))
            && parsed.lookups.clone().all(|at| {
                let (key, answer) = self.cache.lookups[at as usize];
                self.find(key, position) == answer
            })
    }

    fn parse_names(
        &mut self,
        (file, number, _): ParseKey,
        item: TopLevelItem,
        anchor: Option<u32>,
    ) -> Option<CachedParse> {
        let spans = item.head();
        let request = ReadRequest {
            anchor,
            ..ReadRequest::new(file, &spans)
        };
        // A layout that is known already would hide the names that it depends on.
        let layouts = std::mem::take(&mut self.known.layouts);
        let tree = self.parse(request, number, Goal::Names);
        self.known.layouts = layouts;
        let mut tree = tree.ok()?;
        let mut dependencies = tree.input.dependencies.take()?;
        drop_repeats(
            &mut dependencies,
            self.environment
                .files
                .index(file)
                .changes_macros_in(item.span),
        );
        let declared = self.cache.add_names(tree.scopes.declared());
        let parsed = self
            .cache
            .parsed(dependencies, &tree.scopes.asked, declared);
        self.recycle(tree);
        Some(parsed)
    }

    /// Makes what an item of the file being read declares known to later ones.
    pub(super) fn publish(
        &mut self,
        parse_key: ParseKey,
        names: impl Iterator<Item = (NameKey, Entity)>,
    ) {
        let read = self.known.read.entry(parse_key);
        read.or_insert_with(|| self.cache.add_names(names));
    }
}
