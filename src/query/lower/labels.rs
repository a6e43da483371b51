//! Lowers `name(…)`: a definition if one has that name, else a built-in, else a label.

use super::builtins::builtin_names;
use super::{Lowered, Lowerer, build};
use crate::graph::{Head, Symbol};
use crate::query::Signature;
use crate::query::core::{EdgeTest, Name, Path, Pattern};
use crate::query::mistake::{Result, Span, nearest};
use crate::query::names::wrong_arity;
use crate::query::syntax::{Shape, Term, Word};

impl Lowerer<'_, '_> {
    pub(super) fn named(&mut self, name: Word, arguments: &[Term], span: Span) -> Result<Lowered> {
        if let Some(id) = self.context.names.resolve(name, arguments.len())? {
            return self.inline(id, arguments, span);
        }
        if let Some(lowered) = self.builtin(name, arguments, span)? {
            return Ok(lowered);
        }
        let path = match self.context.signature {
            Some(signature) => self.c_label(signature, name, arguments)?,
            None => self.free_label(name, arguments)?,
        };
        Ok(Lowered::Path(path))
    }

    fn free_label(&mut self, name: Word, arguments: &[Term]) -> Result<Path> {
        let mut patterns = self.arguments(arguments)?;
        if has_optional_second(name, arguments) {
            patterns.push(Pattern::Run(None));
        }
        Ok(label(name.text, patterns))
    }

    fn c_label(&mut self, signature: Signature, name: Word, arguments: &[Term]) -> Result<Path> {
        let text = name.text.text();
        let Some(&(_, arities)) = signature.iter().find(|(known, _)| *known == text) else {
            return self.unknown(signature, name, arguments);
        };
        self.refuse_impossible_label(text, arguments)?;
        let mut patterns = self.arguments(arguments)?;
        if has_optional_second(name, arguments) {
            patterns.push(Pattern::Any);
        }
        let runs = patterns
            .iter()
            .filter(|pattern| matches!(pattern, Pattern::Run(_)))
            .count();
        let fixed = patterns.len() - runs;
        if !arities
            .iter()
            .any(|&arity| arity == fixed || (runs > 0 && arity > fixed))
        {
            return wrong_arity(
                name,
                arities,
                arguments.len(),
                self.arity_help(name, arities),
            );
        }
        Ok(match (text, patterns.as_slice()) {
            ("assume", [condition]) => label(name.text, vec![self.assumed(condition.clone())]),
            ("call", [call]) if self.names_callee(call, &arguments[0], text)? => {
                let expand = label(Symbol::new("expand"), patterns.clone());
                build::choice(vec![label(name.text, patterns), expand])
            }
            _ => label(name.text, patterns),
        })
    }

    /// Whether `call` spells the name of what it calls. Fails if it is a name and no call.
    pub(super) fn names_callee(&self, call: &Pattern, written: &Term, label: &str) -> Result<bool> {
        match call {
            Pattern::Node(Head::Name(name), _) if written.as_name().is_some() => written.span.fail(
                format!("`{name}` alone is a name, and matches no call"),
                format!("give its arguments, or `...` for any: `{label}({name}(...))`"),
            ),
            _ => Ok(call.callee().is_some()),
        }
    }

    fn arity_help(&self, name: Word, arities: &[usize]) -> String {
        let after = &self.context.names.source_text(name.span)[name.span.end as usize..];
        let count = arities.last().copied().unwrap_or_default();
        match name.text.text() {
            _ if after.starts_with(' ') && after.trim_start().starts_with('(') => {
                "`(` follows a label's name with no space".to_owned()
            }
            "call" => "the call is one term: `call(f($a, $b))`, or `call(_)` for any".to_owned(),
            text if count == 0 => format!("write `{text}` alone"),
            text => format!(
                "write `_` for an argument that does not matter: `{text}({})`",
                vec!["_"; count].join(", ")
            ),
        }
    }

    fn unknown<T>(&self, signature: Signature, name: Word, arguments: &[Term]) -> Result<T> {
        let (names, text) = (self.context.names, name.text.text());
        names.refuse_near_miss(name, arguments.len())?;
        let labels = || signature.iter().map(|(label, _)| *label);
        let defined = names.visible(name.span).map(|entry| entry.name.text.text());
        let spelled: Vec<&str> = arguments.iter().map(|term| names.text(term.span)).collect();
        let as_call = format!("a call is `call({text}({}))`", spelled.join(", "));
        let help = match (
            text,
            nearest(
                text,
                labels().chain(defined.chain(builtin_names()).map(|name| -> &str { name })),
            ),
        ) {
            ("entry" | "exit", _) if arguments.is_empty() => {
                format!("a vertex stands in brackets: `[{text}]`")
            }
            ("if" | "while" | "for" | "switch", _) => {
                "a branch is `assume(c)`; to match C as it is written, write `code { … }` or use --code".to_owned()
            }
            (_, Some(near)) if arguments.is_empty() => format!("did you mean `{near}`?"),
            (_, Some(near)) => {
                format!("did you mean `{near}`? If `{text}` is a function, {as_call}")
            }
            (_, None) => format!(
                "{as_call}; the labels are {}",
                labels().collect::<Vec<_>>().join(", ")
            ),
        };
        name.span
            .fail(format!("there is no label or definition `{text}`"), help)
    }
}

fn label(name: Symbol, arguments: Vec<Pattern>) -> Path {
    Path::Edge(EdgeTest::Label(Name::Is(name), arguments))
}

/// `def(X)` and `use(X)` match with or without a second argument.
fn has_optional_second(name: Word, arguments: &[Term]) -> bool {
    matches!(name.text.text(), "def" | "use")
        && matches!(arguments, [only] if !matches!(only.shape, Shape::Run(_)))
}
