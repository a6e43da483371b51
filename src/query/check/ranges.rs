//! Range restriction: a variable that is read before it is bound, as in `!def($x)`, ranges over the
//! values that its positive occurrences take.

use rustc_hash::FxHashSet;

use crate::graph::{Binary, Head};
use crate::query::core::{
    Builtin, Condition, EdgeTest, Kind, Operand, Path, Pattern, Range, Recursion, Var,
};
use crate::query::lower::Draft;
use crate::query::visit::Node;

enum Source<'a> {
    Edge(&'a EdgeTest),
    Range(Range),
    /// The variable can be equal to this other one.
    Like(Var),
}

pub struct Sources<'a> {
    drafts: &'a [Draft],
    by_variable: Vec<Vec<Source<'a>>>,
    /// By variable, how many negations enclose its scope.
    scopes: Vec<usize>,
    negations: usize,
    recursions: Vec<&'a Recursion>,
}

impl<'a> Sources<'a> {
    pub fn of(condition: &'a Condition, drafts: &'a [Draft]) -> Self {
        let mut sources = Self {
            drafts,
            by_variable: drafts.iter().map(|_| Vec::new()).collect(),
            scopes: vec![0; drafts.len()],
            negations: 0,
            recursions: Vec::new(),
        };
        sources.visit(Node::Condition(condition));
        sources
    }

    pub fn ranges(&self, var: Var) -> Vec<Range> {
        let (mut pending, mut seen) = (vec![var], FxHashSet::from_iter([var]));
        let (mut ranges, mut listed) = (Vec::new(), FxHashSet::default());
        while let Some(var) = pending.pop() {
            for source in &self.by_variable[var.index()] {
                let range = match source {
                    Source::Edge(test) => Range::Edge {
                        test: (*test).clone(),
                        var,
                    },
                    Source::Range(range) => range.clone(),
                    Source::Like(other) => {
                        pending.extend(seen.insert(*other).then_some(other));
                        continue;
                    }
                };
                ranges.extend(listed.insert(range.clone()).then_some(range));
            }
        }
        ranges
    }

    fn add(&mut self, var: Var, source: Source<'a>) {
        if self.scopes[var.index()] == self.negations {
            self.by_variable[var.index()].push(source);
        }
    }

    fn add_range(&mut self, operand: &Operand, range: Range) {
        if let Operand::Var(var) = operand {
            self.add(*var, Source::Range(range));
        }
    }

    fn add_subterm(&mut self, var: Var) {
        if !matches!(
            self.drafts[var.index()].kind,
            Some(Kind::Run | Kind::Context)
        ) {
            self.add(var, Source::Range(Range::Terms));
        }
    }

    fn visit(&mut self, node: Node<'a>) {
        for var in node.declared() {
            self.scopes[var.index()] = self.negations;
        }
        match node {
            Node::Edge(test @ (EdgeTest::Label(..) | EdgeTest::Runs(_) | EdgeTest::Code(_))) => {
                node.each_own_variable(&mut |var| self.add(var, Source::Edge(test)));
            }
            Node::Edge(_) => {}
            Node::Path(path) => self.path(path),
            Node::Condition(condition) => self.condition(condition),
        }
        self.negations += usize::from(node.is_negation());
        node.each_child(&mut |child| self.visit(child));
        self.negations -= usize::from(node.is_negation());
    }

    fn path(&mut self, path: &'a Path) {
        match path {
            Path::Vertex(vertex) => self.add_range(vertex, Range::Vertices),
            Path::Counted(_, count) => self.add(*count, Source::Range(Range::Counts)),
            Path::Recursion(recursion) => {
                self.recursions.push(recursion);
                self.pass(recursion, &recursion.arguments);
            }
            Path::Recur(id, arguments) => {
                if let Some(recursion) = self
                    .recursions
                    .iter()
                    .rfind(|recursion| recursion.id == *id)
                {
                    self.pass(recursion, arguments);
                }
            }
            _ => {}
        }
    }

    fn pass(&mut self, recursion: &Recursion, arguments: &[Operand]) {
        for (&parameter, argument) in recursion.parameters.iter().zip(arguments) {
            self.equate(&Operand::Var(parameter), argument);
            self.equate(argument, &Operand::Var(parameter));
        }
    }

    fn equate(&mut self, subject: &Operand, other: &Operand) {
        let &Operand::Var(var) = subject else {
            return;
        };
        let range = match other {
            Operand::Var(other) => return self.add(var, Source::Like(*other)),
            Operand::Int(number) => Range::Constant(Pattern::Node(Head::Int(*number), Vec::new())),
            Operand::Term(term) if term.is_constant() => Range::Constant(term.clone()),
            Operand::Term(_) | Operand::Type(_) | Operand::ParameterType(..) => Range::Terms,
            _ => {
                self.add(var, Source::Range(Range::Terms));
                Range::Counts
            }
        };
        self.add(var, Source::Range(range));
    }

    fn condition(&mut self, condition: &Condition) {
        match condition {
            Condition::Every { from, to, .. } => {
                self.add_range(from, Range::Vertices);
                self.add_range(to, Range::Vertices);
            }
            Condition::Compare(Binary::Equal, left, right) => {
                self.equate(left, right);
                self.equate(right, left);
            }
            Condition::Is(_, pattern) => pattern.each_variable(&mut |var| self.add_subterm(var)),
            Condition::In(_, words) => words.each_variable(&mut |var| self.add_subterm(var)),
            Condition::Argument(index, pattern) => {
                self.add_range(index, Range::Counts);
                pattern.each_variable(&mut |var| self.add_subterm(var));
            }
            Condition::Fact(id, arguments) => {
                for (column, argument) in arguments.iter().enumerate() {
                    argument
                        .iter()
                        .for_each(|argument| self.add_range(argument, Range::Column(*id, column)));
                }
            }
            Condition::Builtin(Builtin::HasAttribute(_), arguments) => {
                arguments[1..]
                    .iter()
                    .for_each(|position| self.add_range(position, Range::Counts));
            }
            _ => {}
        }
    }
}
