//! Stratification: decides when each fact is worked out, so that one is complete before any
//! negation reads it.
//!
//! A fact is a table, or keyed by a function and derived callees first, or derived for the whole
//! program in a stratum. Facts that read each other are derived together, to a fixed point.

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graphmap::DiGraphMap;

use super::core::{Builtin, Condition, EdgeTest, FactId, Operand, Path, Pattern, Query, Var};
use super::visit::Node;
use super::{Fact, Schedule};
use crate::graph::Head;

/// One fact's clause reads another.
#[derive(Clone, Copy)]
struct Read {
    fact: FactId,
    is_negative: bool,
    reach: Reach,
}

/// Whose rows of a keyed fact are read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    OwnFunction,
    Callee,
    Anywhere,
}

/// Gives each fact its schedule; or gives a fact and one that it negates within a cycle.
pub fn assign(facts: &mut [Fact]) -> Result<(), (FactId, FactId)> {
    let keys: Vec<Option<usize>> = facts.iter().map(key).collect();
    let reads: Vec<Vec<Read>> = facts.iter().map(|fact| reads(fact, &keys)).collect();
    let is_derived = |fact: &Fact| !fact.clauses.is_empty() && fact.schedule != Schedule::Count;
    let mut uses = DiGraphMap::<FactId, ()>::new();
    for (id, _) in (0..)
        .map(FactId)
        .zip(&*facts)
        .filter(|(_, fact)| is_derived(fact))
    {
        uses.add_node(id);
        let solved = reads[id.index()]
            .iter()
            .filter(|read| is_derived(&facts[read.fact.index()]));
        uses.extend(solved.map(|read| (id, read.fact)));
    }
    let (mut rank, mut last_stratum) = (0, 0);
    for mut members in kosaraju_scc(&uses) {
        members.sort_unstable();
        let of_member = |&id: &FactId| reads[id.index()].iter().map(move |read| (id, *read));
        let (inner, outer): (Vec<_>, Vec<_>) = members
            .iter()
            .flat_map(of_member)
            .partition(|(_, read)| members.binary_search(&read.fact).is_ok());
        let keyed_order = keyed_order(&members, &inner, &keys);
        let after = |(_, read): &(FactId, Read)| match facts[read.fact.index()].schedule {
            Schedule::Table | Schedule::Count => 0,
            Schedule::Keyed { stage, .. } if read.reach != Reach::Anywhere => stage,
            Schedule::Keyed { stage, .. } | Schedule::Stratum { stage, .. } => stage + 1,
        };
        // Keyed facts share the even stages, and each stratum has an odd one to itself.
        let earliest = outer.iter().map(after).max().unwrap_or(0);
        let is_keyed = keyed_order.is_some();
        if !is_keyed {
            if let Some((id, read)) = inner.iter().find(|(_, read)| read.is_negative) {
                return Err((*id, read.fact));
            }
            last_stratum = earliest.max(last_stratum + 1) | 1;
        }
        for id in keyed_order.unwrap_or(members) {
            let fact = &mut facts[id.index()];
            (fact.rank, rank) = (rank, rank + 1);
            fact.schedule = match keys[id.index()].filter(|_| is_keyed) {
                Some(key) => Schedule::Keyed {
                    key,
                    stage: earliest.next_multiple_of(2),
                },
                None => Schedule::Stratum {
                    stage: last_stratum,
                    recursive: !inner.is_empty(),
                },
            };
        }
    }
    Ok(())
}

/// An order for working out `members` one function at a time, if every cycle passes through a call.
fn keyed_order(
    members: &[FactId],
    reads: &[(FactId, Read)],
    keys: &[Option<usize>],
) -> Option<Vec<FactId>> {
    let mut needs = DiGraphMap::<FactId, ()>::new();
    for &id in members {
        keys[id.index()]?;
        needs.add_node(id);
    }
    for (id, read) in reads {
        match read.reach {
            Reach::Anywhere => return None,
            Reach::OwnFunction => needs.extend([(read.fact, *id)]),
            Reach::Callee => {}
        }
    }
    toposort(&needs, None).ok()
}

/// The argument that every clause makes its own function.
fn key(fact: &Fact) -> Option<usize> {
    let is_key = |column: usize, clause: &Query| {
        requires_function(Node::Condition(&clause.condition), clause.head[column])
    };
    (0..fact.arity).find(|&column| fact.clauses.iter().all(|clause| is_key(column, clause)))
}

/// Whether every match of `node` has `in_function(var)`.
fn requires_function(node: Node, var: Var) -> bool {
    let mut children = node.children().into_iter();
    match node {
        Node::Condition(Condition::Builtin(Builtin::InFunction, name)) => {
            name[..] == [Operand::Var(var)]
        }
        Node::Condition(Condition::Or(_))
        | Node::Path(Path::Choice(_))
        | Node::Edge(EdgeTest::Or(_)) => {
            children.len() > 0 && children.all(|side| requires_function(side, var))
        }
        Node::Path(Path::Repeat { min: 0, .. } | Path::Counted(..) | Path::IteratedCut(_)) => false,
        _ => !node.is_negation() && children.any(|child| requires_function(child, var)),
    }
}

fn reads(fact: &Fact, keys: &[Option<usize>]) -> Vec<Read> {
    let mut reads = Vec::new();
    for clause in &fact.clauses {
        let root = Node::Condition(&clause.condition);
        let callees = callees(root);
        each_read(root, false, &mut |fact, arguments, is_negative| {
            let reach = match keys[fact.index()].and_then(|key| arguments[key].as_ref()) {
                Some(&Operand::Var(var)) if requires_function(root, var) => Reach::OwnFunction,
                Some(Operand::Var(var)) if callees.contains(var) => Reach::Callee,
                _ => Reach::Anywhere,
            };
            reads.push(Read {
                fact,
                is_negative,
                reach,
            });
        });
    }
    reads
}

fn each_read(
    node: Node,
    is_negative: bool,
    visit: &mut impl FnMut(FactId, &[Option<Operand>], bool),
) {
    if let Node::Condition(Condition::Fact(id, arguments)) = node {
        visit(*id, arguments, is_negative);
    }
    let negates = node.is_negation()
        || matches!(
            node,
            Node::Condition(Condition::Every { .. })
                | Node::Path(Path::Cut(..) | Path::IteratedCut(_))
        );
    node.each_child(&mut |child| each_read(child, is_negative || negates, visit));
}

/// The variables that name something called.
fn callees(root: Node) -> Vec<Var> {
    let mut callees = Vec::new();
    root.walk(&mut |node| {
        let patterns = match node {
            Node::Edge(EdgeTest::Label(_, patterns)) => patterns,
            Node::Edge(EdgeTest::Runs(pattern)) | Node::Condition(Condition::Is(_, pattern)) => {
                std::slice::from_ref(pattern)
            }
            Node::Condition(Condition::Builtin(Builtin::Target, arguments)) => {
                return arguments[1].each_variable(&mut |var| callees.push(var));
            }
            _ => return,
        };
        for pattern in patterns {
            pattern.walk(&mut |part| {
                if let Pattern::Node(Head::Call, children) = part {
                    children[0].each_variable(&mut |var| callees.push(var));
                }
            });
        }
    });
    callees
}
