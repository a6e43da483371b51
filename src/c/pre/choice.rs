//! Which of a macro's definitions is expanded in code. It is the one that a compiler would take,
//! except where that would hide code or cause false alarms:
//!
//! ```c
//! #ifdef DEBUG
//! #define my_assert(c) ((c) ? (void)0 : abort())
//! #else
//! #define my_assert(c) ((void)0)      // active, but `c` is assumed all the same
//! #endif
//! ```

use std::ops::Range;

use super::{Macro, MacroEnvironment};
use crate::assumption::Assumption;
use crate::c::FileId;
use crate::c::conventions::{
    is_assertion_name, is_attribute_shaped, is_capitals, is_lock_operation_name, switch_keeps_code,
};
use crate::c::index::NameKey;
use crate::c::token::{Kind, Token, Word};
use crate::graph::{Binary, Symbol};

/// The prelude's macro whose body stands in for that of every assertion.
const ASSUMING: Symbol = Symbol::constant("__pathq_assert");

impl<'p> MacroEnvironment<'p> {
    /// The macro to expand for `name`, in code at `offset`.
    pub(super) fn macro_in_code(
        &mut self,
        name: Symbol,
        file: FileId,
        offset: u32,
    ) -> Option<&'p Macro> {
        match self.settled.get(&name) {
            Some(&(None, _)) => return None,
            Some(&(Some(last), known)) if last < self.position(file, offset) => return known,
            _ => {}
        }
        let lines = self.macro_lines(name);
        let last = lines
            .clone()
            .next_back()
            .map(|it| self.candidate(it).position);
        let found = last.and_then(|_| self.macro_among(name, lines, file, offset));
        if last.is_none_or(|last| last < self.position(file, offset)) {
            self.settled.insert(name, (last, found));
        }
        found
    }

    fn macro_among(
        &mut self,
        name: Symbol,
        lines: Range<usize>,
        file: FileId,
        offset: u32,
    ) -> Option<&'p Macro> {
        let Some(live) = self.last_live(lines.clone(), file, offset) else {
            return self.inactive_definition(name, lines, file, offset);
        };
        if self.definition(live).is_none() {
            return self.inactive_definition(name, live..lines.end, file, offset);
        }
        if let Some(known) = self.choices[live] {
            return known;
        }
        let choice = self.choose(name, live, lines);
        self.choices[live] = Some(choice);
        choice
    }

    fn choose(&mut self, name: Symbol, live: usize, lines: Range<usize>) -> Option<&'p Macro> {
        let definition = self.definition(live)?;
        let file = self.candidate(live).file;
        if self.configuration.hides(name) {
            return None;
        }
        if file == self.files.prelude() {
            let mut declared = self.declarations(NameKey::ordinary(name));
            if declared.any(|number| self.is_own_declaration(number)) {
                return None;
            }
            // The project's own definition is better, even where it is not active.
            let own = lines
                .filter(|&number| !self.is_built_in(number) && !self.is_live(number))
                .collect::<Vec<_>>();
            let own = self.nearest(own);
            return own
                .filter(|own| own.parameters.is_some() && !is_assertion_name(name))
                .or(Some(definition));
        }
        if self.is_stub_for_function(definition, live)
            || self.is_defined_here_as_function(definition, live)
        {
            return None;
        }
        let assuming = self.assuming_form(definition, lines.clone());
        let assuming = assuming.filter(|_| self.guess(name, Assumption::AssertionsHold));
        let better = assuming.or_else(|| {
            let locking = self.locking_form(definition, lines);
            locking.filter(|_| self.guess(name, Assumption::LockStubsWork))
        });
        Some(better.unwrap_or(definition))
    }

    /// Whether the meaning of `name` may rest on `assumption`. If so, each use of the name counts.
    fn guess(&mut self, name: Symbol, assumption: Assumption) -> bool {
        let is_allowed = self.ledger.allows(assumption);
        if is_allowed {
            self.guessed.insert(name, assumption);
        }
        is_allowed
    }

    /// The definition for a build with threads, if `definition` is the stub of a lock operation.
    fn locking_form(&mut self, definition: &Macro, lines: Range<usize>) -> Option<&'p Macro> {
        let is_lock_operation = is_lock_operation_name(definition.name.text());
        let names_lock =
            |it: &Token| it.kind == Kind::Name && is_lock_operation_name(it.symbol.text());
        let works = |form: &Macro| {
            form.parameters == definition.parameters
                && match is_lock_operation {
                    true => {
                        form.body.iter().any(|token| token.kind == Kind::Parameter)
                            && !does_nothing(&form.body)
                    }
                    false => form.body.iter().any(names_lock),
                }
        };
        let is_stub = match is_lock_operation {
            true => !works(definition),
            false => definition.does_nothing && definition.parameters.is_some() && lines.len() > 1,
        };
        if !is_stub {
            return None;
        }
        let working = lines.filter(|&number| self.definition(number).is_some_and(works));
        let working: Vec<usize> = working.collect();
        self.nearest(working)
    }

    /// What an unknown `IF_FEATURE(code)` or `IF_NOT_FEATURE(code)` does where the feature is on.
    pub(super) fn guessed_switch(&mut self, name: Symbol) -> Option<&'p Macro> {
        let form = match switch_keeps_code(name.text())? {
            _ if !self.ledger.assume(Assumption::FeaturesAreOn) => return None,
            true => const { Symbol::constant("__pathq_on") },
            false => const { Symbol::constant("__pathq_off") },
        };
        let lines = self.macro_lines(form);
        self.definition(lines.start)
    }

    fn is_built_in(&self, number: usize) -> bool {
        self.files.is_built_in(self.candidate(number).file)
    }

    /// Whether the project declares the name there, as opposed to using it before a parenthesis.
    fn is_own_declaration(&mut self, number: usize) -> bool {
        !self.is_built_in(number) && self.follows_type(number) && self.is_live(number)
    }

    fn follows_type(&self, number: usize) -> bool {
        let candidate = self.candidate(number);
        let index = self.files.index(candidate.file);
        index
            .item_at(candidate.place)
            .is_some_and(|item| index.items[item as usize].span.start < candidate.place)
    }

    /// Whether another branch of the macro's own `#if` declares a function in its place.
    fn is_stub_for_function(&mut self, definition: &Macro, live: usize) -> bool {
        let line = self.candidate(live);
        let index = self.files.index(line.file);
        let region = index.region(line.region);
        !region.always
            && line.file != self.file
            && self.files.may_declare(NameKey::ordinary(definition.name))
            && (definition.parameters.is_some()
                || !is_capitals(definition.name.text().as_bytes()) && !renames(definition))
            && !definition.is_named_as_assertion
            && self
                .declarations(NameKey::ordinary(definition.name))
                .any(|number| {
                    let other = self.candidate(number);
                    let is_prototype = index
                        .item_at(other.place)
                        .is_some_and(|item| index.items[item as usize].body.is_none());
                    other.file == line.file
                        && region.has_in_other_branch(other.place)
                        && is_prototype
                        && self.follows_type(number)
                })
    }

    /// Whether the file being read defines a function that the macro would garble. The build
    /// then compiles that file only where the macro is not defined.
    fn is_defined_here_as_function(&mut self, definition: &Macro, live: usize) -> bool {
        let file = self.file;
        let source = self.files.source(file);
        self.candidate(live).file != file
            && self.files.may_declare(NameKey::ordinary(definition.name))
            && !renames(definition)
            && source
                .index
                .entries(NameKey::ordinary(definition.name))
                .any(|at| {
                    let item = source
                        .index
                        .item_at(at)
                        .map(|item| source.index.items[item as usize]);
                    let text = self.text(file);
                    let rest = text
                        .get(at as usize..)
                        .and_then(|rest| rest.strip_prefix(definition.name.text()));
                    item.is_some_and(|item| item.body.is_some() && item.span.start < at)
                        && rest.is_some_and(|rest| rest.starts_with('('))
                        && !is_capitals(definition.name.text().as_bytes())
                        && self.is_active(file, source.index.region_at(at))
                })
    }

    /// A definition that assumes the condition, if `definition` is an assertion's.
    fn assuming_form(&mut self, definition: &'p Macro, lines: Range<usize>) -> Option<&'p Macro> {
        definition.parameters.filter(|&count| count > 0)?;
        let (idle, named) = (definition.does_nothing, definition.is_named_as_assertion);
        if !idle && !named {
            return None;
        }
        let forms: Vec<&Macro> = lines.filter_map(|number| self.definition(number)).collect();
        let all_idle = forms.iter().all(|form| form.does_nothing);
        if named && (all_idle || forms.iter().any(|form| tests_first_parameter(form))) {
            let lines = self.macro_lines(ASSUMING);
            return self.definition(lines.start);
        }
        let asserts = |token: &Token| token.kind == Kind::Name && is_assertion_name(token.symbol);
        let same_shape = |form: &&Macro| form.parameters == definition.parameters;
        forms
            .into_iter()
            .filter(same_shape)
            .find(|form| idle && form.body.first().is_some_and(asserts))
    }

    /// An inactive definition, for a name that would otherwise mean nothing.
    fn inactive_definition(
        &mut self,
        name: Symbol,
        lines: Range<usize>,
        file: FileId,
        offset: u32,
    ) -> Option<&'p Macro> {
        let here = self.position(file, offset);
        let usable = |environment: &Self, number: usize| {
            let line = environment.candidate(number);
            (line.position < here || line.file != file) && environment.definition(number).is_some()
        };
        let first = lines.clone().find(|&number| usable(self, number))?;
        if let Some(known) = self.choices[first].filter(|_| !self.is_live(first)) {
            return known;
        }
        let choice = self.choose_inactive(name, first, lines);
        if !self.is_live(first) {
            self.choices[first] = Some(choice);
        }
        choice
    }

    /// Of some inactive definitions, the first with the fewest false `#if`s around it.
    fn nearest(&mut self, numbers: impl IntoIterator<Item = usize>) -> Option<&'p Macro> {
        let ranked = numbers.into_iter().filter_map(|number| {
            let line = self.candidate(number);
            self.definition(number)
                .map(|definition| (self.obstacles(line.file, line.region), definition))
        });
        ranked
            .min_by_key(|&(obstacles, _)| obstacles)
            .map(|(_, definition)| definition)
    }

    /// Whether the file being read defines a function `name` for when the macro is not defined.
    fn has_function_instead(&self, name: Symbol, line: usize) -> bool {
        let (line, index) = (self.candidate(line), self.files.index(self.file));
        index.entries(NameKey::ordinary(name)).any(|at| {
            let region = index.region(index.region_at(at));
            let is_alternative = region.condition.undefined_name() == Some(name)
                || line.file == self.file
                    && region.has_in_other_branch(index.macros[line.place as usize].start);
            let item = index.item_at(at).map(|item| index.items[item as usize]);
            is_alternative && item.is_some_and(|it| it.body.is_some() && it.span.start < at)
        })
    }

    fn choose_inactive(
        &mut self,
        name: Symbol,
        first: usize,
        lines: Range<usize>,
    ) -> Option<&'p Macro> {
        let definition = self.nearest(first..lines.end)?;
        let may_be_variable =
            definition.parameters.is_none() && !is_attribute_shaped(name.text().as_bytes());
        let mut declared = self
            .declarations(NameKey::ordinary(name))
            .filter(|_| !is_capitals(name.text().as_bytes()) || definition.parameters.is_none());
        if may_be_variable
            || Word::of(name).is_some()
            || self.has_function_instead(name, first)
            || self.configuration.hides(name)
            || declared.any(|number| self.is_built_in(number) || self.is_own_declaration(number))
            || !self.guess(name, Assumption::InactiveMacroStandsIn)
        {
            return None;
        }
        let assuming = self.assuming_form(definition, lines);
        let assuming = assuming.filter(|_| self.guess(name, Assumption::AssertionsHold));
        Some(assuming.unwrap_or(definition))
    }
}

/// Whether the macro could stand in the head of a definition: it is another name, or makes one.
fn renames(definition: &Macro) -> bool {
    let is_name = |token: &Token| {
        token.kind == Kind::Name && Word::of(token.symbol).is_none_or(Word::is_specifier)
    };
    match &*definition.body {
        [only] => is_name(only) && !only.is_name(const { Symbol::constant("NULL") }),
        [first, ..] => {
            let keeps_parameters = definition.parameters.unwrap_or(0) == 0
                || definition
                    .body
                    .iter()
                    .any(|token| token.kind == Kind::Parameter);
            keeps_parameters && (is_name(first) || first.kind == Kind::Parameter)
        }
        [] => definition.parameters.is_none(),
    }
}

/// Whether the body is empty, a constant, `do {} while (0)`, or only discards its arguments.
pub(super) fn does_nothing(body: &[Token]) -> bool {
    let is_word = |token: &Token, words: &[Word]| {
        Word::of(token.symbol).is_some_and(|word| words.contains(&word))
    };
    let discards = body
        .iter()
        .any(|token| is_word(token, &[Word::Void, Word::Sizeof]));
    body.iter().all(|token| match token.kind {
        Kind::Name => is_word(token, &[Word::Void, Word::Sizeof, Word::Do, Word::While]),
        Kind::Parameter => discards,
        Kind::Assign | Kind::Update(_) | Kind::Increment | Kind::Decrement => false,
        _ => true,
    })
}

/// Whether the body branches on its first parameter as a whole, or hands it to an assertion.
fn tests_first_parameter(definition: &Macro) -> bool {
    let body = &definition.body;
    let is_first = |token: &Token| token.kind == Kind::Parameter && token.origin == 0;
    (0..body.len()).filter(|&at| is_first(&body[at])).any(|at| {
        let before = body[..at]
            .iter()
            .rfind(|token| token.kind != Kind::LeftParen);
        let after = body[at + 1..]
            .iter()
            .find(|token| token.kind != Kind::RightParen);
        let stands_alone = body
            .get(at + 1)
            .is_none_or(|next| matches!(next.kind, Kind::RightParen | Kind::Comma));
        let continues = after.is_some_and(|after| {
            matches!(after.kind, Kind::Arrow | Kind::Dot)
                || matches!(after.kind, Kind::Operator(it) if it != Binary::Or)
        });
        let branches = after
            .is_some_and(|after| matches!(after.kind, Kind::Question | Kind::Operator(Binary::Or)));
        let tested = before.is_some_and(|before| match before.kind {
            Kind::Not => true,
            Kind::Name => {
                is_assertion_name(before.symbol)
                    || matches!(Word::of(before.symbol), Some(Word::If | Word::Assume))
            }
            _ => false,
        });
        stands_alone
            && !continues
            && (tested || branches && before.is_none_or(|it| !matches!(it.kind, Kind::Operator(_))))
    })
}
