//! Matches patterns against terms.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::solve::Unbound;
use super::trace::{Note, Spelling};
use super::value::{Form, HOLE, Items, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Next};
use crate::engine::domain::{Source, Truth};
use crate::graph::{Head, Symbol};
use crate::query::core::{Name, Pattern, Var};

/// A subterm, with the way back to the term that it lies in.
#[derive(Clone, Copy)]
struct Subterm {
    value: Value,
    /// The parent's index among the subterms, and which of its children this is.
    parent: Option<(usize, usize)>,
}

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
    fn bind_term(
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
                    self.bind_term(var, run, frame, &mut go_on)?;
                }
            }
        }
        GO_ON
    }

    /// `$c<... T ...>`
    fn match_within(
        &mut self,
        context: Option<Var>,
        inner: &'a Pattern,
        value: Value,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let mut subterms = SmallVec::<[Subterm; 16]>::new();
        subterms.push(Subterm {
            value,
            parent: None,
        });
        let mut seen = FxHashSet::default();
        let mut at = 0;
        while at < subterms.len() && self.pay() {
            self.match_term(
                inner,
                subterms[at].value,
                frame,
                &mut |this, frame| match context {
                    None => next(this, frame),
                    Some(var) => {
                        let around = this.context_around(&subterms, at);
                        this.bind_term(var, around, frame, next)
                    }
                },
            )?;
            for (position, value) in self.subterms_of(subterms[at].value, context.is_none()) {
                // Terms share their parts, so a large one can have exponentially many positions.
                if context.is_some()
                    || subterms.len() < subterms.inline_size()
                    || seen.insert(value)
                {
                    let parent = Some((at, position));
                    subterms.push(Subterm { value, parent });
                }
            }
            at += 1;
        }
        GO_ON
    }

    fn peeled(&self, value: Value) -> Value {
        value
            .term()
            .map_or(value, |term| Value::Term(self.graph.terms.peeled(term)))
    }

    /// The children that count as subterms, with their positions. With `as_written`, the arguments
    /// of a macro are among them.
    pub(super) fn subterms_of(
        &self,
        value: Value,
        as_written: bool,
    ) -> SmallVec<[(usize, Value); 4]> {
        let mut found = SmallVec::new();
        let written = match self.values.node(value) {
            Some((Head::Spelled, sides)) if as_written => Some(self.values.item(sides, 0)),
            _ => None,
        };
        for side in [self.peeled(value)].into_iter().chain(written) {
            if let Some((head, children)) = self.values.node(side) {
                let child = |position| (position, self.values.item(children, position));
                let is_named_call = head == Head::Call
                    && matches!(
                        self.values.node(self.values.plain(child(0).1)),
                        Some((Head::Name(_), _))
                    );
                found.extend((usize::from(is_named_call)..children.len()).map(child));
            }
        }
        found
    }

    fn context_around(&mut self, subterms: &[Subterm], mut at: usize) -> Value {
        let mut context = Value::Name(HOLE);
        while let Some((parent, position)) = subterms[at].parent {
            context = self.with_child(self.peeled(subterms[parent].value), position, context);
            at = parent;
        }
        context
    }

    pub(super) fn with_child(&mut self, parent: Value, position: usize, child: Value) -> Value {
        let Some((head, children)) = self.values.node(parent) else {
            return parent;
        };
        self.fuel -= children.len() as i64;
        let mut children = self.values.collect(children);
        children[position] = child;
        self.values.make(Form::Node(head), &children)
    }

    /// The term that a pattern without wildcards stands for.
    pub(super) fn construct(&mut self, pattern: &Pattern) -> Result<Option<Value>, Unbound> {
        let mut parts = SmallVec::<[Value; 4]>::new();
        let head = match pattern {
            Pattern::Var(var) | Pattern::Run(Some(var)) => return self.bound(*var).map(Some),
            Pattern::Node(Head::Name(name), _) => return Ok(Some(Value::Name(*name))),
            Pattern::Hole => return Ok(Some(Value::Name(HOLE))),
            Pattern::As(inner, _) => return self.construct(inner),
            Pattern::Context(Some(var), inner) => {
                let context = self.bound(*var)?;
                return Ok(self
                    .construct(inner)?
                    .map(|inner| self.fill(context, inner)));
            }
            Pattern::Node(head, children) => {
                for child in children {
                    let Some(part) = self.construct(child)? else {
                        return Ok(None);
                    };
                    match self.values.run(part) {
                        Some(run) => parts.extend(self.values.collect(run)),
                        None => parts.push(part),
                    }
                }
                Some(*head)
            }
            Pattern::Member { base, arrow, name } => {
                parts.extend(self.construct(base)?);
                let member = match *name {
                    Name::Var(var) => self.values.name(self.bound(var)?),
                    Name::Is(name) => Some(name),
                    Name::Any => None,
                };
                let member = member.filter(|_| !parts.is_empty());
                member.map(if *arrow { Head::Arrow } else { Head::Dot })
            }
            _ => None,
        };
        if parts.contains(&Value::Unknown) {
            return Ok(Some(Value::Unknown));
        }
        Ok(head.map(|head| self.values.build(head, &parts)))
    }

    /// Each term on the way from the top of a context to its hole, with the child that leads on.
    pub(super) fn spine(&self, context: Value) -> Vec<(Value, usize)> {
        let mut nodes = vec![Subterm {
            value: context,
            parent: None,
        }];
        let mut at = 0;
        while let Some(&Subterm { value, .. }) =
            nodes.get(at).filter(|node| node.value != Value::Name(HOLE))
        {
            let children = self.values.tuple(value).iter().enumerate();
            nodes.extend(children.map(|(position, &value)| Subterm {
                value,
                parent: Some((at, position)),
            }));
            at += 1;
        }
        let upward = std::iter::successors(
            nodes.get(at).and_then(|hole| hole.parent),
            |&(parent, _)| nodes[parent].parent,
        );
        let mut spine: Vec<_> = upward
            .map(|(parent, position)| (nodes[parent].value, position))
            .collect();
        spine.reverse();
        spine
    }

    fn fill(&mut self, context: Value, inner: Value) -> Value {
        let spine = self.spine(context);
        let wrap = |child, (parent, position)| match self.values.node(parent) {
            Some((head, children)) => {
                let mut children = self.values.collect(children);
                children[position] = child;
                self.values.build(head, &children)
            }
            None => child,
        };
        spine.into_iter().rev().fold(inner, wrap)
    }
}
