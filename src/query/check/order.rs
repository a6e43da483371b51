//! Orders conjuncts so that each finds its inputs bound, the cheapest first: mode analysis, as in
//! Mercury or Datalog's sideways information passing.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use crate::graph::{Binary, Head};
use crate::query::core::{Builtin, Condition, EdgeTest, Operand, Path, Pattern, ValueSource, Var};
use crate::query::visit::{Node, NodeMut};

/// How many of the remaining conjuncts are weighed for each place.
const CANDIDATES: usize = 32;

/// The variables that are read where they may be free.
pub struct Reads {
    pub perhaps_free: FixedBitSet,
    /// Nothing before the read can have bound them.
    pub surely_free: FixedBitSet,
}

/// `values` has a bit for each variable, set for each `#v`. Those that are `given` start bound.
pub fn arrange(node: NodeMut, values: &FixedBitSet, given: &[Var]) -> Reads {
    let empty = || FixedBitSet::with_capacity(values.len());
    let mut pass = Pass {
        values,
        denied: empty(),
        bound: empty(),
        ever_bound: empty(),
        reads: Reads {
            perhaps_free: empty(),
            surely_free: empty(),
        },
        is_trial: false,
    };
    given.iter().for_each(|&var| pass.bind(var));
    pass.visit(node);
    pass.reads
        .surely_free
        .extend(pass.denied.difference(&pass.ever_bound));
    pass.reads
}

/// Follows evaluation from left to right.
struct Pass<'a> {
    values: &'a FixedBitSet,
    /// The values that a `!` denies before they are bound.
    denied: FixedBitSet,
    /// Bound on every way here.
    bound: FixedBitSet,
    ever_bound: FixedBitSet,
    reads: Reads,
    /// It only asks whether a conjunct is ready, and changes nothing.
    is_trial: bool,
}

impl Pass<'_> {
    fn bind(&mut self, var: Var) {
        self.bound.insert(var.index());
        self.ever_bound.insert(var.index());
    }

    fn read(&mut self, var: Var) {
        if !self.bound.contains(var.index()) {
            self.reads.perhaps_free.insert(var.index());
            if !self.ever_bound.contains(var.index()) {
                self.reads.surely_free.insert(var.index());
            }
        }
    }

    fn read_operand(&mut self, operand: &Operand) {
        operand.each_variable(&mut |var| self.read(var));
    }

    /// An operand that is bound if it is a variable.
    fn output(&mut self, operand: &Operand) {
        match operand {
            Operand::Var(var) => self.bind(*var),
            _ => self.read_operand(operand),
        }
    }

    fn is_free(&self, operand: &Operand) -> bool {
        matches!(operand, Operand::Var(var) if !self.bound.contains(var.index()))
    }

    fn visit(&mut self, mut node: NodeMut) {
        self.free_locals(node.get());
        match &mut node {
            NodeMut::Condition(condition) => self.condition(condition),
            NodeMut::Path(path) => self.path(path),
            NodeMut::Edge(test) => self.edge(test),
        }
        self.free_locals(node.get());
    }

    fn free_locals(&mut self, node: Node) {
        node.declared()
            .for_each(|var| self.bound.remove(var.index()));
    }

    fn in_turn(&mut self, mut node: NodeMut) {
        node.each_child(&mut |child| self.visit(child));
    }

    /// Children that may not run at all.
    fn optional(&mut self, node: NodeMut) {
        let before = self.bound.clone();
        self.in_turn(node);
        self.bound = before;
    }

    fn alternatives(&mut self, mut node: NodeMut) {
        let (before, mut after) = (self.bound.clone(), self.bound.clone());
        after.insert_range(..);
        node.each_child(&mut |child| {
            self.bound.clone_from(&before);
            self.visit(child);
            after.intersect_with(&self.bound);
        });
        self.bound = after;
    }

    /// A part that binds nothing outside itself.
    fn closed(&mut self, node: NodeMut) {
        let before = (self.bound.clone(), self.ever_bound.clone());
        let is_denial = matches!(node, NodeMut::Edge(_));
        for var in node.get().outer_variables() {
            let at = var.index();
            if is_denial && self.values[at] && !self.bound[at] && !self.ever_bound[at] {
                self.denied.insert(at);
            } else {
                self.read(var);
                self.bound.insert(at);
            }
        }
        if !self.is_trial {
            self.visit(node);
        }
        (self.bound, self.ever_bound) = before;
    }

    /// The greedy side of a cut reads its variables, but makes its captures.
    fn greedy(&mut self, path: &mut Path) {
        Node::Path(path).walk(&mut |node| {
            if let Node::Path(&Path::Capture(_, var)) | Node::Edge(&EdgeTest::Capture(_, var)) =
                node
            {
                self.bind(var);
            }
        });
        self.closed(NodeMut::Path(path));
    }

    fn edge(&mut self, test: &mut EdgeTest) {
        match test {
            EdgeTest::Not(inner) => self.closed(NodeMut::Edge(inner)),
            EdgeTest::Or(_) => self.alternatives(NodeMut::Edge(test)),
            _ => {
                if let (EdgeTest::And(sides), false) = (&mut *test, self.is_trial) {
                    sides.sort_by_key(|side| Node::Edge(side).is_negation());
                }
                self.in_turn(NodeMut::Edge(test));
                Node::Edge(test).each_own_variable(&mut |var| self.bind(var));
            }
        }
    }

    fn path(&mut self, path: &mut Path) {
        match path {
            Path::Vertex(vertex) => self.output(vertex),
            Path::Given(condition) => self.given(condition),
            Path::Choice(_) => self.alternatives(NodeMut::Path(path)),
            Path::Repeat { min: 0, .. } => self.optional(NodeMut::Path(path)),
            &mut Path::Counted(_, count) => {
                self.optional(NodeMut::Path(path));
                self.bind(count);
            }
            Path::Capture(body, var) => {
                self.visit(NodeMut::Path(body));
                self.bind(*var);
            }
            Path::Cut(greedy, rest) => {
                self.greedy(greedy);
                self.visit(NodeMut::Path(rest));
            }
            Path::IteratedCut(body) => {
                let before = self.bound.clone();
                self.greedy(body);
                self.bound = before;
            }
            Path::Recursion(recursion) => {
                recursion
                    .arguments
                    .iter()
                    .for_each(|argument| self.read_operand(argument));
                recursion
                    .parameters
                    .iter()
                    .for_each(|&parameter| self.bind(parameter));
                self.visit(NodeMut::Path(&mut recursion.body));
            }
            Path::Recur(_, arguments) => {
                arguments
                    .iter()
                    .for_each(|argument| self.read_operand(argument));
                // Nothing follows it, so it takes nothing from what the other alternatives bind.
                self.bound.insert_range(..);
            }
            _ => {
                Node::Path(path).each_own_variable(&mut |var| self.read(var));
                self.in_turn(NodeMut::Path(path));
            }
        }
    }

    fn given(&mut self, condition: &Pattern) {
        if let Pattern::Node(Head::Binary(Binary::Equal), sides) = condition
            && let [Pattern::Value { var, .. }, value] = &sides[..]
        {
            value.each_variable(&mut |var| self.read(var));
            return self.bind(*var);
        }
        condition.each_variable(&mut |var| self.read(var));
    }

    fn condition(&mut self, condition: &mut Condition) {
        match condition {
            Condition::And(sides) if self.is_trial => self.try_conjuncts(sides),
            Condition::And(sides) => self.order_conjuncts(sides),
            Condition::Or(_) => self.alternatives(NodeMut::Condition(condition)),
            Condition::Not(inner) => self.closed(NodeMut::Condition(inner)),
            Condition::Every { from, to, body } => {
                self.output(from);
                self.output(to);
                self.closed(NodeMut::Path(body));
            }
            Condition::Compare(Binary::Equal, left, right) => self.equation(left, right),
            Condition::Is(subject, pattern) => {
                self.read_operand(subject);
                pattern.each_variable(&mut |var| self.bind(var));
            }
            Condition::In(subject, words) => {
                self.read(*subject);
                words.each_variable(&mut |var| self.ever_bound.insert(var.index()));
            }
            Condition::Fact(_, arguments) => arguments
                .iter()
                .flatten()
                .for_each(|argument| self.output(argument)),
            Condition::Builtin(builtin, arguments) => self.builtin(*builtin, arguments),
            Condition::Argument(index, pattern) => {
                self.output(index);
                pattern.each_variable(&mut |var| self.bind(var));
            }
            Condition::SameValue {
                value,
                derived,
                source,
            } => self.same_value(value, *derived, source),
            _ => {
                Node::Condition(condition).each_own_variable(&mut |var| self.read(var));
                self.in_turn(NodeMut::Condition(condition));
            }
        }
    }

    fn equation(&mut self, left: &Operand, right: &Operand) {
        match (self.is_free(left), self.is_free(right)) {
            (true, false) => self.read_operand(right),
            (false, true) => self.read_operand(left),
            _ => [left, right]
                .into_iter()
                .for_each(|side| self.read_operand(side)),
        }
        self.output(left);
        self.output(right);
    }

    fn same_value(&mut self, value: &mut Var, derived: bool, source: &mut ValueSource) {
        if let ValueSource::Value(other) = source
            && !derived
            && !self.bound.contains(other.index())
            && self.bound.contains(value.index())
        {
            std::mem::swap(value, other);
        }
        self.read(source.var());
        self.bind(*value);
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Operand]) {
        for (at, argument) in arguments.iter().enumerate() {
            match builtin.binds(at) {
                true => self.output(argument),
                false => self.read_operand(argument),
            }
        }
    }

    /// Conjuncts not yet in order lack only what none of them binds.
    fn try_conjuncts(&mut self, sides: &mut [Condition]) {
        let lacking = self.reads.perhaps_free.clone();
        sides
            .iter_mut()
            .for_each(|side| self.visit(NodeMut::Condition(side)));
        self.reads.perhaps_free.difference_with(&self.bound);
        self.reads.perhaps_free.union_with(&lacking);
    }

    fn order_conjuncts(&mut self, sides: &mut Vec<Condition>) {
        let mut waiting = VecDeque::from(std::mem::take(sides));
        loop {
            let candidates = waiting.iter_mut().take(CANDIDATES).enumerate();
            let best = candidates.map(|(at, side)| (self.rank(side), at)).min();
            let Some(mut next) = best.and_then(|(_, at)| waiting.remove(at)) else {
                return;
            };
            self.visit(NodeMut::Condition(&mut next));
            sides.push(next);
        }
    }

    /// Lower goes first. Where none is ready, a path does best at finding its own inputs.
    fn rank(&self, side: &mut Condition) -> (bool, u8) {
        let empty = || FixedBitSet::with_capacity(self.bound.len());
        let mut trial = Self {
            values: self.values,
            denied: empty(),
            bound: self.bound.clone(),
            ever_bound: empty(),
            reads: Reads {
                perhaps_free: empty(),
                surely_free: empty(),
            },
            is_trial: true,
        };
        trial.visit(NodeMut::Condition(side));
        if trial.reads.perhaps_free.is_clear() {
            return (false, self.cost(side));
        }
        let has_path = Node::Condition(side).any(|node| matches!(node, Node::Path(_)));
        (
            true,
            u8::from(!has_path) + u8::from(trial.ever_bound.is_clear()),
        )
    }

    fn cost(&self, condition: &Condition) -> u8 {
        let mut reads_count = false;
        Node::Condition(condition)
            .each_own_operand(&mut |it| it.each_count(&mut |_| reads_count = true));
        match condition {
            // Each total that is read is one more that can outdate the result.
            _ if reads_count => 3,
            Condition::Fact(_, arguments) => {
                let is_scan = arguments
                    .iter()
                    .flatten()
                    .all(|argument| self.is_free(argument));
                if is_scan { 5 } else { 1 }
            }
            Condition::Matches(..) | Condition::In(..) => 2,
            Condition::Builtin(builtin, _) if builtin.tests_value() => 3,
            Condition::Argument(..)
            | Condition::SameValue { .. }
            | Condition::Known(_)
            | Condition::Unset(_) => 3,
            Condition::Path(_) => 4,
            Condition::Every { .. } => 6,
            Condition::And(sides) => sides
                .iter()
                .map(|side| self.cost_within(side))
                .max()
                .unwrap_or(0),
            Condition::Or(sides) => sides.iter().map(|side| self.cost(side)).max().unwrap_or(0),
            Condition::Not(inner) => self.cost_within(inner),
            Condition::Local(_, inner)
            | Condition::Maybe(inner)
            | Condition::Surely(inner)
            | Condition::Inevitably(inner)
            | Condition::Ever(inner) => self.cost(inner),
            _ => 0,
        }
    }

    /// The cost of a part whose inputs its neighbours bind.
    fn cost_within(&self, condition: &Condition) -> u8 {
        match condition {
            Condition::Fact(..) => 1,
            _ => self.cost(condition),
        }
    }
}
