//! Context variables: finds terms within terms, and builds terms from patterns.
//!
//! Matching `$c<... p ...>` against `f(p->x)` binds `$c` to `f(@->x)`, a term with one hole.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Binder, Flow, Form, GO_ON, HOLE, Matcher, Next, Unbound, Value};
use crate::graph::Head;
use crate::query::core::{Name, Pattern, Var};

/// A subterm, with the way back to the term that it lies in.
#[derive(Clone, Copy)]
struct Subterm {
    value: Value,
    /// The parent's index among the subterms, and which of its children this is.
    parent: Option<(usize, usize)>,
}

impl<B: Binder> Matcher<'_, B> {
    /// `$c<... T ...>`
    #[inline(never)]
    pub(super) fn within(
        &self,
        context: Option<Var>,
        inner: &Pattern,
        value: Value,
        frame: B::Frame,
        next: Next<B::Frame>,
    ) -> Flow {
        let mut subterms = SmallVec::<[Subterm; 16]>::new();
        subterms.push(Subterm {
            value,
            parent: None,
        });
        let mut seen = FxHashSet::default();
        let mut at = 0;
        while at < subterms.len() && self.budget.pay() {
            self.term(
                inner,
                subterms[at].value,
                frame,
                &mut |frame| match context {
                    None => next(frame),
                    Some(var) => {
                        let around = self.context_around(&subterms, at);
                        self.binder.bind(var, around, frame, next)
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
        value.term().map_or(value, |term| {
            Value::Term(self.values.graph.terms.peeled(term))
        })
    }

    /// The children that count as subterms, with their positions. With `as_written`, the arguments
    /// of a macro are among them.
    fn subterms_of(&self, value: Value, as_written: bool) -> SmallVec<[(usize, Value); 4]> {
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

    fn context_around(&self, subterms: &[Subterm], mut at: usize) -> Value {
        let mut context = Value::Name(HOLE);
        while let Some((parent, position)) = subterms[at].parent {
            context = self.with_child(self.peeled(subterms[parent].value), position, context);
            at = parent;
        }
        context
    }

    pub(super) fn with_child(&self, parent: Value, position: usize, child: Value) -> Value {
        let Some((head, children)) = self.values.node(parent) else {
            return parent;
        };
        self.budget.spend(children.len());
        let mut children = self.values.collect(children);
        children[position] = child;
        self.values.make(Form::Node(head), &children)
    }

    /// The term that a pattern without wildcards stands for.
    pub fn construct(&self, pattern: &Pattern) -> Result<Option<Value>, Unbound> {
        let registers = self.binder.registers();
        let mut parts = SmallVec::<[Value; 4]>::new();
        let head = match pattern {
            Pattern::Var(var) | Pattern::Run(Some(var)) => return registers.read(*var).map(Some),
            Pattern::Node(Head::Name(name), _) => return Ok(Some(Value::Name(*name))),
            Pattern::Hole => return Ok(Some(Value::Name(HOLE))),
            Pattern::As(inner, _) => return self.construct(inner),
            Pattern::Context(Some(var), inner) => {
                let context = registers.read(*var)?;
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
                    Name::Var(var) => self.values.name(registers.read(var)?),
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
            let children = self.values.tuple(value).into_iter().enumerate();
            nodes.extend(children.map(|(position, value)| Subterm {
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

    fn fill(&self, context: Value, inner: Value) -> Value {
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
