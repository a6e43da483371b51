//! Rules that do not depend on the query. A program gets those that it uses.

/// Each part, after the predicates that it defines. A part uses only later ones.
const PARTS: [(&[&str], &str); 8] = [
    (
        &["value("],
        "\
value(V) :- vertex(V).
value(T) :- term(T, _, _).
value(L) :- label(_, L, _).
value(M) :- member(_, _, M).
value(0..N) :- edges(N).",
    ),
    (
        &["occurs("],
        "\
occurs(T) :- argument(_, _, T).
occurs(C) :- occurs(T), child(T, _, C).",
    ),
    (
        &["within("],
        "\
within(T, T) :- term(T, _, _).
within(T, S) :- child(T, I, C), within(C, S), not named(T, I).",
    ),
    (
        &["around(", "inside("],
        "\
% A context is `hole`, or layer(Operator, RunBefore, RunAfter, InnerContext).
around(T, hole, T) :- term(T, _, _).
around(T, layer(O, B, A, C), S) :- term(T, O, N), child(T, I, X), not named(T, I),
    child_run(T, 0, I, B), child_run(T, I + 1, N, A), around(X, C, S).
inside(C, C) :- around(_, C, _).
inside(C, E) :- inside(C, layer(_, _, _, E)).
value(C) :- around(_, C, _).",
    ),
    (
        &["named("],
        "\
% The name of a called function is no subterm.
named(T, 0) :- term(T, \"call\", _), child(T, 0, F), term(F, _, 0).",
    ),
    (
        &["call_of("],
        "\
% A call that is built is its text if the input has it, and else call(Run).
call_of(R, T) :- term(T, \"call\", N), child_run(T, 0, N, R).",
    ),
    (
        &["item(", "item_run("],
        "\
item((T, R), 0, T) :- length((T, R), _).
item((T, R), I + 1, X) :- length((T, R), _), item(R, I, X).
item_run(R, I, I, ()) :- length(R, N), I = 0..N.
item_run(R, I, J, (T, S)) :- item(R, I, T), item_run(R, I + 1, J, S).",
    ),
    (
        &["_run(", "length("],
        "\
% A run is (), or (Term, Run).
argument_run(E, I, I, ()) :- label(E, _, N), I = 0..N.
argument_run(E, I, J, (T, R)) :- argument(E, I, T), argument_run(E, I + 1, J, R).
child_run(P, I, I, ()) :- term(P, _, N), I = 0..N.
child_run(P, I, J, (T, R)) :- child(P, I, T), child_run(P, I + 1, J, R).
length(R, J - I) :- argument_run(_, I, J, R).
length(R, J - I) :- child_run(_, I, J, R).
value(R) :- length(R, _).",
    ),
];

/// The subset construction, for a monitor called `@`.
pub const SUBSETS: &str = "\
% @ follows all runs of a path at once. A set of runs is a sorted list, and the run 0 has accepted.
@_asked(K, at(V), (start, ())) :- @_key(K), vertex(V).
@_asked(K, E, S) :- @_runs(K, V, S), edge(E, V, _).
@_asked(K, L, S) :- @_asked(K, L, (_, S)).
@_from(K, L, Q, #sup, ()) :- @_asked(K, L, (Q, _)).
@_from(K, L, Q, A, (A, S)) :- @_move(K, L, Q, A), B = #min { X : @_move(K, L, Q, X), X > A }, @_from(K, L, Q, B, S).
@_targets(K, L, Q, S) :- @_from(K, L, Q, A, S), A = #min { X : @_move(K, L, Q, X) }.
@_merged(A, B) :- @_asked(K, L, (Q, S)), @_targets(K, L, Q, A), @_next(K, L, S, B).
@_merged(A, (Y, B)) :- @_merged((X, A), (Y, B)), X <= Y.
@_merged((X, A), B) :- @_merged((X, A), (Y, B)), X > Y.
@_union((), B, B) :- @_merged((), B).
@_union(A, (), A) :- @_merged(A, ()).
@_union((X, A), (X, B), U) :- @_merged((X, A), (X, B)), @_union(A, (X, B), U).
@_union((X, A), (Y, B), (X, U)) :- @_merged((X, A), (Y, B)), X < Y, @_union(A, (Y, B), U).
@_union((X, A), (Y, B), (Y, U)) :- @_merged((X, A), (Y, B)), X > Y, @_union((X, A), B, U).
@_next(K, L, (), ()) :- @_asked(K, L, ()).
@_next(K, L, (Q, S), U) :- @_asked(K, L, (Q, S)), @_targets(K, L, Q, A), @_next(K, L, S, B), @_union(A, B, U).
@_start(K, V, S) :- @_next(K, at(V), (start, ()), S).
@_runs(K, V, S) :- @_start(K, V, S).
@_runs(K, W, U) :- @_runs(K, V, S), edge(E, V, W), @_next(K, E, S, U).
@_accepts((0, S)) :- @_runs(_, _, (0, S)).";

/// An iterated cut follows the runs of all its earlier rounds as one set.
pub const UNIONS: &str = "\
@_runs(K, V, ()) :- @_key(K), vertex(V).
@_merged(A, B) :- @_runs(K, V, A), @_runs(K, V, B).
@_runs(K, V, U) :- @_runs(K, V, A), @_runs(K, V, B), @_union(A, B, U).";

/// For `every`: some path leads from one vertex to another, and one that does not match.
pub const VERDICTS: &str = "\
@_reached(K, V, V, S) :- @_start(K, V, S).
@_reached(K, A, W, U) :- @_reached(K, A, V, S), edge(E, V, W), @_next(K, E, S, U).
@_missed(K, A, B) :- @_reached(K, A, B, S), not @_accepts(S).";

pub fn uses(rules: &[String], predicate: &str) -> bool {
    rules.iter().any(|rule| rule.contains(predicate))
}

pub fn add_used(rules: &mut Vec<String>) {
    for (predicates, part) in PARTS {
        if predicates.iter().any(|predicate| uses(rules, predicate)) {
            rules.push(part.to_owned());
        }
    }
}
