//! Checks a lowered query's variables and size, and puts its conjuncts in order.

mod order;
mod ranges;
mod scopes;

use fixedbitset::FixedBitSet;

use super::STATE_LIMIT;
use super::core::{Condition, Kind, Path, Query, Var, Variable};
use super::lower::{Draft, Unchecked};
use super::mistake::Result;
use super::visit::{Node, NodeMut};

/// Without a `head`, the query returns all that it names, but for captures and locals.
pub fn query(unchecked: Unchecked, condition: Condition, head: Option<Vec<Var>>) -> Result<Query> {
    query_given(unchecked, condition, head, &[])
}

/// A query that starts with the variables `given` bound.
pub fn query_given(
    mut unchecked: Unchecked,
    mut condition: Condition,
    head: Option<Vec<Var>>,
    given: &[Var],
) -> Result<Query> {
    if states(Node::Condition(&condition)) > STATE_LIMIT {
        return unchecked.too_large();
    }
    if let Some(span) = unchecked
        .still_code
        .filter(|_| given.is_empty() && !super::code::stands_alone(&condition))
    {
        return span.fail(
            "this can never match beside a path: such code does not run, and so has no edge",
            "give its matches to a fact, as in `fact found($x) = code { … }`, and write `where found($x)`",
        );
    }
    scopes::localize(
        &mut condition,
        &unchecked.variables,
        head.as_deref().unwrap_or_default(),
    );
    let shared = scopes::shared_captures(&condition, &unchecked.variables)?;
    settle_kinds(&mut unchecked, &shared);
    refuse_values_without_pruning(&unchecked)?;
    let outer = Node::Condition(&condition).outer_variables();
    let is_column = |var: &Var| {
        outer.binary_search(var).is_ok() && !is_capture(&unchecked.variables[var.index()])
    };
    let head = head.unwrap_or_else(|| unchecked.named.iter().copied().filter(is_column).collect());
    let mut values = FixedBitSet::with_capacity(unchecked.variables.len());
    for (at, draft) in unchecked.variables.iter().enumerate() {
        values.set(at, draft.written.is_value);
    }
    let reads = order::arrange(NodeMut::Condition(&mut condition), &values, given);
    let variables = variables(&unchecked.variables, &condition, &reads)?;
    if let Some(absent) = head.iter().find(|var| outer.binary_search(var).is_err()) {
        let name = unchecked.variables[absent.index()].written;
        let help = "use it in a label or a condition, or take it out of the head";
        return name
            .span
            .fail(format!("nothing gives `{name}` a value"), help);
    }
    Ok(Query {
        variables,
        head,
        facts: facts(&condition),
        condition,
        tests_values: unchecked.value_test.is_some(),
        takes_every_branch: unchecked.unpruned.is_some(),
    })
}

/// About as many as the automata for `node` have.
pub fn states(node: Node) -> usize {
    let mut inner = 0usize;
    node.each_child(&mut |child| inner = inner.saturating_add(states(child)));
    match node {
        Node::Path(&Path::Repeat { min, max, .. }) => {
            let rounds = max.unwrap_or(min.saturating_add(1));
            inner.max(1).saturating_mul(rounds.max(1) as usize)
        }
        Node::Path(_) => inner.max(1),
        _ => inner,
    }
}

fn is_capture(draft: &Draft) -> bool {
    matches!(draft.kind, Some(Kind::Mark | Kind::Place | Kind::Capture))
}

/// Gives each capture the cheapest kind that serves its uses.
fn settle_kinds(query: &mut Unchecked, shared: &[Var]) {
    for var in shared {
        let draft = &mut query.variables[var.index()];
        draft.is_read = true;
        if !query.is_c {
            draft.listed.get_or_insert(draft.written.span);
        }
    }
    for draft in query.variables.iter_mut().filter(|draft| is_capture(draft)) {
        query.unpruned = query.unpruned.or(draft.listed);
        draft.kind = Some(match draft.listed {
            Some(_) => Kind::Capture,
            None if draft.is_read => Kind::Place,
            None => Kind::Mark,
        });
    }
}

fn refuse_values_without_pruning(query: &Unchecked) -> Result<()> {
    match (query.unpruned, query.value_test) {
        (Some(span), Some(_)) => span.fail(
            "this takes every branch, so the query cannot also test values",
            "compare terms with `$x` in place of `#v`; or do without `same`, `{$n}`, cuts, and captures in the head or in `len`",
        ),
        _ => Ok(()),
    }
}

fn variables(
    drafts: &[Draft],
    condition: &Condition,
    reads: &order::Reads,
) -> Result<Vec<Variable>> {
    let sources = ranges::Sources::of(condition, drafts);
    let variable = |(index, draft): (usize, &Draft)| {
        let kind = draft.kind.unwrap_or(Kind::Term);
        let ranges =
            match reads.perhaps_free.contains(index) && kind != Kind::Value && !is_capture(draft) {
                true => sources.ranges(Var(index as u16)),
                false => Vec::new(),
            };
        if ranges.is_empty() && reads.surely_free.contains(index) {
            return unbound(draft);
        }
        Ok(Variable {
            name: draft.written.name,
            kind,
            ranges,
        })
    };
    drafts.iter().enumerate().map(variable).collect()
}

fn unbound<T>(draft: &Draft) -> Result<T> {
    let name = draft.written;
    match name.name.text() {
        "_" => name.span.fail(
            "this is only tested, and nothing says what it can be",
            "write a constant here, or a variable that a label binds",
        ),
        _ if name.is_value => name.span.fail(
            format!("`{name}` is tested before the path has bound it"),
            format!("bind it earlier in the same path, as in `param({name}, _)` or `call(f(_) as {name})`; or write `_`"),
        ),
        _ if is_capture(draft) => name.span.fail(
            format!("`{name}` is used before the path has captured it"),
            format!("move the condition to after `as {name}`, outside any `!`, `not` or `every`"),
        ),
        _ => name.span.fail(
            format!("`{name}` is only tested or negated, and nothing says what it can be"),
            "let it occur in a label outside any `!` or `not`, or write `_` for anything",
        ),
    }
}

fn facts(condition: &Condition) -> Vec<super::core::FactId> {
    let mut facts = Vec::new();
    Node::Condition(condition).walk(&mut |node| {
        if let Node::Condition(Condition::Fact(id, _)) = node {
            facts.push(*id);
        }
        node.each_own_operand(&mut |it| it.each_count(&mut |id| facts.push(id)));
    });
    facts.sort_unstable();
    facts.dedup();
    facts
}
