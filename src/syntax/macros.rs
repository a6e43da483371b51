//! What a macro does to the text around it and in its arguments, over all its definitions.
//!
//! An edit must be right in every build, so no `#if` is decided here.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::Code;
use super::grouping::{Precedence, Slot};
use super::tokens::Tokens;
use crate::c::{Kind, Macro, is_assertion_name};
use crate::graph::{Span, Symbol};

/// Gives each `#define` of a name that the file may see.
pub type Definitions<'a> = Box<dyn Fn(Symbol) -> Vec<&'a Macro> + 'a>;

pub struct Macros<'a> {
    definitions: Definitions<'a>,
    /// `None` also while a summary is being made, as a macro is not expanded within itself.
    summaries: RefCell<FxHashMap<Symbol, Option<Rc<MacroSummary>>>>,
}

pub struct MacroSummary {
    pub precedence: Precedence,
    pub has_effects: bool,
    /// It has definitions that differ.
    pub varies: bool,
    /// Some definition has no parameters.
    pub is_object: bool,
    /// The last stands for any further arguments.
    parameters: Vec<Parameter>,
}

#[derive(Clone, Copy, Default)]
pub struct Parameter {
    pub slot: Slot,
    /// It may be evaluated never, or more than once.
    pub is_irregular: bool,
    /// `#` or `##` takes its spelling.
    pub is_quoted: bool,
}

const PARAMETER: &str = "__parameter_";

impl MacroSummary {
    pub fn exposes_arguments(&self) -> bool {
        self.parameters.iter().any(|it| it.slot.is_exposed)
    }
}

impl<'a> Macros<'a> {
    pub fn new(definitions: Definitions<'a>) -> Self {
        Self {
            definitions,
            summaries: RefCell::default(),
        }
    }

    /// The macro that token `at` uses.
    pub fn used_at(&self, tokens: &Tokens, at: usize) -> Option<Rc<MacroSummary>> {
        let name = tokens.is_identifier(at).then(|| tokens.spelling(at))?;
        let summary = self.summary(Symbol::new(name))?;
        (summary.is_object || tokens.kind(at + 1) == Kind::LeftParen).then_some(summary)
    }

    /// The parameter that takes token `at`, if `open` starts the arguments of a macro.
    pub fn parameter(&self, tokens: &Tokens, open: usize, at: usize) -> Option<Parameter> {
        let summary = self.summary(Symbol::new(tokens.callee(open)?))?;
        let last = summary.parameters.len().checked_sub(1)?;
        Some(summary.parameters[tokens.commas(open + 1..at).min(last)])
    }

    /// Each macro that has token `at` in an argument, innermost first.
    pub fn around<'t>(
        &'t self,
        tokens: &'t Tokens,
        at: usize,
    ) -> impl Iterator<Item = (&'t str, Parameter)> {
        let levels = std::iter::successors(Some(at), |&inner| tokens.opener(inner));
        levels.filter_map(|inner| {
            let open = tokens.opener(inner)?;
            Some((tokens.callee(open)?, self.parameter(tokens, open, inner)?))
        })
    }

    fn summary(&self, name: Symbol) -> Option<Rc<MacroSummary>> {
        if let Some(known) = self.summaries.borrow().get(&name) {
            return known.clone();
        }
        self.summaries.borrow_mut().insert(name, None);
        let all = (self.definitions)(name);
        let mut summary = MacroSummary {
            precedence: Precedence::Postfix,
            has_effects: false,
            varies: all.iter().any(|it| body_text(it) != body_text(all[0])),
            is_object: all.iter().any(|it| it.parameters.is_none()),
            parameters: Vec::new(),
        };
        for definition in &all {
            self.add(definition, &mut summary);
        }
        let summary = (!all.is_empty()).then(|| Rc::new(summary));
        self.summaries.borrow_mut().insert(name, summary.clone());
        summary
    }

    fn add(&self, definition: &Macro, summary: &mut MacroSummary) {
        let text = body_text(definition);
        let is_type = |span: Span| {
            text[span.start as usize..]
                .starts_with(PARAMETER)
                .then_some(false)
        };
        let mut body = Code::fragment(&text, 0, &is_type);
        if body.expression().is_none() {
            // Its use brings a `;`, which is a second statement after `{ … }`.
            body = Code::statements(&format!("{text};"), 0, &is_type);
        }
        let tokens = &body.tokens;
        if !text.is_empty() && !body.is_broken() {
            summary.precedence = summary.precedence.min(self.precedence(&body));
        }
        summary.has_effects |= !self.effects(&body).is_empty();
        // After `#define ALIAS OTHER`, the arguments go to `OTHER`.
        if let (None, [only]) = (definition.parameters, &*definition.body)
            && let Some(other) = self.summary(only.symbol)
            && summary.parameters.is_empty()
        {
            summary.has_effects |= other.has_effects;
            summary.precedence = summary.precedence.min(other.precedence);
            summary.parameters.clone_from(&other.parameters);
        }
        let count = definition.parameters.unwrap_or(0);
        if summary.parameters.len() < count {
            summary.parameters.resize(count, Parameter::default());
        }
        // An assertion quotes its condition only for its message, and may be compiled out.
        let is_assertion = is_assertion_name(definition.name);
        for (number, parameter) in summary.parameters[..count].iter_mut().enumerate() {
            let name = format!("{PARAMETER}{number}");
            let uses = (0..tokens.len()).filter(|&at| tokens.spelling(at) == name);
            let mut runs = 0;
            for at in uses {
                let slot = self.slot(&body, tokens.span(at), Precedence::Assignment);
                parameter.slot.needs = parameter.slot.needs.max(slot.needs);
                parameter.slot.is_exposed |= slot.is_exposed;
                parameter.is_quoted |= self.around(tokens, at).any(|it| it.1.is_quoted);
                runs += if self.runs_once(&body, tokens.span(at)) {
                    1
                } else {
                    2
                };
            }
            parameter.is_irregular |= runs != 1 || is_assertion;
            parameter.is_quoted |= quotes(definition, number);
            parameter.is_quoted &= !is_assertion;
        }
    }
}

/// Whether `#` or `##` has the parameter with this number as an operand.
fn quotes(definition: &Macro, number: usize) -> bool {
    let kind = |at: usize| definition.body.get(at).map(|it| it.kind);
    definition.body.iter().enumerate().any(|(at, token)| {
        let before = [1, 2].map(|back| kind(at.wrapping_sub(back)));
        (token.kind, token.origin as usize) == (Kind::Parameter, number)
            && (kind(at + 1) == Some(Kind::Paste)
                || matches!(before[0], Some(Kind::Hash | Kind::Paste))
                    // `, ## __VA_ARGS__` pastes nothing.
                    && before != [Some(Kind::Paste), Some(Kind::Comma)])
    })
}

/// The body as plain C: `#x` is a string, and `a ## b` one name.
fn body_text(definition: &Macro) -> String {
    let (mut text, mut before) = (String::new(), Kind::End);
    for token in &definition.body {
        if before != Kind::Paste && token.kind != Kind::Paste && before != Kind::End {
            text.push(' ');
        }
        match token.kind {
            Kind::Hash | Kind::Paste => {}
            Kind::Parameter if before == Kind::Hash => text.push_str("\"\""),
            Kind::Parameter => text += &format!("{PARAMETER}{}", token.origin),
            _ => token.spell(&mut text),
        }
        before = token.kind;
    }
    text
}
