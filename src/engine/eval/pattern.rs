//! Matches patterns against terms.

use super::trace::{Note, Spelling};
use super::value::{Form, HOLE, Items, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Next};
use crate::engine::domain::{Source, Truth};
use crate::graph::{Head, Symbol, TermId};
use crate::query::core::{Name, Pattern, Var};

impl<'a> Evaluation<'a> {
    pub(super) fn match_term(
        &mut self,
        pattern: &'a Pattern,
        value: Value,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        match pattern {
            Pattern::Any => next(self, frame),
            Pattern::Var(var) => self.bind_term(*var, value, frame, next),
            _ if value == Value::Unknown => self.go_on_if(Truth::Unknown, frame, next),
            Pattern::Value { var, derived } => self.match_value(*var, *derived, value, frame, next),
            Pattern::Node(..) | Pattern::Member { .. } => {
                self.match_through(pattern, value, frame, next)
            }
            Pattern::As(inner, var) => self.match_term(inner, value, frame, &mut |this, frame| {
                this.bind_term(*var, value, frame, next)
            }),
            Pattern::Context(var, inner) => self.match_within(*var, inner, value, frame, next),
            Pattern::Hole if value == Value::Name(HOLE) => next(self, frame),
            Pattern::Hole | Pattern::Run(_) => GO_ON,
        }
    }

    #[inline]
    pub(super) fn match_name(
        &mut self,
        name: Name,
        symbol: Symbol,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        match name {
            Name::Is(wanted) if wanted != symbol => GO_ON,
            Name::Is(_) | Name::Any => next(self, frame),
            Name::Var(var) => self.bind_term(var, Value::Name(symbol), frame, next),
        }
    }

    /// Unifies, and notes the place where a free variable gets its value.
    #[inline]
    pub(super) fn bind_term(
        &mut self,
        var: Var,
        mut value: Value,
        mut frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let register = self.plan.register(var);
        if self.plan.slot(var).is_some() {
            return self.match_value(var, false, value, frame, next);
        }
        if (register.in_head || register.is_place)
            && self.get(var) == Value::Free
            && let Some(edge) = self.edge()
        {
            frame.trace = self.note(frame.trace, Note::Bound(var, value.term()));
            if let (Value::Term(term), true) = (value, register.is_place) {
                value = Value::Placed(term, edge);
            }
        }
        self.unify(var, value, frame, next)
    }

    fn match_value(
        &mut self,
        var: Var,
        derived: bool,
        value: Value,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        match (value.term(), self.at.step) {
            // Off a path, as when ranges are collected, `#v` is read as `_`.
            (_, None) => self.go_on_if(Truth::Unknown, frame, next),
            (None, _) => GO_ON,
            (Some(term), _) => self.take_value(
                var,
                derived,
                Source::Term(term),
                Spelling::Term(term, derived),
                frame,
                next,
            ),
        }
    }

    /// Binds the `#v` in `var` to the value of `source`, or compares them.
    #[inline]
    pub(super) fn take_value(
        &mut self,
        var: Var,
        derived: bool,
        source: Source,
        spelling: Spelling,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let Some(step) = self.at.step else {
            return self.go_on_if(Truth::Unknown, frame, next);
        };
        let slot = self.plan.register(var).slot;
        let (truth, memory) = self
            .domain
            .match_value(step, frame.memory, slot, source, derived);
        if truth == Truth::No {
            return GO_ON;
        }
        let trace = self.note(frame.trace, Note::Spelled(var, spelling));
        self.go_on_if(
            truth,
            Frame {
                memory,
                trace,
                ..frame
            },
            next,
        )
    }

    /// Tries the term under each of its casts, and each way in which it is spelled.
    fn match_through(
        &mut self,
        pattern: &'a Pattern,
        mut value: Value,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        while let Some((head, children)) = self.values.node(value) {
            if head != Head::Spelled {
                self.match_node(pattern, value, head, children, frame, next)?;
            } else {
                self.match_through(pattern, self.values.item(children, 0), frame, next)?;
            }
            if let Head::Cast(_) | Head::Spelled = head {
                value = self.values.item(children, children.len() - 1);
                continue;
            }
            // Without its inner casts, `*(T *)&x` has another shape.
            let plain = self.values.plain(value);
            match self.values.node(plain) {
                Some((other, _)) if plain != value && other != head => value = plain,
                _ => break,
            }
        }
        GO_ON
    }

    #[inline]
    fn match_node(
        &mut self,
        pattern: &'a Pattern,
        value: Value,
        head: Head,
        children: Items<'a>,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        match (pattern, head) {
            (Pattern::Node(Head::Call, patterns), Head::Call) => {
                match (self.renamed, &patterns[..]) {
                    (Some((call, name)), [callee, arguments @ ..])
                        if value == Value::Term(call) =>
                    {
                        self.match_term(callee, Value::Name(name), frame, &mut |this, frame| {
                            this.match_list(arguments, children.split(1).1, frame, next)
                        })
                    }
                    _ => self.match_list(patterns, children, frame, next),
                }
            }
            (Pattern::Node(wanted, patterns), _) if self.fits(*wanted, head) => {
                self.match_list(patterns, children, frame, next)
            }
            (
                Pattern::Member {
                    base,
                    arrow: true,
                    name,
                },
                Head::Arrow(member),
            )
            | (
                Pattern::Member {
                    base,
                    arrow: false,
                    name,
                },
                Head::Dot(member),
            ) => self.match_name(*name, member, frame, &mut |this, frame| {
                this.match_term(base, this.values.item(children, 0), frame, next)
            }),
            _ => GO_ON,
        }
    }

    #[inline]
    fn fits(&self, wanted: Head, head: Head) -> bool {
        let letters = |text: Symbol| text.text().bytes().filter(|byte| *byte != b' ');
        match (wanted, head) {
            (Head::Name(name), _) => self.values.name_in(head) == Some(name),
            (Head::Cast(one), Head::Cast(other)) => letters(one).eq(letters(other)),
            _ => wanted == head,
        }
    }

    /// `false` if `patterns` cannot match `terms`, whatever their variables hold.
    pub(super) fn may_fit(&self, patterns: &[Pattern], terms: &[TermId]) -> bool {
        let is_run = |pattern: &Pattern| matches!(pattern, Pattern::Run(_));
        if patterns.iter().any(is_run) {
            let has_fit = |pattern| terms.iter().any(|&term| self.may_fit_term(pattern, term));
            return patterns.iter().all(|it| is_run(it) || has_fit(it));
        }
        let mut pairs = patterns.iter().zip(terms);
        patterns.len() == terms.len() && pairs.all(|(it, &term)| self.may_fit_term(it, term))
    }

    #[inline]
    fn may_fit_term(&self, pattern: &Pattern, mut term: TermId) -> bool {
        let (Pattern::Node(wanted, patterns), terms) = (pattern, &self.graph.terms) else {
            return true;
        };
        loop {
            let (head, children, plain) =
                (terms.head(term), terms.children(term), terms.plain(term));
            let fits = match (head, children) {
                (Head::Spelled, &[written, _]) => self.may_fit_term(pattern, written),
                _ => self.fits(*wanted, head) && self.may_fit(patterns, children),
            };
            term = match (head, children) {
                _ if fits => return true,
                (Head::Cast(_) | Head::Spelled, &[.., inner]) => inner,
                _ if plain != term && terms.head(plain) != head => plain,
                _ => return false,
            };
        }
    }

    pub(super) fn match_list(
        &mut self,
        patterns: &'a [Pattern],
        items: Items<'a>,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        match patterns {
            [] if items.len() == 0 => next(self, frame),
            [Pattern::Run(None)] => next(self, frame),
            [Pattern::Run(var), rest @ ..] => self.match_run(*var, rest, items, frame, next),
            [] => GO_ON,
            _ if items.len() == 0 => GO_ON,
            [only] if items.len() == 1 => {
                self.match_term(only, self.values.item(items, 0), frame, next)
            }
            [first, rest @ ..] => self.match_term(
                first,
                self.values.item(items, 0),
                frame,
                &mut |this, frame| this.match_list(rest, items.split(1).1, frame, next),
            ),
        }
    }

    fn match_run(
        &mut self,
        var: Option<Var>,
        rest: &'a [Pattern],
        items: Items<'a>,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let singles = rest
            .iter()
            .filter(|pattern| !matches!(pattern, Pattern::Run(_)))
            .count();
        let Some(longest) = items.len().checked_sub(singles) else {
            return GO_ON;
        };
        let shortest = if singles == rest.len() { longest } else { 0 };
        for length in shortest..=longest {
            if !self.pay() {
                break;
            }
            let (run, after) = items.split(length);
            let mut go_on = |this: &mut Self, frame| this.match_list(rest, after, frame, next);
            match var {
                None => go_on(self, frame)?,
                Some(var) => {
                    let run = self.values.make(Form::Run, &self.values.collect(run));
                    self.limit_threads(self.values.size() / 2);
                    self.bind_term(var, run, frame, &mut go_on)?;
                }
            }
        }
        GO_ON
    }
}
