//! Answers queries by searching the intersection of a graph and an automaton.

pub mod domain;
