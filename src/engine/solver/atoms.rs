//! Conditions with no other condition in them, and the operands that they compute.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Attempt, CANNOT_TELL, Frame, Holds, Next, Probe, Solver, go_on_if};
use crate::engine::domain::{Property, Source, Truth};
use crate::engine::matcher::{GO_ON, HOLE, STOP, Unbound, Value, Values};
use crate::engine::witness::{ValueSite, ValueUse};
use crate::graph::{Access, Binary, Head, Root, TermId, label};
use crate::query::core::{Condition, Operand, Pattern, TextPattern, ValueSource, Var};

/// Whether each regular expression, known by the address of its text, matches each value.
#[derive(Default)]
pub struct RegexCache(RefCell<FxHashMap<(usize, Value), bool>>);

impl RegexCache {
    fn matches(&self, values: Values, TextPattern(regex): &TextPattern, value: Value) -> bool {
        let matches = || match value {
            Value::Name(name) if name != HOLE => regex.is_match(label::text(name)),
            _ => regex.is_match(&values.text(value)),
        };
        let key = (regex.as_str().as_ptr().addr(), value);
        *self.0.borrow_mut().entry(key).or_insert_with(matches)
    }
}

impl<'a> Solver<'a> {
    #[inline(never)]
    pub(super) fn atom(&self, condition: &Condition, frame: Frame, next: Next) -> Attempt {
        let values = self.run.values;
        let truth = match condition {
            Condition::Fact(fact, arguments) => return self.look_up(*fact, arguments, frame, next),
            Condition::Builtin(builtin, arguments) => {
                return self.builtin(*builtin, arguments, frame, next);
            }
            Condition::Argument(position, pattern) => {
                return self.argument(position, pattern, frame, next);
            }
            Condition::SameValue {
                value,
                derived,
                source,
            } => {
                return self.same_value(*value, *derived, *source, frame, next);
            }
            Condition::Compare(Binary::Equal, left, right) => {
                return self.equal(left, right, frame, next);
            }
            Condition::Compare(operator, left, right) => {
                let sides = self.operand(left)?.zip(self.operand(right)?);
                sides.map_or(Truth::No, |(left, right)| {
                    compare(values, *operator, left, right)
                })
            }
            Condition::Is(of @ (Operand::Type(_) | Operand::ParameterType(..)), pattern) => {
                let layers = self.declared_type(of)?.and_then(|it| it.layers);
                let layers = layers.map(|it| crate::graph::Layers(it.text()));
                return Ok(layers.map_or(GO_ON, |it| self.match_type(pattern, it, frame, next)));
            }
            Condition::Is(operand, pattern) => match self.operand(operand)? {
                Some(value) => return Ok(self.matcher().term(pattern, value, frame, next)),
                None => Truth::No,
            },
            Condition::In(var, words) => match self.registers.read(*var)? {
                Value::Unknown => Truth::Unknown,
                value => {
                    return Ok(self
                        .matcher()
                        .words(words, value, Frame::new(true), &mut |()| next(frame)));
                }
            },
            Condition::Matches(operand, text) => match self.operand(operand)? {
                None => Truth::No,
                Some(Value::Unknown) => Truth::Unknown,
                Some(value) => self.run.shared.regexes.matches(values, text, value).into(),
            },
            // All others are goals of their own.
            _ => Truth::No,
        };
        Ok(go_on_if(truth, frame, next))
    }

    fn equal(&self, left: &Operand, right: &Operand, frame: Frame, next: Next) -> Attempt {
        let (known, other) = match (self.operand(left), right) {
            (Ok(value), _) => (value, right),
            (Err(unbound), Operand::Var(var)) if self.registers.is_free(*var) => {
                let has_range = !self.run.plan.register(*var).ranges.is_empty();
                return Err(if has_range { Unbound(*var) } else { unbound });
            }
            (Err(_), _) => (self.operand(right)?, left),
        };
        known.map_or(Ok(GO_ON), |value| self.equate(other, value, frame, next))
    }

    /// Binds `operand` if it is a free variable, and else compares.
    #[inline]
    pub(super) fn equate(
        &self,
        operand: &Operand,
        value: Value,
        frame: Frame,
        next: Next,
    ) -> Attempt {
        if let Operand::Var(var) = operand {
            return Ok(self.unify(*var, value, frame, next));
        }
        let truth = self
            .operand(operand)?
            .map_or(Truth::No, |own| self.run.values.compare(value, own));
        Ok(go_on_if(truth, frame, next))
    }

    /// The value of an operand; free if it is a free variable.
    #[inline]
    pub(super) fn operand_or_free(&self, operand: &Operand) -> Result<Option<Value>, Unbound> {
        match operand {
            Operand::Var(var) => Ok(Some(self.registers.get(*var))),
            _ => self.operand(operand),
        }
    }

    /// `None` if it has no value, as `a + 1` has none.
    #[inline]
    pub fn operand(&self, operand: &Operand) -> Result<Option<Value>, Unbound> {
        match operand {
            Operand::Var(var) => self.registers.read(*var).map(Some),
            Operand::Int(number) => Ok(Some(Value::Int(*number))),
            Operand::Term(Pattern::Node(Head::Name(name), _)) => Ok(Some(Value::Name(*name))),
            _ => self.compute(operand),
        }
    }

    fn compute(&self, operand: &Operand) -> Result<Option<Value>, Unbound> {
        let values = self.run.values;
        let count = |count: usize| Value::Int(count as i64);
        let unknown = |value: Value| Some(value).filter(|value| *value == Value::Unknown);
        Ok(match operand {
            Operand::Var(_) | Operand::Int(_) => self.operand(operand)?,
            Operand::Term(pattern) => self.matcher().construct(pattern)?,
            Operand::Arithmetic(operator, left, right) => {
                let sides = self.operand(left)?.zip(self.operand(right)?);
                sides.and_then(|(left, right)| {
                    let result = apply(values, *operator, left, right);
                    result.map(Value::Int).or(unknown(left)).or(unknown(right))
                })
            }
            Operand::Length(var) => match self.run.plan.register(*var).length {
                Some(_) if self.probe.is_some() => return Err(Unbound(*var)),
                Some(counter) => Some(Value::Int(self.count_in(counter))),
                None => {
                    let run = self.registers.read(*var)?;
                    values
                        .run(run)
                        .map(|items| count(items.len()))
                        .or(unknown(run))
                }
            },
            Operand::ArgumentCount => self.arguments().map(|terms| count(terms.len())),
            Operand::Depth(var) => {
                let value = self.registers.read(*var)?;
                let path = values.access_path(value);
                let loads = path.map(|path| {
                    path.accesses
                        .iter()
                        .filter(|it| **it == Access::Load)
                        .count()
                });
                loads.map(count).or(unknown(value))
            }
            Operand::Count(id, operands) => {
                let mut arguments = Vec::new();
                for operand in operands {
                    match self.operand(operand)? {
                        nothing @ (None | Some(Value::Unknown)) => return Ok(nothing),
                        Some(it) => {
                            arguments.push(values.export(it, self.run.graph.function_name()))
                        }
                    }
                }
                let total = self.run.relations.program().count(*id, &arguments);
                Some(Value::Int(total.into()))
            }
            Operand::Type(_) | Operand::ParameterType(..) => self
                .declared_type(operand)?
                .and_then(|it| it.text)
                .map(Value::Name),
        })
    }

    /// `type($x)` or `type($f, $i)`
    fn declared_type(&self, operand: &Operand) -> Result<Option<crate::graph::Type>, Unbound> {
        Ok(match operand {
            Operand::Type(term) => self
                .operand(term)?
                .and_then(|it| self.code().declared_type(it)),
            Operand::ParameterType(function, position) => {
                let (function, position) = (self.operand(function)?, self.operand(position)?);
                let position =
                    position.and_then(|it| usize::try_from(self.run.values.number(it)?).ok());
                let parameters =
                    function.and_then(|it| Some(&self.code().signature(it)?.parameters));
                parameters
                    .zip(position)
                    .and_then(|(all, at)| all.get(at).copied())
            }
            _ => None,
        })
    }

    /// The arguments of the call just taken.
    fn arguments(&self) -> Option<&'a [TermId]> {
        let graph = self.run.graph.graph;
        Some(&graph.terms.children(graph.call(self.edge()?)?)[1..])
    }

    /// `pattern == argument(position)`
    #[inline(never)]
    fn argument(&self, position: &Operand, pattern: &Pattern, frame: Frame, next: Next) -> Attempt {
        let (Some(wanted), Some(arguments)) = (self.operand_or_free(position)?, self.arguments())
        else {
            return Ok(GO_ON);
        };
        let positions = match (wanted, self.run.values.number(wanted).map(usize::try_from)) {
            (Value::Free | Value::Unknown, _) => 0..arguments.len(),
            (_, Some(Ok(at))) if at < arguments.len() => at..at + 1,
            _ => 0..0,
        };
        for at in positions {
            let mut match_it = |frame| {
                self.matcher()
                    .term(pattern, Value::Term(arguments[at]), frame, next)
            };
            if self
                .equate(position, Value::Int(at as i64), frame, &mut match_it)?
                .is_break()
            {
                return Ok(STOP);
            }
        }
        Ok(GO_ON)
    }

    /// `#v == #w`, `#v == at($call, $a)` or `#v == after($call, $a)`
    #[inline(never)]
    fn same_value(
        &self,
        var: Var,
        derived: bool,
        source: ValueSource,
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let site = match (source, self.registers.read(source.var())) {
            (ValueSource::Value(other), _) => {
                return Ok(self.same_slots(var, derived, other, frame, next));
            }
            (ValueSource::Before(_), Ok(Value::Access(number))) => ValueSite::Before(number),
            (ValueSource::After(_), Ok(Value::Access(number))) => ValueSite::After(number),
            (_, Ok(Value::Unknown)) if self.probe == Some(Probe::Recording) => {
                return Ok(CANNOT_TELL);
            }
            (_, other) => {
                let may_hold = other? == Value::Unknown && self.callee_may_reach(var, frame);
                return Ok(frame
                    .and(Holds::UNKNOWN)
                    .filter(|_| may_hold)
                    .map_or(GO_ON, next));
            }
        };
        Ok(self
            .match_value(var, ValueUse { site, derived }, frame)
            .map_or(GO_ON, next))
    }

    /// Whether some access path of the callee just run could lead to the value in `var`: it is an
    /// argument, or lies in memory that others share.
    fn callee_may_reach(&self, var: Var, frame: Frame) -> bool {
        let (domain, slot) = (self.ask_path(), self.run.plan.register(var).slot);
        let (Some(step), Some(node), Some(arguments)) = (self.step, self.node, self.arguments())
        else {
            return true;
        };
        let is_passed = |&term| {
            domain
                .match_value(step, frame.tracked, slot, Source::Term(term), true)
                .0
                != Truth::No
        };
        !domain.is_bound(frame.tracked, slot)
            || arguments.iter().any(is_passed)
            || match domain.origin(node, frame.tracked, slot) {
                Some((_, path)) => {
                    !path.accesses.is_empty() || matches!(path.root, Root::Global(_))
                }
                None => domain.has(node, frame.tracked, slot, Property::Outlives) != Truth::No,
            }
    }
}

fn apply(values: Values, operator: Binary, left: Value, right: Value) -> Option<i64> {
    operator.apply(values.number(left)?, values.number(right)?)
}

fn compare(values: Values, operator: Binary, left: Value, right: Value) -> Truth {
    if operator == Binary::NotEqual || left == Value::Unknown || right == Value::Unknown {
        return !values.compare(left, right);
    }
    (apply(values, operator, left, right) == Some(1)).into()
}
