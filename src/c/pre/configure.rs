//! Chooses few configurations that together take every branch of a definition.

use rustc_hash::{FxHashMap, FxHashSet};

use super::View;
use crate::c::FileId;
use crate::c::index::{Condition, RegionId};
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
struct Setting {
    pin: Pin,
    /// It goes against what the sources alone would give.
    changes: bool,
}

/// Settings of feature macros. In the default one, a macro is defined only if the sources do so.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Configuration(Vec<(Symbol, Setting)>);

impl Configuration {
    pub fn is_default(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    fn setting(&self, name: Symbol) -> Option<Setting> {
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
            == Some(Setting {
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

/// How boldly configurations depart from the default one.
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

impl View<'_> {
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
        while !wanted.is_empty() && configurations.len() < MAX_CONFIGURATIONS {
            let mut solver = Solver {
                view: self,
                file,
                settings: FxHashMap::default(),
                trail: Vec::new(),
                may_change: true,
                strategy,
            };
            let (mut any, mut decided) = (false, FxHashSet::default());
            // A branch that cannot be taken even on its own is dead.
            wanted.retain(|&region| {
                // Of the branches of one `#if`, a configuration takes only one.
                let group = index.region(region).group;
                let taken =
                    !decided.contains(&group) && solver.attempt(|solver| solver.take(region));
                decided.extend(taken.then_some(group));
                any |= taken;
                solver.may_change = strategy != Strategy::Careful || !any;
                !taken && any
            });
            if any {
                configurations.push(solver.finish());
            }
        }
        let left_out = wanted.first().map(|&region| index.region(region).span);
        Cover {
            configurations,
            left_out,
        }
    }

    fn always_defines(&mut self, name: Symbol) -> bool {
        self.macro_lines(name).any(|number| {
            let line = self.candidate(number);
            !self.files.is_built_in(line.file)
                && self.files.index(line.file).region(line.region).always
        })
    }

    /// The regions that hold code.
    fn regions_with_code(&self, file: FileId, spans: &[Span]) -> Vec<RegionId> {
        let source = self.files.source(file);
        let index = &source.index;
        let mut stretches = spans.iter().flat_map(|&span| index.stretches(span));
        let Some((_, first)) = stretches.next() else {
            return Vec::new();
        };
        let others = stretches.filter(|&(span, id)| {
            let region = index.region(id);
            id != first && !region.never && !region.has_error && has_code(&source.text, span)
        });
        let mut regions: Vec<RegionId> = others.map(|(_, id)| id).chain([first]).collect();
        if regions.len() > 1 {
            regions.sort_unstable();
            regions.dedup();
            // Outer regions go last, so that they are taken for free unless all within are dead.
            let parents: FxHashSet<RegionId> =
                regions.iter().map(|&id| index.region(id).parent).collect();
            regions.sort_by_key(|id| parents.contains(id));
        }
        regions
    }
}

/// The macros that stand for each operating system. No configuration is for two.
const SYSTEMS: [&[Symbol]; 8] = [
    &[
        Symbol::constant("_WIN32"),
        Symbol::constant("_WIN64"),
        Symbol::constant("WIN32"),
    ],
    &[Symbol::constant("__linux__")],
    &[Symbol::constant("__APPLE__")],
    &[Symbol::constant("__FreeBSD__")],
    &[Symbol::constant("__NetBSD__")],
    &[Symbol::constant("__OpenBSD__")],
    &[Symbol::constant("__sun")],
    &[Symbol::constant("_AIX")],
];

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

/// Builds one configuration, departing from the default view as little as it can.
struct Solver<'v, 'p> {
    view: &'v mut View<'p>,
    file: FileId,
    settings: FxHashMap<Symbol, Setting>,
    /// Each setting made, with the one that it replaced.
    trail: Vec<(Symbol, Option<Setting>)>,
    may_change: bool,
    strategy: Strategy,
}

impl Solver<'_, '_> {
    fn finish(mut self) -> Configuration {
        const DEFAULT_SYSTEM: Symbol = Symbol::constant("__linux__");
        if self.names_other_system(DEFAULT_SYSTEM) && !self.view.files.fixes(DEFAULT_SYSTEM) {
            self.settings.insert(
                DEFAULT_SYSTEM,
                Setting {
                    pin: Pin::Undefined,
                    changes: true,
                },
            );
        }
        if !self.settings.values().any(|setting| setting.changes) {
            return Configuration::default();
        }
        let mut settings: Vec<_> = self.settings.into_iter().collect();
        settings.sort_unstable_by_key(|entry| entry.0);
        Configuration(settings)
    }

    /// Whether `name` stands for an operating system, and another one is defined already.
    fn names_other_system(&self, name: Symbol) -> bool {
        let is_defined = |name| {
            self.settings
                .get(name)
                .is_some_and(|it| it.pin != Pin::Undefined)
        };
        SYSTEMS.iter().any(|names| names.contains(&name))
            && SYSTEMS
                .iter()
                .any(|names| !names.contains(&name) && names.iter().any(is_defined))
    }

    /// Runs `step`, and undoes its settings if it fails.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> bool) -> bool {
        let mark = self.trail.len();
        if step(self) {
            return true;
        }
        for (name, old) in self.trail.drain(mark..).rev() {
            match old {
                Some(old) => self.settings.insert(name, old),
                None => self.settings.remove(&name),
            };
        }
        false
    }

    /// Makes `region` active. Inner conditions go first, as outer ones more often leave a choice.
    fn take(&mut self, mut id: RegionId) -> bool {
        let index = self.view.files.index(self.file);
        while !index.region(id).always {
            let branches = std::iter::successors(Some(id), |&id| index.region(id).previous);
            for (region, wanted) in branches.map(|branch| (index.region(branch), branch == id)) {
                if !self.require(&region.condition, wanted, region.span.start) {
                    return false;
                }
            }
            id = index.region(id).parent;
        }
        true
    }

    fn require(&mut self, condition: &Condition, wanted: bool, at: u32) -> bool {
        match condition {
            Condition::Fixed(value) => *value == wanted,
            Condition::Not(inner) => self.require(inner, !wanted, at),
            Condition::All(parts) | Condition::Any(parts)
                if matches!(condition, Condition::All(_)) == wanted =>
            {
                parts.iter().all(|part| self.require(part, wanted, at))
            }
            Condition::All(parts) | Condition::Any(parts) => {
                let any = |solver: &mut Self| {
                    parts
                        .iter()
                        .any(|part| solver.attempt(|it| it.require(part, wanted, at)))
                };
                let may_change = std::mem::replace(&mut self.may_change, false);
                let already = any(self);
                self.may_change = may_change;
                already || may_change && any(self)
            }
            Condition::Defined(name) => match self.settings.get(name) {
                Some(setting) => (setting.pin != Pin::Undefined) == wanted,
                None => {
                    if wanted && self.names_other_system(*name) {
                        return false;
                    }
                    let changes = self.view.is_defined(*name, self.file, at) != wanted;
                    self.set(
                        *name,
                        if wanted { Pin::Defined } else { Pin::Undefined },
                        changes,
                    )
                }
            },
            Condition::Compare(name, operator, number) => {
                let fits = |value: i64| (operator.apply(value, *number) == Some(1)) == wanted;
                self.require_value(*name, fits, *number, at)
            }
            Condition::Other(text, tokens) => match self.settings.get(text) {
                Some(setting) => setting.pin == Pin::Value(wanted.into()),
                None => {
                    let changes = self.view.holds(condition, self.file, at) != wanted;
                    let mut names = tokens.iter().filter(|token| token.kind == Kind::Name);
                    let is_open = names.any(|name| !self.view.files.fixes(name.symbol));
                    (is_open || !changes) && self.set(*text, Pin::Value(wanted.into()), changes)
                }
            },
        }
    }

    /// Gives `name` a value that `fits`: its own if it can, and else one close to `near`.
    fn require_value(
        &mut self,
        name: Symbol,
        fits: impl Fn(i64) -> bool,
        near: i64,
        at: u32,
    ) -> bool {
        let earlier = self.settings.get(&name).copied();
        if let Some(value) = earlier.and_then(|setting| setting.pin.value()) {
            return fits(value);
        }
        let own = self.view.value_of(name, self.file, at);
        if fits(own) {
            let defined = earlier.is_some() || self.view.is_defined(name, self.file, at);
            let pin = if defined {
                Pin::Value(own)
            } else {
                Pin::Undefined
            };
            return self.set(name, pin, earlier.is_some_and(|setting| setting.changes));
        }
        let close = [near, near.wrapping_add(1), near.wrapping_sub(1)]
            .into_iter()
            .find(|&value| fits(value));
        close.is_some_and(|value| self.set(name, Pin::Value(value), true))
    }

    fn set(&mut self, name: Symbol, pin: Pin, changes: bool) -> bool {
        let allowed = !changes
            || self.may_change
                && !self.view.files.fixes(name)
                && (self.strategy != Strategy::Faithful || !self.view.always_defines(name));
        if allowed {
            self.trail
                .push((name, self.settings.insert(name, Setting { pin, changes })));
        }
        allowed
    }
}
