//! Choices among the branches of an item's `#if`s, which together take each branch.
//!
//! No condition is evaluated: code is searched as it is written, also under `#if 0`.

use super::tokens::Tokens;
use crate::graph::Span;

/// The most ways in which one item is read.
const MAX_CHOICES: usize = 64;

struct Branch {
    span: Span,
    group: usize,
    /// It is under `#if 0`, and may be prose.
    is_dead: bool,
    /// The branch that holds its `#if`.
    parent: Option<usize>,
}

/// For each choice the branches that it leaves out, sorted; and a branch that none takes.
pub fn choices(tokens: &Tokens) -> (Vec<Vec<Span>>, Option<Span>) {
    let branches = branches(tokens);
    let mut is_taken = vec![false; branches.len()];
    let mut all = Vec::new();
    while all.is_empty() || is_taken.contains(&false) && all.len() < MAX_CHOICES {
        all.push(choose(&branches, &mut is_taken, all.is_empty()));
    }
    let missed = is_taken.iter().position(|it| !it);
    (all, missed.map(|at| branches[at].span))
}

/// Takes in each group a branch that has something new, and else its first live one.
fn choose(branches: &[Branch], is_taken: &mut [bool], is_first: bool) -> Vec<Span> {
    let mut has_new: Vec<bool> = is_taken.iter().map(|it| !it).collect();
    for (at, branch) in branches.iter().enumerate().rev() {
        if let Some(parent) = branch.parent {
            has_new[parent] |= has_new[at];
        }
    }
    let mut best = vec![None; branches.len()];
    for (at, branch) in branches.iter().enumerate() {
        if !branch.is_dead || has_new[at] && !is_first {
            let rank = (!has_new[at], at);
            best[branch.group] = Some(best[branch.group].map_or(rank, |it| rank.min(it)));
        }
    }
    let (mut is_chosen, mut left_out) = (vec![false; branches.len()], Vec::new());
    for (at, branch) in branches.iter().enumerate() {
        if branch.parent.is_none_or(|it| is_chosen[it]) {
            is_chosen[at] = best[branch.group].is_some_and(|it| it.1 == at);
            is_taken[at] |= is_chosen[at];
            left_out.extend((!is_chosen[at]).then_some(branch.span));
        }
    }
    left_out
}

/// Outer ones come first. An item may start or end within a group.
fn branches(tokens: &Tokens) -> Vec<Branch> {
    let whole = tokens.whole();
    let (mut all, mut open) = (Vec::<Branch>::new(), Vec::<usize>::new());
    let add = |all: &mut Vec<Branch>, start, group: Option<usize>, is_dead| {
        all.push(Branch {
            span: Span { start, ..whole },
            group: group.unwrap_or(all.len()),
            is_dead,
            parent: None,
        });
        all.len() - 1
    };
    for &line in &tokens.directives {
        let words = Tokens::new(tokens.text(line).trim_start_matches(['#', '%', ':']), 0);
        let is_dead = words.len() == 2 && words.spelling(1) == "0";
        match words.spelling(0) {
            "if" | "ifdef" | "ifndef" => open.push(add(&mut all, line.end, None, is_dead)),
            "else" | "elif" | "elifdef" | "elifndef" => {
                let before = open.pop();
                let before = before.unwrap_or_else(|| add(&mut all, whole.start, None, false));
                all[before].span.end = line.start;
                let group = all[before].group;
                open.push(add(&mut all, line.end, Some(group), is_dead));
            }
            "endif" if let Some(last) = open.pop() => all[last].span.end = line.start,
            _ => {}
        }
    }
    all.sort_by_key(|it| (it.span.start, std::cmp::Reverse(it.span.end)));
    open.clear();
    for at in 0..all.len() {
        while open
            .pop_if(|it| !all[*it].span.contains(all[at].span))
            .is_some()
        {}
        all[at].parent = open.last().copied();
        open.push(at);
    }
    all
}
