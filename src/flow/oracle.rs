//! Answers the engine's questions about values.

use smallvec::SmallVec;

use super::evaluate::Evaluator;
use super::exploration::Exploration;
use super::facts::Knowledge;
use super::liveness::may_be_array;
use super::machine::Event;
use super::range::Range;
use super::tracked::Tracked;
use super::value::{Kind, Value, Values};
use crate::engine::domain::{
    Callee, Domain, Expression, Memory, Node, NodeId, Property, Slot, Source, Step, StepId, Truth,
};
use crate::graph::{Access, AccessPath, Binary, Class, Root, TermId, Unary, label};

type Givens = SmallVec<[(Value, Range); 4]>;

impl Domain for Exploration<'_> {
    fn nodes(&self) -> &[Node] {
        &self.unfolding.nodes
    }

    fn steps(&self) -> &[Step] {
        &self.unfolding.steps
    }

    fn settle(&self, node: NodeId, memory: Memory) -> Memory {
        match &self.unfolding.node_details[node.0 as usize].renaming {
            Some(renaming) if memory != Memory::default() => self.memories.change(memory, |all| {
                all.iter_mut()
                    .for_each(|tracked| tracked.settle(self.values(), renaming))
            }),
            _ => memory,
        }
    }

    fn carry(&self, step: StepId, memory: Memory) -> Option<Memory> {
        if memory == Memory::default() {
            return Some(memory);
        }
        let (values, events, all) = (self.values(), self.events(step), self.memories.get(memory));
        if all.iter().any(|tracked| tracked.given != Range::ALL) && self.contradicts(step, &all) {
            return None;
        }
        if !events.iter().any(|&event| {
            all.iter()
                .any(|tracked| tracked.is_touched_by(values, event))
        }) {
            return Some(memory);
        }
        Some(self.memories.change(memory, |all| {
            events.iter().for_each(|&event| {
                all.iter_mut()
                    .for_each(|tracked| tracked.observe(values, event))
            });
        }))
    }

    fn match_value(
        &self,
        step: StepId,
        memory: Memory,
        slot: Slot,
        source: Source,
        derived: bool,
    ) -> (Truth, Memory) {
        let values = self.values();
        let found = match source {
            Source::Slot(other) => return self.match_slots(memory, slot, other, derived),
            Source::Term(term) => Some((Truth::Yes, self.value_of(step, term))),
            Source::Before(path) => self.value_at(step, path, false),
            Source::After(path) => self.value_at(step, path, true),
        };
        let Some((certainty, value)) = found else {
            return (Truth::No, memory);
        };
        match self.memories.with(memory, slot, |tracked| {
            tracked.compare(values, value, derived)
        }) {
            Some(truth) => (truth.min(certainty), memory),
            None => (
                certainty,
                self.bind(
                    memory,
                    slot,
                    if derived {
                        self.buffer_of(step, value)
                    } else {
                        value
                    },
                ),
            ),
        }
    }

    fn name_value(
        &self,
        node: NodeId,
        memory: Memory,
        slot: Slot,
        expression: &Expression,
    ) -> Memory {
        let value = self
            .evaluate(node, memory, expression)
            .unwrap_or_else(|| self.context.new_value());
        self.bind(memory, slot, value)
    }

    fn release(&self, memory: Memory, slot: Slot) -> Memory {
        self.memories.change(memory, |all| {
            all.iter_mut()
                .for_each(|tracked| _ = tracked.slot.take_if(|held| *held == slot))
        })
    }

    fn rebind(&self, memory: Memory, moves: &[(Slot, Slot)]) -> Memory {
        self.memories.change(memory, |all| {
            for mut tracked in std::mem::take(all) {
                let from = tracked.slot.take();
                let mut targets = moves
                    .iter()
                    .filter(|(_, source)| Some(*source) == from)
                    .peekable();
                if targets.peek().is_none() {
                    all.push(tracked.clone());
                }
                for &(slot, _) in targets {
                    tracked.slot = Some(slot);
                    all.push(tracked.clone());
                }
            }
        })
    }

    fn is_bound(&self, memory: Memory, slot: Slot) -> bool {
        self.memories.with(memory, slot, |_| ()).is_some()
    }

    fn is_gone(&self, memory: Memory, slot: Slot) -> bool {
        self.memories
            .with(memory, slot, |tracked| tracked.names.is_empty())
            == Some(true)
    }

    fn given(&self, node: NodeId, memory: Memory, condition: &Expression) -> Option<Memory> {
        if let Expression::Binary(Binary::And, left, right) = condition {
            return self.given(node, self.given(node, memory, left)?, right);
        }
        if self.known(
            node,
            memory,
            &Expression::Unary(Unary::Not, Box::new(condition.clone())),
        ) == Truth::Yes
        {
            return None;
        }
        if let Some((slot, range)) =
            bound_on_slot(condition).filter(|(slot, _)| self.is_bound(memory, *slot))
        {
            let narrowed = self
                .memories
                .with(memory, slot, |tracked| tracked.given.meet(range))??;
            return Some(self.memories.change(memory, |all| {
                all.iter_mut()
                    .filter(|tracked| tracked.slot == Some(slot))
                    .for_each(|tracked| tracked.given = narrowed);
            }));
        }
        let Some(value) = self.evaluate(node, memory, condition) else {
            return Some(memory);
        };
        let (value, range) = match self.values().kind(value) {
            Kind::Operation {
                operator,
                unsigned,
                left,
                right,
            } if let Some(bound) = self.values().as_int(right)
                && operator.is_comparison() =>
            {
                (left, Range::satisfying(operator, bound, unsigned)?)
            }
            _ => (value, Range::NONZERO),
        };
        let mut tracked = Tracked::new(self.values(), None, value);
        tracked.given = range;
        Some(self.memories.change(memory, |all| all.push(tracked)))
    }

    fn known(&self, node: NodeId, memory: Memory, condition: &Expression) -> Truth {
        let given = givens(&self.memories.get(memory));
        let knowledge = Knowledge {
            given: &given,
            ..self.evaluator(node).knowledge()
        };
        Truth::from(self.decide(node, memory, knowledge, condition) == Some(true))
    }

    fn unset(&self, node: NodeId, memory: Memory, storage: &Expression) -> Truth {
        let (values, evaluator) = (self.values(), self.evaluator(node));
        let any_name = |slot, test: &dyn Fn(Value) -> bool| {
            self.memories.with(memory, slot, |tracked| {
                tracked.names.iter().any(|&name| test(name))
            }) == Some(true)
        };
        let is_unset = |address| {
            let is_scalar = matches!(
                self.context.class_at(address),
                Class::Integer { .. } | Class::Pointer | Class::Float
            );
            evaluator.state.inherited(values, address) == Some(Value::UNSET)
                && (is_scalar || !self.has_written_part(node, address))
        };
        Truth::from(match storage {
            Expression::Term(term) => {
                !may_be_array(evaluator.terms, *term) && is_unset(evaluator.address(*term))
            }
            Expression::Slot(slot) => {
                any_name(*slot, &|name| matches!(values.kind(name), Kind::Garbage(_)))
            }
            Expression::Unary(Unary::Deref, pointer) => {
                self.evaluate(node, memory, pointer).is_some_and(is_unset)
            }
            Expression::Arrow(pointer, name) => self
                .evaluate(node, memory, pointer)
                .is_some_and(|pointer| is_unset(values.intern(Kind::Member(pointer, *name)))),
            _ => false,
        })
    }

    fn has(&self, node: NodeId, memory: Memory, slot: Slot, property: Property) -> Truth {
        let values = self.values();
        let answer = self.memories.with(memory, slot, |tracked| {
            let any_base = |test: &dyn Fn(Kind) -> bool| tracked.names.iter().any(|&name| test(values.kind(values.base(name))));
            match property {
                Property::Held => self.is_held(node, tracked),
                Property::Escapes => {
                    let events = self.arrivals[node.0 as usize].map_or(&[][..], |step| self.events(step));
                    Truth::from(events.iter().any(|event| matches!(*event, Event::Escapes(value) if tracked.has_base(values, value))))
                }
                Property::OnStack => Truth::from(any_base(&|kind| matches!(kind, Kind::Local(_) | Kind::Stack(_)))),
                Property::Static => Truth::from(any_base(&|kind| matches!(kind, Kind::Global(_) | Kind::Text(_)))),
                Property::Outlives => Truth::from(any_base(&|kind| matches!(kind, Kind::Global(_) | Kind::Parameter(_) | Kind::Initial(_)))),
            }
        });
        answer.unwrap_or(Truth::Unknown)
    }

    fn origin(&self, _: NodeId, memory: Memory, slot: Slot) -> Option<(Truth, AccessPath)> {
        let values = self.values();
        self.memories.with(memory, slot, |tracked| {
            let certain = tracked
                .names
                .iter()
                .find_map(|&name| values.access_path(name))
                .map(|path| (Truth::Yes, path));
            certain.or_else(|| {
                tracked
                    .names
                    .iter()
                    .find_map(|&name| values.access_path(values.shape(name)))
                    .map(|path| (Truth::Unknown, path))
            })
        })?
    }

    fn outlets(&self, node: NodeId, memory: Memory, slot: Slot) -> SmallVec<[AccessPath; 1]> {
        let values = self.values();
        let outlet = self.memories.with(memory, slot, |tracked| {
            let mut holders = self.holders(node, tracked).filter(|&(address, _)| {
                address == Value::RESULT || !values.kind(values.base(address)).is_frame()
            });
            let ((address, content), None, false) =
                (holders.next()?, holders.next(), tracked.is_forgotten)
            else {
                return None;
            };
            let mut path = match address {
                _ if !tracked.is(content) => return None,
                Value::RESULT => {
                    return Some(AccessPath {
                        root: Root::Result,
                        accesses: SmallVec::new(),
                    });
                }
                _ => values.access_path(address)?,
            };
            path.accesses.push(Access::Load);
            Some(path)
        });
        outlet.flatten().into_iter().collect()
    }

    fn callees(&self, step: StepId) -> &[Callee] {
        let range = &self.unfolding.step_details[step.0 as usize].callees;
        &self.unfolding.callees[range.start as usize..range.end as usize]
    }
}

impl Exploration<'_> {
    fn values(&self) -> &Values {
        &self.context.values
    }

    fn evaluator(&self, node: NodeId) -> Evaluator<'_> {
        self.context.evaluator(self.unfolding.state(node))
    }

    fn events(&self, step: StepId) -> &[Event] {
        let range = &self.unfolding.step_details[step.0 as usize].events;
        &self.unfolding.events[range.start as usize..range.end as usize]
    }

    fn bind(&self, memory: Memory, slot: Slot, value: Value) -> Memory {
        self.memories.change(memory, |all| {
            all.push(Tracked::new(self.values(), Some(slot), value))
        })
    }

    /// The pointer that `value` is made from. A member that a call is given is an object of its own.
    fn buffer_of(&self, step: StepId, value: Value) -> Value {
        let values = self.values();
        if !self.callees(step).is_empty() || values.kind(values.base(value)).is_object() {
            values.array_of(value)
        } else {
            values.base(value)
        }
    }

    fn match_slots(
        &self,
        memory: Memory,
        slot: Slot,
        other: Slot,
        derived: bool,
    ) -> (Truth, Memory) {
        let Some(mut source) = self.memories.with(memory, other, Tracked::clone) else {
            return (Truth::Unknown, memory);
        };
        let compare = |tracked: &Tracked| {
            source
                .names
                .iter()
                .map(|&name| tracked.compare(self.values(), name, derived))
                .max()
        };
        if let Some(truth) = self.memories.with(memory, slot, compare) {
            return (truth.unwrap_or(Truth::No), memory);
        }
        if let (true, Some(&name)) = (derived, source.names.first()) {
            return (
                Truth::Yes,
                self.bind(memory, slot, self.values().base(name)),
            );
        }
        source.slot = Some(slot);
        (
            Truth::Yes,
            self.memories.change(memory, |all| all.push(source)),
        )
    }

    fn value_of(&self, id: StepId, term: TermId) -> Value {
        let (step, terms) = (&self.unfolding.steps[id.0 as usize], self.context.terms);
        let (label, arguments) = (
            self.context.graph.edge(step.edge).label,
            self.context.graph.arguments(step.edge),
        );
        let is_argument = arguments.iter().any(|&argument| {
            terms.plain(argument) == terms.plain(term)
                || terms.children(argument).first() == Some(&term) && label == label::EXPAND
        });
        let is_index = label == label::PARAM && terms.as_int(term).is_some();
        match self.unfolding.step_details[id.0 as usize].result {
            Some(result) if is_argument && !is_index => result,
            _ if label == label::USE => self.evaluator(step.target).value(term),
            _ => self.evaluator(step.source).value(term),
        }
    }

    /// The caller's value for a path of the callee that `step` runs.
    fn value_at(
        &self,
        id: StepId,
        path: &AccessPath,
        has_returned: bool,
    ) -> Option<(Truth, Value)> {
        let step = &self.unfolding.steps[id.0 as usize];
        let (site, before) = (
            self.context.calls.at(step.edge)?,
            self.evaluator(step.source),
        );
        let mut arguments: SmallVec<[Value; 6]> = SmallVec::new();
        if let Root::Parameter(index) = path.root {
            arguments.resize(
                usize::from(index) + 1,
                before.value(*site.arguments.get(usize::from(index))?),
            );
        }
        let result = self.unfolding.step_details[id.0 as usize].result;
        if !has_returned {
            return Some((Truth::Yes, before.resolve(path, &arguments, result)?));
        }
        let value = self
            .evaluator(step.target)
            .resolve(path, &arguments, result)?;
        let is_stored = path.accesses.last() != Some(&Access::Load)
            || self
                .unfolding
                .state(step.target)
                .cells
                .entries()
                .iter()
                .any(|&(_, content)| content == value);
        Some((
            if is_stored {
                Truth::Yes
            } else {
                Truth::Unknown
            },
            value,
        ))
    }

    /// Whether what `step` assumes cannot hold together with what was given.
    fn contradicts(&self, id: StepId, all: &[Tracked]) -> bool {
        let mut assumed = self
            .events(id)
            .iter()
            .filter_map(|event| match *event {
                Event::Assumed(value, range) => Some((value, range)),
                _ => None,
            })
            .peekable();
        if assumed.peek().is_none() {
            return false;
        }
        let (step, given) = (&self.unfolding.steps[id.0 as usize], givens(all));
        let after = self.evaluator(step.target).knowledge();
        let before = Knowledge {
            given: &given,
            ..self.evaluator(step.source).knowledge()
        };
        given
            .iter()
            .any(|&(value, range)| after.range(value).meet(range).is_none())
            || assumed.any(|(value, range)| before.range(value).meet(range).is_none())
    }

    fn evaluate(&self, node: NodeId, memory: Memory, expression: &Expression) -> Option<Value> {
        let (values, evaluator) = (self.values(), self.evaluator(node));
        let inner = |expression| self.evaluate(node, memory, expression);
        Some(match expression {
            Expression::Slot(slot) => self.memories.with(memory, *slot, |tracked| {
                let most_known = tracked
                    .names
                    .iter()
                    .find(|&&name| evaluator.state.facts.get(name).is_some());
                most_known.or(tracked.names.first()).copied()
            })??,
            Expression::Term(term) => match self.arrivals[node.0 as usize] {
                // The step may have finished the expression, and dropped its value.
                Some(step)
                    if self.context.terms.head(self.context.terms.plain(*term))
                        == crate::graph::Head::Call
                        && !matches!(
                            values.kind(evaluator.value(*term)),
                            Kind::Born { .. } | Kind::Named { .. }
                        ) =>
                {
                    self.value_of(step, *term)
                }
                _ => evaluator.value(*term),
            },
            Expression::Int(number) => values.int(*number),
            Expression::Unary(Unary::Not, operand) => {
                evaluator.operate(Binary::Equal, false, inner(operand)?, Value::ZERO)
            }
            Expression::Unary(Unary::Negate, operand) => {
                evaluator.operate(Binary::Subtract, false, Value::ZERO, inner(operand)?)
            }
            Expression::Unary(Unary::Complement, operand) => {
                evaluator.operate(Binary::BitXor, false, inner(operand)?, values.int(-1))
            }
            Expression::Unary(Unary::Deref, pointer) => evaluator.load(inner(pointer)?),
            Expression::Unary(Unary::Address, place) if let Expression::Term(term) = **place => {
                evaluator.address(term)
            }
            Expression::Unary(..) => return None,
            Expression::Binary(operator, left, right) => match (&**left, &**right) {
                (Expression::Term(left), Expression::Term(right)) => {
                    evaluator.binary(*operator, *left, *right)
                }
                _ => evaluator.operate(*operator, false, inner(left)?, inner(right)?),
            },
            Expression::Arrow(pointer, name) => {
                evaluator.load(values.intern(Kind::Member(inner(pointer)?, *name)))
            }
        })
    }

    fn decide(
        &self,
        node: NodeId,
        memory: Memory,
        knowledge: Knowledge,
        condition: &Expression,
    ) -> Option<bool> {
        let decide = |condition| self.decide(node, memory, knowledge, condition);
        if let Some((slot, wanted)) = bound_on_slot(condition) {
            let narrow =
                |range: Range, &name: &Value| range.meet(knowledge.range(name)).unwrap_or(range);
            let range = self.memories.with(memory, slot, |tracked| {
                tracked.names.iter().fold(tracked.given, narrow)
            })?;
            return if range.is_within(wanted) {
                Some(true)
            } else {
                range.meet(wanted).is_none().then_some(false)
            };
        }
        match condition {
            Expression::Unary(Unary::Not, operand) => decide(operand).map(|holds| !holds),
            Expression::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let (settles, sides) = (*operator == Binary::Or, [decide(left), decide(right)]);
                if sides.contains(&Some(settles)) {
                    Some(settles)
                } else {
                    sides[0].and(sides[1])
                }
            }
            _ => knowledge.truth(self.evaluate(node, memory, condition)?),
        }
    }

    fn has_written_part(&self, node: NodeId, whole: Value) -> bool {
        let values = self.values();
        let is_part = |address| {
            values
                .spine(address)
                .take_while(|&outer| {
                    !matches!(values.kind(outer), Kind::Offset(..)) || outer == whole
                })
                .any(|outer| outer == whole)
        };
        self.unfolding
            .state(node)
            .cells
            .entries()
            .iter()
            .any(|&(address, content)| content != Value::UNSET && is_part(values.subject(address)))
    }

    /// The cells from which the value can be got back.
    fn holders<'s>(
        &'s self,
        node: NodeId,
        tracked: &'s Tracked,
    ) -> impl Iterator<Item = (Value, Value)> + 's {
        let values = self.values();
        self.unfolding
            .state(node)
            .cells
            .entries()
            .iter()
            .copied()
            .filter(move |&(address, content)| {
                let holds = tracked.is(content)
                    || (values.kind(content).operands()[0].is_some()
                        && values
                            .pointers_in(content)
                            .iter()
                            .any(|&pointer| tracked.is(pointer)));
                holds
                    && !tracked.is(values.base(address))
                    && !matches!(values.kind(address), Kind::Former(_) | Kind::Exposed(_))
            })
    }

    /// A search asks this at every node, so the cell that last held the value is tried first.
    fn is_in_a_cell(&self, node: NodeId, tracked: &Tracked) -> bool {
        let (cells, mut last) = (
            &self.unfolding.state(node).cells,
            self.last_holders.borrow_mut(),
        );
        if tracked.names.iter().any(|name| {
            last.get(name)
                .is_some_and(|&address| cells.get(address) == Some(*name))
        }) {
            return true;
        }
        let found = self.holders(node, tracked).next();
        last.extend(found.map(|(address, content)| (content, address)));
        found.is_some()
    }

    fn is_held(&self, node: NodeId, tracked: &Tracked) -> Truth {
        let values = self.values();
        let is_from_memory = |&name: &Value| {
            values.source_key(name).is_some() || values.kind(values.base(name)).is_object()
        };
        if tracked.parked.is_some() || self.is_in_a_cell(node, tracked) {
            Truth::Yes
        } else if tracked.is_forgotten || tracked.names.iter().any(is_from_memory) {
            Truth::Unknown
        } else {
            Truth::No
        }
    }
}

fn givens(all: &[Tracked]) -> Givens {
    let narrowed = all.iter().filter(|tracked| tracked.given != Range::ALL);
    narrowed
        .flat_map(|tracked| tracked.names.iter().map(|&name| (name, tracked.given)))
        .collect()
}

/// The range that a condition such as `#v != 0` allows its value.
fn bound_on_slot(condition: &Expression) -> Option<(Slot, Range)> {
    let number = |expression: &Expression| match expression {
        Expression::Int(number) => Some(*number),
        Expression::Unary(Unary::Negate, inner) if let Expression::Int(number) = **inner => {
            Some(number.wrapping_neg())
        }
        _ => None,
    };
    match condition {
        Expression::Slot(slot) => Some((*slot, Range::NONZERO)),
        Expression::Binary(operator, left, right)
            if let Expression::Slot(slot) = **left
                && operator.is_comparison() =>
        {
            Some((slot, Range::satisfying(*operator, number(right)?, false)?))
        }
        _ => None,
    }
}
