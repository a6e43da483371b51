//! The macro environment: which `#if` branches are active, and what each name is defined as, for one
//! file in one configuration.
//!
//! Invariant: each answer is worked out on demand and remembered, and none depends on what was asked
//! before.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::arithmetic::TRUE;
use super::configure::{Configuration, Pin};
use super::walk::{IncludeWalk, Position};
use super::{Macro, arithmetic};
use crate::assumption::{Assumption, Ledger};
use crate::c::index::{Condition, NameKey, RegionId};
use crate::c::instantiation::Inclusion;
use crate::c::output::MAX_NESTING;
use crate::c::program::Compilation;
use crate::c::token::{Kind, Token};
use crate::c::{FileId, Text};
use crate::graph::{Span, Symbol};

/// A `#define`, an `#undef` or a likely declaration of some name.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub position: Position,
    pub file: FileId,
    /// A macro's number in the file's index, or the offset of a declared name.
    pub place: u32,
    pub region: RegionId,
}

pub struct MacroEnvironment<'p> {
    pub files: Compilation<'p>,
    /// The file being read.
    pub(super) file: FileId,
    /// The includes by which it is read, outermost first.
    pub(super) chain: &'p [Inclusion],
    pub configuration: Configuration,
    pub(super) walk: Rc<IncludeWalk>,
    /// Whether the condition of each region of each visited file holds, once that is known.
    pub(super) truth: Vec<Option<bool>>,
    ranges: FxHashMap<NameKey, (u32, u32)>,
    candidates: Vec<Candidate>,
    /// What to expand in place of the candidate with this number.
    pub(super) choices: Vec<Option<Option<&'p Macro>>>,
    /// By name: where its last `#define` or `#undef` is, and what to expand from there on.
    pub(super) settled: FxHashMap<Symbol, (Option<Position>, Option<&'p Macro>)>,
    /// The names whose meaning was chosen by an assumption.
    pub(super) guessed: FxHashMap<Symbol, Assumption>,
    /// Records the assumptions that the item being read rests on.
    pub ledger: Ledger,
    /// Empty buffers for the expander to use again.
    pub spare: Vec<Vec<Token>>,
    /// How deep the evaluations of conditions and of macros' arguments are nested.
    pub(super) depth: usize,
    /// The texts of the file being read and of the walk's root, which may be costly to get.
    own_text: Arc<str>,
    root_text: OnceCell<Arc<str>>,
}

impl<'p> MacroEnvironment<'p> {
    /// The environment of the last file of `chain`, in the default configuration.
    pub fn new(files: Compilation<'p>, chain: &'p [Inclusion]) -> Self {
        let text = files.source(chain[chain.len() - 1].file).text.get();
        let walk = Rc::new(IncludeWalk::new(files, chain));
        Self::over(files, chain, text, Configuration::default(), walk).walked()
    }

    /// The environment of the same `file` in another configuration.
    pub fn reconfigured(&self, configuration: Configuration) -> Self {
        let (files, chain, text) = (self.files, self.chain, self.own_text.clone());
        if configuration
            .changes()
            .any(|name| self.walk.consulted.contains(&name))
        {
            let walk = Rc::new(IncludeWalk::new(files, chain));
            return Self::over(files, chain, text, configuration, walk).walked();
        }
        Self::over(files, chain, text, configuration, Rc::clone(&self.walk))
    }

    fn walked(mut self) -> Self {
        self.follow_includes();
        self
    }

    fn over(
        files: Compilation<'p>,
        chain: &'p [Inclusion],
        own_text: Arc<str>,
        configuration: Configuration,
        walk: Rc<IncludeWalk>,
    ) -> Self {
        Self {
            files,
            file: chain[chain.len() - 1].file,
            chain,
            configuration,
            truth: vec![None; walk.regions],
            walk,
            ranges: FxHashMap::with_capacity_and_hasher(400, FxBuildHasher),
            settled: FxHashMap::with_capacity_and_hasher(100, FxBuildHasher),
            candidates: Vec::new(),
            choices: Vec::new(),
            guessed: FxHashMap::default(),
            ledger: Ledger::new(files.program.disabled),
            spare: Vec::new(),
            depth: 0,
            own_text,
            root_text: OnceCell::new(),
        }
    }

    pub fn text(&self, file: FileId) -> Arc<str> {
        let get = || self.files.source(file).text.get();
        match file {
            _ if file == self.file => self.own_text.clone(),
            _ if file == self.walk.root => self.root_text.get_or_init(get).clone(),
            _ => get(),
        }
    }

    #[inline]
    pub fn position(&self, file: FileId, offset: u32) -> Position {
        self.walk.position(self.files, file, offset)
    }

    #[inline]
    pub fn candidate(&self, number: usize) -> Candidate {
        self.candidates[number]
    }

    /// The numbers of the `#define`s and `#undef`s of `name`, in the order of the text.
    #[inline]
    pub fn macro_lines(&mut self, name: Symbol) -> Range<usize> {
        match self.files.may_define(name) {
            true => self.candidates(NameKey::of_macro(name), true),
            false => 0..0,
        }
    }

    /// The numbers of the places that may declare `key`, in the order of the text.
    #[inline]
    pub fn declarations(&mut self, key: NameKey) -> Range<usize> {
        match self.files.may_declare(key) {
            true => self.candidates(key, false),
            false => 0..0,
        }
    }

    #[inline]
    fn candidates(&mut self, key: NameKey, is_macro: bool) -> Range<usize> {
        match self.ranges.get(&key) {
            Some(&(start, end)) => start as usize..end as usize,
            None => self.gather(key, is_macro),
        }
    }

    fn gather(&mut self, key: NameKey, is_macro: bool) -> Range<usize> {
        let (files, walk, start) = (self.files, &self.walk, self.candidates.len());
        files.each_entry(key, walk.root, |file, place| {
            let site = walk.sites.iter().find(|it| it.2 == file);
            if site.is_none() && walk.visit(file).is_none() {
                return;
            }
            let index = files.index(file);
            let line = index.macros.get(place as usize).filter(|_| is_macro);
            let (offset, region) = line.map_or_else(
                || (place, index.region_at(place)),
                |line| (line.start, line.region),
            );
            let mut add = |position| {
                self.candidates.push(Candidate {
                    position,
                    file,
                    place,
                    region,
                });
            };
            if walk.visit(file).is_some() {
                add(walk.position(files, file, offset));
            }
            // A template often ends by undefining its arguments, so its last use has done that too.
            if let Some(&(host, offset, _)) = site.filter(|_| line.is_some_and(|it| !it.defines)) {
                let mut links = files.program.include_table.of(host).iter();
                let last_use = links.rfind(|it| it.start < offset && it.target == Some(file));
                if let Some(link) = last_use.filter(|_| index.region(region).always) {
                    add(walk.position(files, host, link.start));
                }
            }
        });
        let end = self.candidates.len();
        self.candidates[start..].sort_unstable_by_key(|candidate| candidate.position);
        self.choices.resize(end, None);
        if self.walk.finished {
            self.ranges.insert(key, (start as u32, end as u32));
        }
        start..end
    }

    /// Those of `candidates` that stand before `position`.
    #[inline]
    pub fn before(&self, candidates: Range<usize>, position: Position) -> Range<usize> {
        let count =
            self.candidates[candidates.clone()].partition_point(|it| it.position < position);
        candidates.start..candidates.start + count
    }

    /// Whether a compiler would read the candidate in this configuration.
    #[inline]
    pub fn is_live(&mut self, number: usize) -> bool {
        let Candidate { file, region, .. } = self.candidates[number];
        self.walk.visit(file).is_none_or(|visit| !visit.dormant) && self.is_active(file, region)
    }

    #[inline]
    pub fn is_active(&mut self, file: FileId, region: RegionId) -> bool {
        region == 0 || self.is_active_given(file, region, None)
    }

    /// Whether `region` is active, if every branch around the offset `anchor` is taken to be.
    pub(super) fn is_active_given(
        &mut self,
        file: FileId,
        mut id: RegionId,
        anchor: Option<u32>,
    ) -> bool {
        let index = self.files.index(file);
        let anchor = anchor.or_else(|| Some(self.walk.sites.iter().find(|it| it.0 == file)?.1));
        let holds_anchor = |span: Span| anchor.is_some_and(|at| span.start <= at && at < span.end);
        loop {
            let region = index.region(id);
            if region.always || holds_anchor(region.span) {
                return true;
            }
            let mut earlier =
                std::iter::successors(region.previous, |&id| index.region(id).previous);
            if region.never
                || holds_anchor(region.group)
                || !self.branch_holds(file, id)
                || earlier.any(|earlier| self.branch_holds(file, earlier))
            {
                return false;
            }
            id = region.parent;
        }
    }

    /// How many of the `#if`s around a region take another branch.
    pub fn obstacles(&mut self, file: FileId, id: RegionId) -> usize {
        let index = self.files.index(file);
        let around = std::iter::successors(Some(id), |&id| Some(index.region(id).parent))
            .take_while(|&id| !index.region(id).always);
        around
            .filter(|&id| {
                !self.is_active_given(file, id, index.region(id).group.start.checked_sub(1))
            })
            .count()
    }

    fn branch_holds(&mut self, file: FileId, id: RegionId) -> bool {
        let Some(slot) = self
            .walk
            .visit(file)
            .map(|visit| (visit.first_region + id) as usize)
        else {
            return false;
        };
        if let Some(&Some(known)) = self.truth.get(slot) {
            return known;
        }
        if self.depth >= 2 * MAX_NESTING {
            return false;
        }
        self.depth += 1;
        let region = self.files.index(file).region(id);
        let holds = self.holds(&region.condition, file, region.span.start);
        self.depth -= 1;
        self.truth.resize(self.walk.regions, None);
        self.truth[slot] = Some(holds);
        holds
    }

    /// Whether `condition` holds at `offset`.
    pub(super) fn holds(&mut self, condition: &Condition, file: FileId, offset: u32) -> bool {
        match condition {
            Condition::Fixed(value) => *value,
            Condition::Not(inner) => !self.holds(inner, file, offset),
            Condition::All(parts) => parts.iter().all(|part| self.holds(part, file, offset)),
            Condition::Any(parts) => parts.iter().any(|part| self.holds(part, file, offset)),
            Condition::Defined(name) => self.is_defined(*name, file, offset),
            Condition::Compare(name, operator, number) => {
                operator.apply(self.value_of(*name, file, offset), *number) == Some(1)
            }
            Condition::Other(text, tokens) => match self.pin(*text) {
                Some(pin) => pin.value() != Some(0),
                None => self.evaluate(tokens, file, offset) != 0,
            },
        }
    }

    pub(super) fn value_of(&mut self, name: Symbol, file: FileId, offset: u32) -> i64 {
        if let Some(value) = self.pin(name).and_then(Pin::value) {
            return value;
        }
        if !self.files.may_define(name) && name != TRUE {
            return 0;
        }
        let token = Token {
            symbol: name,
            ..Token::new(Kind::Name, Span::default())
        };
        self.evaluate(&[token], file, offset)
    }

    fn evaluate(&mut self, tokens: &[Token], file: FileId, offset: u32) -> i64 {
        let Some(expanded) = self.expand_condition(tokens, file, offset) else {
            return 0;
        };
        let value = arithmetic::evaluate(&expanded);
        self.recycle(expanded);
        value.unwrap_or(0)
    }

    /// What the configuration says of `name`.
    #[inline]
    pub(super) fn pin(&mut self, name: Symbol) -> Option<Pin> {
        if !self.walk.finished {
            Rc::make_mut(&mut self.walk).consulted.insert(name);
        }
        self.configuration.pin(name)
    }

    pub(super) fn is_defined(&mut self, name: Symbol, file: FileId, offset: u32) -> bool {
        match self.pin(name) {
            Some(pin) => pin != Pin::Undefined,
            None => self.defined_macro(name, file, offset).is_some(),
        }
    }

    /// The definition of `name` that a compiler would have at `offset`.
    pub(super) fn defined_macro(
        &mut self,
        name: Symbol,
        file: FileId,
        offset: u32,
    ) -> Option<&'p Macro> {
        let lines = self.macro_lines(name);
        let last = self.last_live(lines, file, offset)?;
        self.definition(last)
    }

    #[inline]
    pub(super) fn last_live(
        &mut self,
        lines: Range<usize>,
        file: FileId,
        offset: u32,
    ) -> Option<usize> {
        if lines.is_empty() {
            return None;
        }
        self.before(lines, self.position(file, offset))
            .rev()
            .find(|&number| self.is_live(number))
    }

    /// `None` for an `#undef`.
    pub fn definition(&self, number: usize) -> Option<&'p Macro> {
        let Candidate { file, place, .. } = self.candidates[number];
        let source = self.files.source(file);
        let line = source.index.macros[place as usize];
        let path = Some(source.path).filter(|_| !self.files.is_built_in(file));
        let parse = || {
            let start = line.start;
            Box::new(match &source.text {
                Text::Elsewhere(stored) if file != self.file && file != self.walk.root => {
                    let end = source
                        .index
                        .macros
                        .get(place as usize + 1)
                        .map_or(u32::MAX, |next| next.start);
                    Macro::parse(&stored.part(Span { start, end }), start, path)
                }
                _ => Macro::parse(&self.text(file)[start as usize..], start, path),
            })
        };
        line.defines
            .then(|| &**source.index.parsed_macro(place).get_or_init(parse))
    }
}
