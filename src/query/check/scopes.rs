//! Finds the variables that are local to a negation, and those that several paths share.

use fixedbitset::FixedBitSet;

use crate::query::core::{Condition, EdgeTest, Kind, Path, Var};
use crate::query::lower::Draft;
use crate::query::mistake::Result;
use crate::query::visit::{Node, NodeMut};

/// Declares each variable in the innermost negation that holds all its occurrences, and each value
/// in the `every` that binds it. `kept` are left alone.
pub fn localize(condition: &mut Condition, drafts: &[Draft], kept: &[Var]) {
    let mut scopes = Scopes {
        drafts,
        remaining: vec![0; drafts.len()],
        first: vec![usize::MAX; drafts.len()],
        occurrences: Vec::new(),
        settled: FixedBitSet::with_capacity(drafts.len()),
        moved: FixedBitSet::with_capacity(drafts.len()),
    };
    scopes.settled.extend(kept.iter().map(|var| var.index()));
    Node::Condition(condition).walk(&mut |node| {
        node.each_own_variable(&mut |var| scopes.remaining[var.index()] += 1);
        if let Node::Path(Path::Recursion(recursion)) = node {
            scopes
                .settled
                .extend(recursion.parameters.iter().map(|var| var.index()));
        }
    });
    scopes.visit(NodeMut::Condition(condition));
}

struct Scopes<'a> {
    drafts: &'a [Draft],
    /// By variable, the occurrences not yet visited.
    remaining: Vec<usize>,
    /// By variable, its first place in `occurrences`.
    first: Vec<usize>,
    occurrences: Vec<Var>,
    /// The variables whose scope is decided.
    settled: FixedBitSet,
    moved: FixedBitSet,
}

impl Scopes<'_> {
    fn visit(&mut self, mut node: NodeMut) {
        let start = self.occurrences.len();
        node.get().each_own_variable(&mut |var| {
            self.remaining[var.index()] -= 1;
            self.first[var.index()] = self.first[var.index()].min(self.occurrences.len());
            self.occurrences.push(var);
        });
        node.each_child(&mut |child| self.visit(child));
        match node {
            NodeMut::Condition(Condition::Not(inner)) => {
                if let Some(locals) = self.confined(start, |_| true) {
                    let body = std::mem::replace(&mut **inner, Condition::And(Vec::new()));
                    **inner = Condition::Local(locals, Box::new(body));
                }
            }
            NodeMut::Edge(EdgeTest::Not(inner)) => {
                if let Some(locals) = self.confined(start, |_| true) {
                    let body = std::mem::replace(&mut **inner, EdgeTest::Any);
                    **inner = EdgeTest::Local(locals, Box::new(body));
                }
            }
            NodeMut::Condition(Condition::Every { body, .. }) => {
                let is_per_path =
                    |draft: &Draft| matches!(draft.kind, Some(Kind::Value | Kind::Mark));
                if let Some(locals) = self.confined(start, is_per_path) {
                    let path = std::mem::replace(&mut **body, Path::Sequence(Vec::new()));
                    **body = Path::Local(locals, Box::new(path));
                }
            }
            NodeMut::Condition(Condition::Local(locals, _))
            | NodeMut::Path(Path::Local(locals, _))
            | NodeMut::Edge(EdgeTest::Local(locals, _)) => self.settle(locals),
            NodeMut::Path(Path::Recursion(recursion)) => self.settle(&mut recursion.locals),
            _ => {}
        }
    }

    /// Takes the undecided variables that occur only since `start`, if there are any.
    fn confined(&mut self, start: usize, wanted: fn(&Draft) -> bool) -> Option<Vec<Var>> {
        let mut locals = Vec::new();
        for &var in &self.occurrences[start..] {
            let at = var.index();
            if self.first[at] >= start
                && self.remaining[at] == 0
                && wanted(&self.drafts[at])
                && !self.settled.put(at)
            {
                self.moved.insert(at);
                locals.push(var);
            }
        }
        Some(locals).filter(|locals| !locals.is_empty())
    }

    fn settle(&mut self, locals: &mut Vec<Var>) {
        locals.retain(|var| {
            !self.moved.contains(var.index()) && self.first[var.index()] != usize::MAX
        });
        self.settled.extend(locals.iter().map(|var| var.index()));
    }
}

/// The captures that two paths of one match both make. Fails if they share a value.
pub fn shared_captures(condition: &Condition, drafts: &[Draft]) -> Result<Vec<Var>> {
    let mut shared = FixedBitSet::with_capacity(drafts.len());
    find_shared(
        Node::Condition(condition),
        drafts,
        &mut shared.clone(),
        &mut shared,
    );
    let shared: Vec<Var> = shared.ones().map(|at| Var(at as u16)).collect();
    match shared
        .iter()
        .map(|var| drafts[var.index()].written)
        .find(|name| name.is_value)
    {
        Some(name) => name.span.fail(
            format!("`{name}` is used in two paths, and a value belongs to one"),
            "say both in one path, as in `A (!B)* [exit]`, or give each path a value of its own",
        ),
        None => Ok(shared),
    }
}

fn is_search(node: Node) -> bool {
    matches!(
        node,
        Node::Condition(Condition::Path(_) | Condition::Every { .. })
    )
}

/// `taken` has the values and captures of the paths that match together with `node`.
fn find_shared(node: Node, drafts: &[Draft], taken: &mut FixedBitSet, shared: &mut FixedBitSet) {
    if is_search(node) {
        let mut own = Vec::new();
        node.each_child(&mut |path| owned(path, drafts, &mut own));
        shared.extend(own.iter().map(|var| var.index()).filter(|&at| taken[at]));
        taken.extend(own.iter().map(|var| var.index()));
    }
    if !matches!(
        node,
        Node::Condition(Condition::Or(_)) | Node::Path(Path::Choice(_))
    ) {
        return node.each_child(&mut |child| find_shared(child, drafts, taken, shared));
    }
    let before = taken.clone();
    node.each_child(&mut |side| {
        let mut in_side = before.clone();
        find_shared(side, drafts, &mut in_side, shared);
        taken.union_with(&in_side);
    });
}

/// The values and captures in `node`, outside any path nested in it.
fn owned(node: Node, drafts: &[Draft], own: &mut Vec<Var>) {
    match node {
        _ if is_search(node) => return,
        Node::Path(Path::Capture(_, var)) | Node::Edge(EdgeTest::Capture(_, var)) => own.push(*var),
        _ => node.each_own_variable(&mut |var| {
            own.extend(Some(var).filter(|var| drafts[var.index()].written.is_value));
        }),
    }
    node.each_child(&mut |child| owned(child, drafts, own));
}
