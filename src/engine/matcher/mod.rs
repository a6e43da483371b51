//! Matches patterns against any tree of terms, with sequence variables (`f($xs...)`) and context
//! variables (`$c<... T ...>`), as Kutsia and Marin define them.
//!
//! A pattern can match in several ways, so the matcher backtracks in continuation-passing style: it
//! binds variables, calls `next` once for each match, and frees them again. When a method returns,
//! the registers are as they were before it.
//!
//! It knows nothing of paths or facts. What binding a variable means is up to a [`Binder`].

mod contexts;
mod convert;
mod registers;
mod values;
mod words;

use std::ops::ControlFlow;

pub use self::registers::{Registers, Unbound};
pub use self::values::{Form, HOLE, Items, Store, Stored, Value, Values};
use super::budget::Budget;
use crate::graph::{Head, Symbol, TermId};
use crate::query::core::{Name, Pattern, Var};

/// Whether to go on to the next solution.
pub type Flow = ControlFlow<()>;
pub const GO_ON: Flow = Flow::Continue(());
pub const STOP: Flow = Flow::Break(());

/// A continuation: what is done with each solution.
pub type Next<'k, F> = &'k mut dyn FnMut(F) -> Flow;

/// Gives variables their values on behalf of a [`Matcher`].
pub trait Binder {
    /// What a match carries beside its registers.
    type Frame: Copy;

    fn registers(&self) -> &Registers;
    /// Binds `var` if it is free, and else compares.
    fn bind(&self, var: Var, term: Value, frame: Self::Frame, next: Next<Self::Frame>) -> Flow;
    /// The same for `#v`, or with `derived` for `#v + ...`.
    fn bind_value(
        &self,
        var: Var,
        derived: bool,
        term: Value,
        frame: Self::Frame,
    ) -> Option<Self::Frame>;
    /// The frame of a match that may or may not hold, if such a match is wanted.
    fn doubt(&self, frame: Self::Frame) -> Option<Self::Frame>;
}

/// The plain binder: a variable stands for equal terms, and `#v` for any term.
pub struct Unifier<'a> {
    pub values: Values<'a>,
    pub registers: Registers,
}

impl Binder for Unifier<'_> {
    type Frame = ();

    fn registers(&self) -> &Registers {
        &self.registers
    }

    fn bind(&self, var: Var, term: Value, (): (), next: Next<()>) -> Flow {
        match self.registers.get(var) {
            Value::Free => self.registers.with(var, term, || next(())),
            bound if self.values.equal(bound, term) => next(()),
            _ => GO_ON,
        }
    }

    fn bind_value(&self, _: Var, _: bool, _: Value, (): ()) -> Option<()> {
        Some(())
    }

    fn doubt(&self, (): ()) -> Option<()> {
        None
    }
}

pub struct Matcher<'a, B> {
    values: Values<'a>,
    budget: &'a Budget,
    binder: &'a B,
    /// A call, and the name that stands in for what it calls.
    alias: Option<(TermId, Symbol)>,
}

impl<'a, B: Binder> Matcher<'a, B> {
    #[inline]
    pub fn new(values: Values<'a>, budget: &'a Budget, binder: &'a B) -> Self {
        let alias = None;
        Self {
            values,
            budget,
            binder,
            alias,
        }
    }

    /// Matches `call` as if it named the function `callee`, as `runs` does with `p->close(x)`.
    pub fn call(
        self,
        pattern: &Pattern,
        call: TermId,
        callee: Symbol,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        let alias = Some((call, callee));
        Self { alias, ..self }.term(pattern, Value::Term(call), frame, next)
    }

    /// Matches `name(patterns)` against a label.
    #[inline]
    pub fn label(
        &self,
        (name, patterns): (Name, &[Pattern]),
        (label, terms): (Symbol, &'a [TermId]),
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        self.name(name, label, frame, |frame| {
            self.list(patterns, Items::Terms(terms), frame, next)
        })
    }

    /// Small, so that the usual patterns cost their caller no call.
    #[inline]
    pub fn term(
        &self,
        pattern: &Pattern,
        term: Value,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        let terms = &self.values.graph.terms;
        match (pattern, term) {
            (Pattern::Any, _) => next(frame),
            (Pattern::Var(var), _) => self.binder.bind(*var, term, frame, next),
            // With no cast or macro in it, a term has one shape.
            (Pattern::Node(wanted, patterns), Value::Term(own))
                if terms.plain(own) == own && self.alias.is_none() =>
            {
                match self.fits(*wanted, terms.head(own)) {
                    true => self.list(patterns, Items::Terms(terms.children(own)), frame, next),
                    false => GO_ON,
                }
            }
            _ => self.any_term(pattern, term, frame, next),
        }
    }

    fn any_term(
        &self,
        pattern: &Pattern,
        term: Value,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        match pattern {
            Pattern::Any | Pattern::Var(_) => self.term(pattern, term, frame, next),
            _ if matches!(term, Value::Unknown) => self.binder.doubt(frame).map_or(GO_ON, next),
            Pattern::Value { var, derived } => {
                let bound = self.binder.bind_value(*var, *derived, term, frame);
                bound.map_or(GO_ON, next)
            }
            Pattern::Node(..) | Pattern::Member { .. } => {
                self.through_casts(pattern, term, frame, next)
            }
            Pattern::As(inner, var) => self.term(inner, term, frame, &mut |frame| {
                self.binder.bind(*var, term, frame, next)
            }),
            Pattern::Context(var, inner) => self.within(*var, inner, term, frame, next),
            Pattern::Hole if term == Value::Name(HOLE) => next(frame),
            Pattern::Hole | Pattern::Run(_) => GO_ON,
        }
    }

    #[inline]
    fn name(
        &self,
        name: Name,
        symbol: Symbol,
        frame: B::Frame,
        mut next: impl FnMut(B::Frame) -> Flow,
    ) -> Flow {
        match name {
            Name::Is(wanted) if wanted != symbol => GO_ON,
            Name::Is(_) | Name::Any => next(frame),
            Name::Var(var) => self.binder.bind(var, Value::Name(symbol), frame, &mut next),
        }
    }

    /// Tries the term under each of its casts, and each way in which it is spelled.
    #[inline(never)]
    fn through_casts(
        &self,
        pattern: &Pattern,
        mut term: Value,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        while let Some((head, children)) = self.values.node(term) {
            match head {
                Head::Spelled => {
                    self.through_casts(pattern, self.values.item(children, 0), frame, next)?
                }
                _ => self.node(pattern, term, head, children, frame, next)?,
            }
            if let Head::Cast(_) | Head::Spelled = head {
                term = self.values.item(children, children.len() - 1);
                continue;
            }
            // Without its inner casts, `*(T *)&x` has another shape.
            let terms = &self.values.graph.terms;
            match term.term().map(|own| (own, terms.plain(own))) {
                Some((own, plain)) if plain != own && terms.head(plain) != head => {
                    term = Value::Term(plain)
                }
                _ => break,
            }
        }
        GO_ON
    }

    #[inline]
    fn node(
        &self,
        pattern: &Pattern,
        term: Value,
        head: Head,
        children: Items<'a>,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        match (pattern, head) {
            (Pattern::Node(Head::Call, patterns), Head::Call)
                if let (Some((call, name)), [callee, arguments @ ..]) =
                    (self.alias, &patterns[..])
                    && term == Value::Term(call) =>
            {
                self.term(callee, Value::Name(name), frame, &mut |frame| {
                    self.list(arguments, children.split(1).1, frame, next)
                })
            }
            (Pattern::Node(wanted, patterns), _) if self.fits(*wanted, head) => {
                self.list(patterns, children, frame, next)
            }
            (Pattern::Member { base, arrow, name }, Head::Arrow(member) | Head::Dot(member))
                if *arrow == matches!(head, Head::Arrow(_)) =>
            {
                self.name(*name, member, frame, |frame| {
                    self.term(base, self.values.item(children, 0), frame, next)
                })
            }
            _ => GO_ON,
        }
    }

    #[inline]
    fn fits(&self, wanted: Head, head: Head) -> bool {
        match (wanted, head) {
            (Head::Name(name), _) => self.values.name_in(head) == Some(name),
            (Head::Cast(one), Head::Cast(other)) => is_same_type(one, other),
            _ => wanted == head,
        }
    }

    fn list(
        &self,
        patterns: &[Pattern],
        items: Items<'a>,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        match (patterns, items.len()) {
            ([], 0) | ([Pattern::Run(None)], _) => next(frame),
            ([Pattern::Run(var), rest @ ..], _) => self.run(*var, rest, items, frame, next),
            ([], _) | (_, 0) | ([_], 2..) => GO_ON,
            ([last] | [last, Pattern::Run(None)], _) => {
                self.term(last, self.values.item(items, 0), frame, next)
            }
            ([Pattern::Any, rest @ ..], _) => self.list(rest, items.split(1).1, frame, next),
            ([first, rest @ ..], _) => {
                self.term(first, self.values.item(items, 0), frame, &mut |frame| {
                    self.list(rest, items.split(1).1, frame, next)
                })
            }
        }
    }

    /// `$xs...`, with each length that leaves enough for the `rest`.
    #[inline(never)]
    fn run(
        &self,
        var: Option<Var>,
        rest: &[Pattern],
        items: Items<'a>,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        let singles = rest
            .iter()
            .filter(|it| !matches!(it, Pattern::Run(_)))
            .count();
        let Some(longest) = items.len().checked_sub(singles) else {
            return GO_ON;
        };
        let shortest = if singles == rest.len() { longest } else { 0 };
        for length in (shortest..=longest).take_while(|_| self.budget.pay()) {
            let (run, after) = items.split(length);
            let mut go_on = |frame| self.list(rest, after, frame, next);
            match var {
                None => go_on(frame)?,
                Some(var) => {
                    let run = self.values.make(Form::Run, &self.values.collect(run));
                    self.budget.limit_threads(self.values.size() / 2);
                    self.binder.bind(var, run, frame, &mut go_on)?;
                }
            }
        }
        GO_ON
    }
}

#[cold]
fn is_same_type(one: Symbol, other: Symbol) -> bool {
    let letters = |text: Symbol| text.text().bytes().filter(|byte| *byte != b' ');
    letters(one).eq(letters(other))
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;
    use crate::graph::{Graph, Terms};

    #[test]
    fn a_tree_needs_no_edges_to_be_matched() {
        let mut terms = Terms::default();
        let [a, b] = ["a", "b"].map(|name| terms.make(Head::Name(Symbol::new(name)), &[]));
        let list = terms.make(Head::List, &[a, b, b, a]);
        let (tree, store) = (Graph::new(terms, 0, Vec::new()), RefCell::default());
        let (values, registers) = (Values::new(&tree, &store), Registers::new(1));
        let (unifier, budget) = (Unifier { values, registers }, Budget::for_graph(0));
        let (any, x) = (Pattern::Run(None), Pattern::Var(Var(0)));
        let twice = Pattern::Node(
            Head::List,
            vec![any.clone(), x.clone(), any.clone(), x, any],
        );
        let mut found = Vec::new();
        _ = Matcher::new(values, &budget, &unifier).term(
            &twice,
            Value::Term(list),
            (),
            &mut |()| {
                found.push(values.text(unifier.registers.get(Var(0))));
                GO_ON
            },
        );
        assert_eq!(found, ["a", "b"]);
        assert!(unifier.registers.is_free(Var(0)));
    }
}
