//! A greedy set cover: few configurations that together take every `#if` branch of a definition.
//!
//! Invariant: a branch with code is in some configuration, or cannot be compiled, or is reported as
//! left out.

use rustc_hash::FxHashSet;

use super::MacroEnvironment;
use super::solver::ConfigurationSolver;
use crate::c::FileId;
use crate::c::index::RegionId;
use crate::c::lex::Lexer;
use crate::c::output::MAX_CONFIGURATIONS;
use crate::c::token::Kind;
use crate::graph::{Span, Symbol};

/// What a configuration says of a macro, or of the text of a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pin {
    Undefined,
    Defined,
    Value(i64),
}

impl Pin {
    pub fn value(self) -> Option<i64> {
        match self {
            Self::Undefined => Some(0),
            Self::Defined => None,
            Self::Value(value) => Some(value),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MacroSetting {
    pub pin: Pin,
    /// It goes against what the sources alone would give.
    pub changes: bool,
}

/// Settings of feature macros. In the default one, a macro is defined only if the sources do so.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Configuration(pub(super) Vec<(Symbol, MacroSetting)>);

impl Configuration {
    pub fn is_default(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    fn setting(&self, name: Symbol) -> Option<MacroSetting> {
        self.0
            .binary_search_by_key(&name, |entry| entry.0)
            .ok()
            .map(|at| self.0[at].1)
    }

    #[inline]
    pub(super) fn pin(&self, name: Symbol) -> Option<Pin> {
        self.setting(name).map(|setting| setting.pin)
    }

    /// The value that `name` has in place of the one that the sources give it.
    #[inline]
    pub(super) fn changed_value(&self, name: Symbol) -> Option<i64> {
        self.setting(name)
            .filter(|setting| setting.changes)?
            .pin
            .value()
    }

    /// Whether `name` is undefined although the sources define it.
    pub(super) fn hides(&self, name: Symbol) -> bool {
        self.setting(name)
            == Some(MacroSetting {
                pin: Pin::Undefined,
                changes: true,
            })
    }

    pub(super) fn changes(&self) -> impl Iterator<Item = Symbol> {
        self.0
            .iter()
            .filter(|entry| entry.1.changes)
            .map(|entry| entry.0)
    }
}

/// How far configurations may differ from the default one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// Each takes as many branches as it can.
    Eager,
    /// Each changes only what one branch needs.
    Careful,
    /// Like `Eager`, but a macro that the sources always define keeps its value.
    Faithful,
}

/// Configurations for some stretches of a file.
pub struct Cover {
    pub configurations: Vec<Configuration>,
    /// A branch that the limit left out.
    pub left_out: Option<Span>,
}

impl MacroEnvironment<'_> {
    /// Covers the code in `spans` of the file being read.
    pub fn cover(&mut self, spans: &[Span], strategy: Strategy) -> Cover {
        let (file, index) = (self.file, self.files.index(self.file));
        let mut wanted = self.regions_with_code(file, spans);
        let mut configurations = Vec::new();
        if wanted.iter().all(|&region| self.is_active(file, region)) {
            return Cover {
                configurations: vec![Configuration::default()],
                left_out: None,
            };
        }
        let (mut contradictory, mut undecided) = (Vec::new(), None);
        while !wanted.is_empty() && configurations.len() < MAX_CONFIGURATIONS {
            let mut solver = ConfigurationSolver::new(self, strategy);
            let (mut any, mut decided) = (false, FxHashSet::default());
            // A branch that cannot be taken even on its own is dead.
            wanted.retain(|&region| {
                // Of the branches of one `#if`, a configuration takes only one.
                let group = index.region(region).group;
                let mut taken = !decided.contains(&group) && solver.take(region);
                if !taken && !any {
                    match solver.take_by_search(region) {
                        Some(true) => taken = true,
                        Some(false) => contradictory.push(region),
                        None => _ = undecided.get_or_insert(region),
                    }
                }
                decided.extend(taken.then_some(group));
                any |= taken;
                solver.may_change = strategy != Strategy::Careful || !any;
                !taken && any
            });
            if any {
                configurations.push(solver.finish());
            }
        }
        // Conditions only seem to contradict each other where a `#define` stands between them.
        if !configurations.iter().any(Configuration::is_default)
            && contradictory
                .iter()
                .any(|&region| self.is_active(file, region))
        {
            configurations.push(Configuration::default());
        }
        let left_out = wanted.first().copied().or(undecided);
        let left_out = left_out.map(|region| index.region(region).span);
        Cover {
            configurations,
            left_out,
        }
    }

    pub(super) fn always_defines(&mut self, name: Symbol) -> bool {
        self.macro_lines(name).any(|number| {
            let line = self.candidate(number);
            !self.files.is_built_in(line.file)
                && self.files.index(line.file).region(line.region).always
        })
    }

    /// The regions that hold code.
    fn regions_with_code(&self, file: FileId, spans: &[Span]) -> Vec<RegionId> {
        let (index, text) = (self.files.index(file), self.text(file));
        let mut stretches = spans.iter().flat_map(|&span| index.stretches(span));
        let Some((_, first)) = stretches.next() else {
            return Vec::new();
        };
        let others = stretches.filter(|&(span, id)| {
            let region = index.region(id);
            id != first && !region.never && !region.has_error && has_code(&text, span)
        });
        let mut regions: Vec<RegionId> = others.map(|(_, id)| id).chain([first]).collect();
        if regions.len() > 1 {
            regions.sort_unstable();
            regions.dedup();
            // Taking an inner region takes those around it, so outer ones go last.
            let parents: FxHashSet<RegionId> =
                regions.iter().map(|&id| index.region(id).parent).collect();
            regions.sort_by_key(|id| parents.contains(id));
        }
        regions
    }
}

fn has_code(text: &str, span: Span) -> bool {
    let mut lexer = Lexer::new(text, span);
    loop {
        match lexer.next().kind {
            Kind::Hash
                if lexer
                    .next_in_line()
                    .is_none_or(|word| *lexer.bytes(word) != *b"include") =>
            {
                lexer.skip_line()
            }
            kind => return kind != Kind::End,
        }
    }
}
