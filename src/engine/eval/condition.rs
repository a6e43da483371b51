//! Comparisons, and the operands that they compute.

use super::solve::{Attempt, Unbound};
use super::trace::Spelling;
use super::value::{HOLE, Items, Value};
use super::{Evaluation, Frame, GO_ON, Next};
use crate::engine::domain::{Property, Source, Truth};
use crate::graph::{Access, Binary, Head, Root, Signature, Symbol, label};
use crate::query::core::{Condition, Operand, Pattern, TextPattern, ValueSource, Var};

impl<'a> Evaluation<'a> {
    pub(super) fn atom(
        &mut self,
        condition: &'a Condition,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        match condition {
            Condition::Fact(fact, arguments) => self.look_up(*fact, arguments, frame, next),
            Condition::Builtin(builtin, arguments) => {
                self.builtin(*builtin, arguments, frame, next)
            }
            Condition::Argument(position, pattern) => self.argument(position, pattern, frame, next),
            Condition::SameValue {
                value,
                derived,
                source,
            } => self.same_value(*value, *derived, *source, frame, next),
            Condition::Compare(Binary::Equal, left, right) => self.equal(left, right, frame, next),
            Condition::Compare(operator, left, right) => {
                let sides = self.operand(left)?.zip(self.operand(right)?);
                let truth = sides.map_or(Truth::No, |(left, right)| {
                    self.compare(*operator, left, right)
                });
                Ok(self.go_on_if(truth, frame, next))
            }
            Condition::Is(operand, pattern) => {
                let value = self.operand(operand)?;
                Ok(value.map_or(GO_ON, |value| self.match_term(pattern, value, frame, next)))
            }
            Condition::In(var, words) => Ok(self.spell(self.bound(*var)?, words, frame, next)),
            Condition::Matches(operand, text) => {
                let truth = match self.operand(operand)? {
                    None => Truth::No,
                    Some(Value::Unknown) => Truth::Unknown,
                    Some(value) => self.text_matches(text, value).into(),
                };
                Ok(self.go_on_if(truth, frame, next))
            }
            // All others are goals of their own.
            _ => Ok(GO_ON),
        }
    }

    fn text_matches(&mut self, pattern: &'a TextPattern, value: Value) -> bool {
        let matches = || match value {
            Value::Name(name) if name != HOLE => pattern.0.is_match(label::text(name)),
            _ => pattern.0.is_match(&self.values.text(value)),
        };
        *self
            .texts
            .entry((pattern.0.as_str(), value))
            .or_insert_with(matches)
    }

    fn compare(&self, operator: Binary, left: Value, right: Value) -> Truth {
        if operator == Binary::NotEqual || left == Value::Unknown || right == Value::Unknown {
            return !self.same(left, right);
        }
        let numbers = self.values.number(left).zip(self.values.number(right));
        (numbers.and_then(|(left, right)| operator.apply(left, right)) == Some(1)).into()
    }

    fn equal(
        &mut self,
        left: &'a Operand,
        right: &'a Operand,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let (known, other) = match (self.operand(left), right) {
            (Ok(value), _) => (value, right),
            (Err(_), Operand::Var(var)) if self.get(*var) == Value::Free => {
                let ranges = !self.plan.register(*var).ranges.is_empty();
                return Err(self
                    .operand(left)
                    .err()
                    .filter(|_| !ranges)
                    .unwrap_or(Unbound(*var)));
            }
            (Err(_), _) => (self.operand(right)?, left),
        };
        known.map_or(Ok(GO_ON), |value| self.equate(other, value, frame, next))
    }

    /// Binds `operand` if it is a free variable, and else compares.
    #[inline]
    pub(super) fn equate(
        &mut self,
        operand: &Operand,
        value: Value,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        if let Operand::Var(var) = operand {
            return Ok(self.unify(*var, value, frame, next));
        }
        let truth = self
            .operand(operand)?
            .map_or(Truth::No, |own| self.same(value, own));
        Ok(self.go_on_if(truth, frame, next))
    }

    /// The value of an operand; free if it is a free variable.
    #[inline]
    pub(super) fn operand_or_free(&mut self, operand: &Operand) -> Result<Option<Value>, Unbound> {
        match operand {
            Operand::Var(var) => Ok(Some(self.get(*var))),
            _ => self.operand(operand),
        }
    }

    #[inline]
    pub(super) fn operand(&mut self, operand: &Operand) -> Result<Option<Value>, Unbound> {
        match operand {
            Operand::Var(var) => self.bound(*var).map(Some),
            Operand::Int(number) => Ok(Some(Value::Int(*number))),
            Operand::Term(Pattern::Node(Head::Name(name), _)) => Ok(Some(Value::Name(*name))),
            _ => self.compute(operand),
        }
    }

    fn compute(&mut self, operand: &Operand) -> Result<Option<Value>, Unbound> {
        let count = |count: usize| Value::Int(count as i64);
        let unknown = |value: Value| Some(value).filter(|value| *value == Value::Unknown);
        Ok(match operand {
            Operand::Var(_) | Operand::Int(_) => self.operand(operand)?,
            Operand::Term(pattern) => self.construct(pattern)?,
            Operand::Arithmetic(operator, left, right) => {
                let sides = self.operand(left)?.zip(self.operand(right)?);
                sides.and_then(|(left, right)| {
                    let numbers = self.values.number(left).zip(self.values.number(right));
                    let result = numbers.and_then(|(left, right)| operator.apply(left, right));
                    result.map(Value::Int).or(unknown(left)).or(unknown(right))
                })
            }
            Operand::Length(var) => match self.plan.register(*var).length {
                Some(_) if self.trial.is_some() => return Err(Unbound(*var)),
                Some(counter) => Some(Value::Int(
                    self.values.number(self.get(counter)).unwrap_or(0),
                )),
                None => {
                    let run = self.bound(*var)?;
                    self.values
                        .run(run)
                        .map(|items| count(items.len()))
                        .or(unknown(run))
                }
            },
            Operand::ArgumentCount => self.arguments().map(|items| count(items.len())),
            Operand::Depth(var) => {
                let value = self.bound(*var)?;
                let accesses = self
                    .values
                    .access_path(value)
                    .map(|path| path.accesses.iter());
                let loads =
                    accesses.map(|all| all.filter(|access| **access == Access::Load).count());
                loads.map(count).or(unknown(value))
            }
            Operand::Type(term) => self
                .operand(term)?
                .and_then(|value| self.type_text(value))
                .map(Value::Name),
            Operand::ParameterType(function, position) => {
                let sides = self.operand(function)?.zip(self.operand(position)?);
                sides.and_then(|(function, position)| {
                    let position = usize::try_from(self.values.number(position)?).ok()?;
                    self.signature(function)?
                        .parameters
                        .get(position)?
                        .text
                        .map(Value::Name)
                })
            }
        })
    }

    fn type_text(&self, value: Value) -> Option<Symbol> {
        let terms = &self.graph.terms;
        let own = value.term().and_then(|term| {
            terms
                .type_of(term)
                .text
                .or(terms.type_of(terms.plain(term)).text)
        });
        own.or_else(|| self.signature(value)?.result.text)
    }

    pub(super) fn signature(&self, function: Value) -> Option<&'a Signature> {
        let (here, name) = (self.function?, self.values.name(function)?);
        here.callee(name)
            .or((name == here.name).then_some(&here.signature))
    }

    /// The arguments of the call just taken.
    #[inline]
    pub(super) fn arguments(&self) -> Option<Items<'a>> {
        let call = self.graph.call(self.edge()?)?;
        Some(Items::Terms(&self.graph.terms.children(call)[1..]))
    }

    fn argument(
        &mut self,
        position: &'a Operand,
        pattern: &'a Pattern,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let (Some(wanted), Some(arguments)) = (self.operand_or_free(position)?, self.arguments())
        else {
            return Ok(GO_ON);
        };
        let positions = match (wanted, self.values.number(wanted).map(usize::try_from)) {
            (Value::Free | Value::Unknown, _) => 0..arguments.len(),
            (_, Some(Ok(at))) if at < arguments.len() => at..at + 1,
            _ => 0..0,
        };
        for at in positions {
            let flow = self.equate(
                position,
                Value::Int(at as i64),
                frame,
                &mut |this, frame| {
                    this.match_term(pattern, this.values.item(arguments, at), frame, next)
                },
            )?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(GO_ON)
    }

    fn same_value(
        &mut self,
        var: Var,
        derived: bool,
        source: ValueSource,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let access = match source {
            ValueSource::Value(other) => {
                return Ok(self.same_slots(var, derived, other, frame, next));
            }
            ValueSource::Before(access) | ValueSource::After(access) => self.bound(access)?,
        };
        let (Value::Access(number), Some(path)) =
            (access, self.values.access_path(access).cloned())
        else {
            let truth = Truth::from(access == Value::Unknown && self.callee_may_reach(var, frame));
            return Ok(self.go_on_if(truth.min(Truth::Unknown), frame, next));
        };
        let source = match source {
            ValueSource::Before(_) => Source::Before(&path),
            _ => Source::After(&path),
        };
        Ok(self.take_value(var, derived, source, Spelling::Access(number), frame, next))
    }

    /// Whether some access path of the callee just run could lead to the value in `var`: it is an
    /// argument, or lies in memory that others share.
    fn callee_may_reach(&self, var: Var, frame: Frame) -> bool {
        let (domain, slot) = (self.domain, self.plan.register(var).slot);
        let (Some(step), Some(node), Some(Items::Terms(arguments))) =
            (self.at.step, self.at.node, self.arguments())
        else {
            return true;
        };
        let is_passed = |&term| {
            domain
                .match_value(step, frame.memory, slot, Source::Term(term), true)
                .0
                != Truth::No
        };
        !domain.is_bound(frame.memory, slot)
            || arguments.iter().any(is_passed)
            || match domain.origin(node, frame.memory, slot) {
                Some((_, path)) => {
                    !path.accesses.is_empty() || matches!(path.root, Root::Global(_))
                }
                None => domain.has(node, frame.memory, slot, Property::Outlives) != Truth::No,
            }
    }
}
