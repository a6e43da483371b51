//! Walks over the core.

use super::core::{
    Condition, EdgeTest, FactId, Name, Operand, Path, Pattern, ValueSource, Var, Words,
};
use crate::graph::{Head, Symbol, Tree};

/// A part of a query that can hold other such parts.
#[derive(Clone, Copy, Debug)]
pub enum Node<'a> {
    Condition(&'a Condition),
    Path(&'a Path),
    Edge(&'a EdgeTest),
}

pub enum NodeMut<'a> {
    Condition(&'a mut Condition),
    Path(&'a mut Path),
    Edge(&'a mut EdgeTest),
}

/// The one list of each node's children, for both [`Node`] and [`NodeMut`].
macro_rules! each_child {
    ($node:expr, $visit:ident, $kind:ident, $($mutable:tt)?) => {
        match $node {
            $kind::Condition(condition) => match condition {
                Condition::Path(body) | Condition::Every { body, .. } => $visit($kind::Path(body)),
                Condition::And(sides) | Condition::Or(sides) => {
                    for side in sides {
                        $visit($kind::Condition(side));
                    }
                }
                Condition::Not(inner)
                | Condition::Local(_, inner)
                | Condition::Maybe(inner)
                | Condition::Surely(inner) | Condition::Inevitably(inner) | Condition::Ever(inner) => $visit($kind::Condition(inner)),
                _ => {}
            },
            $kind::Path(path) => match path {
                Path::Edge(test) => $visit($kind::Edge(test)),
                Path::Test(condition) => $visit($kind::Condition(condition)),
                Path::Sequence(parts) | Path::Choice(parts) => {
                    for part in parts {
                        $visit($kind::Path(part));
                    }
                }
                Path::Repeat { body, .. }
                | Path::Counted(body, _)
                | Path::Local(_, body)
                | Path::Capture(body, _)
                | Path::IteratedCut(body) => $visit($kind::Path(body)),
                Path::Cut(greedy, rest) => {
                    $visit($kind::Path(greedy));
                    $visit($kind::Path(rest));
                }
                Path::Recursion(recursion) => $visit($kind::Path(&$($mutable)? recursion.body)),
                _ => {}
            },
            $kind::Edge(test) => match test {
                EdgeTest::And(sides) | EdgeTest::Or(sides) => {
                    for side in sides {
                        $visit($kind::Edge(side));
                    }
                }
                EdgeTest::Not(inner) | EdgeTest::Local(_, inner) | EdgeTest::Capture(inner, _) => {
                    $visit($kind::Edge(inner));
                }
                EdgeTest::Where(inner, condition) => {
                    $visit($kind::Edge(inner));
                    $visit($kind::Condition(condition));
                }
                _ => {}
            },
        }
    };
}

impl NodeMut<'_> {
    pub fn get(&self) -> Node<'_> {
        match self {
            Self::Condition(condition) => Node::Condition(condition),
            Self::Path(path) => Node::Path(path),
            Self::Edge(test) => Node::Edge(test),
        }
    }

    pub fn each_child(&mut self, visit: &mut dyn FnMut(NodeMut)) {
        let node = match self {
            Self::Condition(condition) => NodeMut::Condition(condition),
            Self::Path(path) => NodeMut::Path(path),
            Self::Edge(test) => NodeMut::Edge(test),
        };
        each_child!(node, visit, NodeMut, mut);
    }
}

impl<'a> Node<'a> {
    pub fn each_child(self, visit: &mut dyn FnMut(Node<'a>)) {
        each_child!(self, visit, Node,);
    }

    pub fn children(self) -> Vec<Node<'a>> {
        let mut children = Vec::new();
        self.each_child(&mut |child| children.push(child));
        children
    }

    /// This node and all within it, parents first.
    pub fn walk(self, visit: &mut dyn FnMut(Node<'a>)) {
        visit(self);
        self.each_child(&mut |child| child.walk(visit));
    }

    pub fn any(self, mut test: impl FnMut(Node<'a>) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |node| found = found || test(node));
        found
    }

    pub fn is_negation(self) -> bool {
        matches!(
            self,
            Self::Condition(Condition::Not(_)) | Self::Edge(EdgeTest::Not(_))
        )
    }

    /// The variables that are free before and after this node.
    pub fn declared(self) -> impl Iterator<Item = Var> + use<'a> {
        let (first, second): (&[Var], &[Var]) = match self {
            Self::Condition(Condition::Local(locals, _))
            | Self::Path(Path::Local(locals, _))
            | Self::Edge(EdgeTest::Local(locals, _)) => (locals, &[]),
            Self::Path(Path::Recursion(recursion)) => (&recursion.parameters, &recursion.locals),
            _ => (&[], &[]),
        };
        first.iter().chain(second).copied()
    }

    /// Each occurrence of a variable, at any depth.
    pub fn each_variable(self, visit: &mut dyn FnMut(Var)) {
        self.walk(&mut |node| node.each_own_variable(visit));
    }

    /// The variables that occur within and are not declared within, sorted.
    pub fn outer_variables(self) -> Vec<Var> {
        let (mut occurring, mut declared) = (Vec::new(), Vec::new());
        self.walk(&mut |node| {
            declared.extend(node.declared());
            node.each_own_variable(&mut |var| occurring.push(var));
        });
        declared.sort_unstable();
        occurring.sort_unstable();
        occurring.dedup();
        occurring.retain(|var| declared.binary_search(var).is_err());
        occurring
    }

    /// Each occurrence of a variable in this node but not in its children.
    pub fn each_own_variable(self, visit: &mut dyn FnMut(Var)) {
        self.each_own_operand(&mut |operand| operand.each_variable(visit));
        match self {
            Self::Path(Path::Given(pattern))
            | Self::Edge(EdgeTest::Runs(pattern))
            | Self::Condition(
                Condition::Is(_, pattern)
                | Condition::Argument(_, pattern)
                | Condition::Known(pattern)
                | Condition::Unset(pattern),
            ) => pattern.each_variable(visit),
            Self::Path(Path::Counted(_, var) | Path::Capture(_, var) | Path::Same(var))
            | Self::Edge(EdgeTest::Capture(_, var)) => visit(*var),
            Self::Edge(EdgeTest::Code(step)) => {
                (step.arguments.iter()).for_each(|it| it.each_variable(visit))
            }
            Self::Edge(EdgeTest::Label(name, arguments)) => {
                if let Name::Var(var) = name {
                    visit(*var);
                }
                arguments.iter().for_each(|it| it.each_variable(visit));
            }
            Self::Condition(Condition::In(var, words)) => {
                visit(*var);
                words.each_variable(visit);
            }
            Self::Condition(Condition::SameValue { value, source, .. }) => {
                visit(*value);
                visit(source.var());
            }
            _ => {}
        }
    }

    pub fn each_own_operand(self, visit: &mut dyn FnMut(&Operand)) {
        match self {
            Self::Path(Path::Vertex(operand) | Path::OtherVertex(operand))
            | Self::Condition(
                Condition::Is(operand, _)
                | Condition::Argument(operand, _)
                | Condition::Matches(operand, _),
            ) => visit(operand),
            Self::Condition(
                Condition::Every { from, to, .. } | Condition::Compare(_, from, to),
            ) => {
                visit(from);
                visit(to);
            }
            Self::Path(Path::Recursion(recursion)) => recursion.arguments.iter().for_each(visit),
            Self::Path(Path::Recur(_, operands))
            | Self::Condition(Condition::Builtin(_, operands)) => operands.iter().for_each(visit),
            Self::Condition(Condition::Fact(_, operands)) => {
                operands.iter().flatten().for_each(visit)
            }
            _ => {}
        }
    }
}

impl ValueSource {
    pub fn var(self) -> Var {
        match self {
            Self::Before(var) | Self::After(var) | Self::Value(var) => var,
        }
    }
}

impl Operand {
    pub fn each_count(&self, visit: &mut dyn FnMut(FactId)) {
        match self {
            Self::Count(id, arguments) => {
                visit(*id);
                arguments.iter().for_each(|it| it.each_count(visit));
            }
            Self::Arithmetic(_, left, right) | Self::ParameterType(left, right) => {
                left.each_count(visit);
                right.each_count(visit);
            }
            _ => {}
        }
    }

    pub fn each_variable(&self, visit: &mut dyn FnMut(Var)) {
        match self {
            Self::Var(var) | Self::Length(var) | Self::Depth(var) => visit(*var),
            Self::Int(_) | Self::ArgumentCount => {}
            Self::Term(pattern) => pattern.each_variable(visit),
            Self::Type(term) => term.each_variable(visit),
            Self::Count(_, arguments) => arguments.iter().for_each(|it| it.each_variable(visit)),
            Self::Arithmetic(_, left, right) | Self::ParameterType(left, right) => {
                left.each_variable(visit);
                right.each_variable(visit);
            }
        }
    }
}

impl Pattern {
    /// This pattern and all within it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::Node(_, children) => children.iter().for_each(|child| child.walk(visit)),
            Self::Member { base: inner, .. } | Self::As(inner, _) | Self::Context(_, inner) => {
                inner.walk(visit);
            }
            _ => {}
        }
    }

    pub fn each_variable(&self, visit: &mut dyn FnMut(Var)) {
        self.walk(&mut |pattern| match pattern {
            Self::Var(var)
            | Self::Value { var, .. }
            | Self::Member {
                name: Name::Var(var),
                ..
            }
            | Self::As(_, var)
            | Self::Context(Some(var), _)
            | Self::Run(Some(var)) => visit(*var),
            _ => {}
        });
    }

    /// The name that it calls, if it is a call that spells one.
    pub fn callee(&self) -> Option<Symbol> {
        match self {
            Self::As(inner, _) => inner.callee(),
            Self::Node(Head::Call, children) => match children.first()? {
                Self::Node(Head::Name(name), _) => Some(*name),
                _ => None,
            },
            _ => None,
        }
    }

    /// The term that it is, if it [is constant](Pattern::is_constant).
    pub fn to_tree(&self) -> Option<Tree> {
        let Self::Node(head, children) = self else {
            return None;
        };
        let children = children.iter().map(Self::to_tree).collect::<Option<_>>()?;
        Some(Tree {
            head: *head,
            children,
        })
    }

    /// Whether it has no variable or wildcard.
    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Node(_, children) if children.iter().all(Self::is_constant))
    }
}

impl Words {
    pub fn each_variable(&self, visit: &mut dyn FnMut(Var)) {
        match self {
            Self::Item(pattern) => pattern.each_variable(visit),
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().for_each(|part| part.each_variable(visit));
            }
            Self::Star(body) => body.each_variable(visit),
        }
    }
}
