//! `type($x) is {const $t *}`: matches a pattern against the layers of a type.
//!
//! A typedef's name fits the type that it names and all that are made of it by further typedefs.
//! A qualifier matters only where the pattern spells it.

use super::{Frame, Next, Solver};
use crate::engine::matcher::{Flow, Form, GO_ON, Value};
use crate::graph::{Head, Layers, Symbol, Unary};
use crate::query::core::Pattern;

impl Solver<'_> {
    #[cold]
    pub(super) fn match_type(
        &self,
        pattern: &Pattern,
        of: Layers,
        frame: Frame,
        next: Next,
    ) -> Flow {
        let values = self.run.values;
        let holds = match pattern {
            Pattern::Any => true,
            Pattern::As(inner, _) => return self.match_type(inner, of, frame, next),
            // It prints as it is declared, and compares by its layers.
            Pattern::Var(var) if self.registers.is_free(*var) => {
                let sides = [&of.text(), of.0].map(|it| Value::Name(Symbol::new(it)));
                return self.unify(
                    *var,
                    values.make(Form::Node(Head::Spelled), &sides),
                    frame,
                    next,
                );
            }
            Pattern::Var(var) => self
                .layers_of(self.registers.get(*var))
                .is_some_and(|it| of.is_like(Layers(&it))),
            Pattern::Node(Head::Name(name), _) => of.is_like(Layers(&Layers::spelled(name.text()))),
            Pattern::Node(head, parts) => match (head, &parts[..], of.inner()) {
                (Head::Unary(Unary::Deref), [to], Some(inner)) if of.core() == "*" => {
                    return self.match_type(to, inner, frame, next);
                }
                (Head::Index, [element, length], Some(inner)) if of.core().starts_with('[') => {
                    return self.match_type(element, inner, frame, &mut |frame| match (
                        of.core().trim_matches(['[', ']']).parse(),
                        length,
                    ) {
                        (_, Pattern::Any) => next(frame),
                        (Ok(own), _) => self.matcher().term(length, Value::Int(own), frame, next),
                        _ => GO_ON,
                    });
                }
                (Head::Call, [Pattern::Node(Head::Name(word), _), inner], _) => match word.text() {
                    "const" if of.is_const() => return self.match_type(inner, of, frame, next),
                    "signed" => ["char", "signed char", "short", "int", "long", "long long"]
                        .contains(&of.core()),
                    word => match of.core().split_once(' ').filter(|it| it.0 == word) {
                        Some((_, tag)) => {
                            return self.matcher().term(
                                inner,
                                Value::Name(Symbol::new(tag)),
                                frame,
                                next,
                            );
                        }
                        None => false,
                    },
                },
                _ => false,
            },
            _ => false,
        };
        if holds { next(frame) } else { GO_ON }
    }

    /// The type that a variable stands for, if another pattern on a type or a `code` pattern has bound it.
    fn layers_of(&self, value: Value) -> Option<String> {
        let values = self.run.values;
        let (head, parts) = values.node(value)?;
        let own = value
            .term()
            .and_then(|it| values.graph.terms.type_of(it).layers);
        Some(match (head, own) {
            (Head::Spelled, _) => values.name(values.item(parts, 1))?.text().to_owned(),
            (Head::Name(_), Some(layers)) => layers.text().to_owned(),
            (Head::Name(text), None) => Layers::spelled(text.text()),
            _ => return None,
        })
    }
}
