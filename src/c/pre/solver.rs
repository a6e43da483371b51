//! A small constraint solver for `#if` conditions. It builds one configuration, which takes the
//! branches that it is given and changes as few macros as it can.
//!
//! For `#if V > 2 && !defined(W)` it sets `V` to 3, and leaves `W` undefined.

use rustc_hash::FxHashMap;

use super::MacroEnvironment;
use super::configure::{Configuration, MacroSetting, Pin, Strategy};
use crate::c::conventions::{DEFAULT_SYSTEM, SYSTEMS};
use crate::c::index::{Condition, RegionId};
use crate::c::token::Kind;
use crate::graph::{Binary, Symbol};

/// How many sides of `||`s are tried for one branch.
const MAX_SEARCH_STEPS: usize = 256;

/// What a taken branch needs of a macro.
#[derive(Clone, Copy)]
enum Requirement {
    Defined(bool),
    Compare(Binary, i64),
}

impl Requirement {
    fn is_met_by(self, pin: Pin) -> bool {
        match self {
            Self::Defined(wanted) => (pin != Pin::Undefined) == wanted,
            Self::Compare(operator, number) => {
                pin.value().and_then(|value| operator.apply(value, number)) == Some(1)
            }
        }
    }

    /// The settings that are likeliest to meet it.
    fn suggestions(self) -> [Pin; 3] {
        match self {
            Self::Defined(_) => [Pin::Defined, Pin::Undefined, Pin::Value(0)],
            Self::Compare(_, number) => {
                [number, number.wrapping_add(1), number.wrapping_sub(1)].map(Pin::Value)
            }
        }
    }
}

pub struct ConfigurationSolver<'v, 'p> {
    environment: &'v mut MacroEnvironment<'p>,
    strategy: Strategy,
    /// Whether a macro may be given another setting than the sources give it.
    pub may_change: bool,
    settings: FxHashMap<Symbol, MacroSetting>,
    /// Each need so far, with the setting that its macro had before.
    trail: Vec<(Symbol, Requirement, Option<MacroSetting>)>,
}

impl<'v, 'p> ConfigurationSolver<'v, 'p> {
    pub fn new(environment: &'v mut MacroEnvironment<'p>, strategy: Strategy) -> Self {
        Self {
            environment,
            strategy,
            may_change: true,
            settings: FxHashMap::default(),
            trail: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Configuration {
        if self.names_other_system(DEFAULT_SYSTEM) && !self.environment.files.fixes(DEFAULT_SYSTEM)
        {
            self.settings.insert(
                DEFAULT_SYSTEM,
                MacroSetting {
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
        for (name, _, old) in self.trail.drain(mark..).rev() {
            match old {
                Some(old) => self.settings.insert(name, old),
                None => self.settings.remove(&name),
            };
        }
        false
    }

    /// Makes the region active, if that agrees with those taken so far.
    pub fn take(&mut self, id: RegionId) -> bool {
        let index = self.environment.files.index(self.environment.file);
        let around = std::iter::successors(Some(id), |&id| Some(index.region(id).parent));
        let mut around: Vec<_> = around.take_while(|&id| !index.region(id).always).collect();
        let mut take_all = |around: &[RegionId]| {
            self.attempt(|solver| {
                around.iter().all(|&id| {
                    std::iter::successors(Some(id), |&id| index.region(id).previous).all(|branch| {
                        let region = index.region(branch);
                        solver.require(&region.condition, branch == id, region.span.start)
                    })
                })
            })
        };
        // An `||` is settled by its first side that can hold, so the order may matter.
        take_all(&around)
            || around.len() > 1 && {
                around.reverse();
                take_all(&around)
            }
    }

    /// Like [`ConfigurationSolver::take`], but tries every side of each `||`, as `(A || B) && !A` needs. `None` if
    /// there are too many to tell.
    pub fn take_by_search(&mut self, id: RegionId) -> Option<bool> {
        let index = self.environment.files.index(self.environment.file);
        let around = std::iter::successors(Some(id), |&id| Some(index.region(id).parent));
        let goals = around
            .take_while(|&id| !index.region(id).always)
            .flat_map(|id| {
                let branches = std::iter::successors(Some(id), |&id| index.region(id).previous);
                branches.map(move |it| {
                    (
                        &index.region(it).condition,
                        it == id,
                        index.region(it).span.start,
                    )
                })
            });
        let mut steps = 0;
        let is_taken = self.attempt(|solver| solver.search(goals.collect(), &mut steps));
        (is_taken || steps <= MAX_SEARCH_STEPS).then_some(is_taken)
    }

    /// Backtracking, with unit propagation: each goal is a condition, its wanted value and its place.
    fn search(&mut self, mut goals: Vec<(&Condition, bool, u32)>, steps: &mut usize) -> bool {
        let (mut choices, mut sides) = (Vec::new(), &[][..]);
        while let Some((condition, wanted, at)) = goals.pop() {
            match condition {
                Condition::Not(inner) => goals.push((inner, !wanted, at)),
                Condition::All(parts) | Condition::Any(parts) => {
                    if matches!(condition, Condition::All(_)) == wanted {
                        goals.extend(parts.iter().map(|part| (part, wanted, at)));
                    } else {
                        choices.push((condition, wanted, at));
                        sides = parts;
                    }
                }
                _ if self.require(condition, wanted, at) => {}
                _ => return false,
            }
        }
        let Some((_, wanted, at)) = choices.pop() else {
            return true;
        };
        sides.iter().any(|side| {
            *steps += 1;
            let goals = || [&choices[..], &[(side, wanted, at)]].concat();
            *steps <= MAX_SEARCH_STEPS && self.attempt(|solver| solver.search(goals(), steps))
        })
    }

    fn require(&mut self, condition: &Condition, wanted: bool, at: u32) -> bool {
        let file = self.environment.file;
        match *condition {
            Condition::Fixed(value) => value == wanted,
            Condition::Not(ref inner) => self.require(inner, !wanted, at),
            Condition::All(ref parts) | Condition::Any(ref parts)
                if matches!(condition, Condition::All(_)) == wanted =>
            {
                parts.iter().all(|part| self.require(part, wanted, at))
            }
            Condition::All(ref parts) | Condition::Any(ref parts) => {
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
            Condition::Defined(name) => {
                let own = if self.environment.is_defined(name, file, at) {
                    Pin::Defined
                } else {
                    Pin::Undefined
                };
                !(wanted && self.names_other_system(name))
                    && self.meet(name, Requirement::Defined(wanted), own)
            }
            Condition::Compare(name, operator, number) => {
                let operator = operator.negated().filter(|_| !wanted).unwrap_or(operator);
                let is_defined = self.environment.is_defined(name, file, at);
                let own = if is_defined {
                    Pin::Value(self.environment.value_of(name, file, at))
                } else {
                    Pin::Undefined
                };
                self.meet(name, Requirement::Compare(operator, number), own)
            }
            Condition::Other(text, ref tokens) => {
                let holds = self.environment.holds(condition, file, at);
                let mut names = tokens.iter().filter(|token| token.kind == Kind::Name);
                let is_open = names.any(|name| !self.environment.files.fixes(name.symbol));
                (is_open || holds == wanted)
                    && self.meet(
                        text,
                        Requirement::Compare(Binary::Equal, wanted.into()),
                        Pin::Value(holds.into()),
                    )
            }
        }
    }

    /// Finds `name` a setting that meets this and all earlier needs: its `own` if that will do.
    fn meet(&mut self, name: Symbol, need: Requirement, own: Pin) -> bool {
        const MAX_TRIED: usize = 32;
        let old = self.settings.get(&name).copied();
        let mut setting = old.filter(|old| need.is_met_by(old.pin));
        if setting.is_none() {
            let earlier = old
                .iter()
                .flat_map(|_| &self.trail)
                .filter(|entry| entry.0 == name)
                .map(|entry| entry.1);
            let needs: Vec<Requirement> = std::iter::once(need).chain(earlier).collect();
            let suggested = needs
                .iter()
                .take(MAX_TRIED)
                .flat_map(|need| need.suggestions());
            let pin = std::iter::once(own)
                .chain(suggested)
                .find(|&pin| needs.iter().all(|need| need.is_met_by(pin)));
            setting = pin
                .map(|pin| MacroSetting {
                    pin,
                    changes: pin != own,
                })
                .filter(|it| !it.changes || self.is_free(name));
        }
        if let Some(setting) = setting {
            self.settings.insert(name, setting);
            self.trail.push((name, need, old));
        }
        setting.is_some()
    }

    fn is_free(&mut self, name: Symbol) -> bool {
        self.may_change
            && !self.environment.files.fixes(name)
            && (self.strategy != Strategy::Faithful || !self.environment.always_defines(name))
    }
}
