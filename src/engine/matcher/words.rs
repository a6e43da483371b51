//! Regular constraints on runs and contexts, as in `$xs in ({a}, {b}*)`.
//!
//! All ways to read a word advance together, as in Thompson's simulation of an automaton, so an
//! ambiguous expression costs no more than another.

use rustc_hash::FxHashSet;

use super::{Binder, Flow, GO_ON, HOLE, Matcher, Next, Stored, Value};
use crate::query::core::{Pattern, Var, Words};

/// What is read: the terms of a run, or the layers of a context from the outside in.
enum Word {
    Run(Vec<Value>),
    Context(Vec<(Value, usize)>),
}

/// How much of the word has been read, and the bindings by then.
type Progress = (usize, Stored);

impl<B: Binder> Matcher<'_, B> {
    /// `value in (words)`. Items are matched in `frame`, of which only the bindings are kept.
    pub fn words(&self, words: &Words, value: Value, frame: B::Frame, next: Next<()>) -> Flow {
        let (length, word) = match self.values.run(value) {
            Some(run) => (run.len(), Word::Run(self.values.collect(run).to_vec())),
            None => {
                let spine = self.spine(value);
                (spine.len(), Word::Context(spine))
            }
        };
        let (registers, mut vars) = (self.binder.registers(), Vec::new());
        words.each_variable(&mut |var| vars.push(var));
        let start = registers.pack(self.values, &vars);
        let reached = self.read_words(words, &word, &vars, vec![(0, start)], frame);
        let mut complete = reached.into_iter().filter(|&(read, _)| read == length);
        let flow = complete.try_for_each(|(_, bindings)| {
            registers.unpack(self.values, &vars, bindings);
            next(())
        });
        registers.unpack(self.values, &vars, start);
        flow
    }

    fn read_words(
        &self,
        words: &Words,
        word: &Word,
        vars: &[Var],
        from: Vec<Progress>,
        frame: B::Frame,
    ) -> Vec<Progress> {
        let (registers, mut reached) = (self.binder.registers(), Vec::new());
        match words {
            Words::Item(pattern) => {
                for (read, bindings) in from {
                    registers.unpack(self.values, vars, bindings);
                    self.read_item(pattern, word, read, frame, &mut |read| {
                        reached.push((read, registers.pack(self.values, vars)));
                    });
                }
            }
            Words::Sequence(parts) => {
                let read = |from, part| self.read_words(part, word, vars, from, frame);
                reached = parts.iter().fold(from, read);
            }
            Words::Choice(parts) => {
                for part in parts {
                    reached.extend(self.read_words(part, word, vars, from.clone(), frame));
                }
            }
            Words::Star(body) => {
                let mut seen: FxHashSet<Progress> = from.iter().copied().collect();
                let mut fresh = from;
                while !fresh.is_empty() && self.budget.pay() {
                    reached.extend(&fresh);
                    fresh = self.read_words(body, word, vars, fresh, frame);
                    fresh.retain(|&progress| seen.insert(progress));
                }
            }
        }
        reached.sort_unstable();
        reached.dedup();
        reached
    }

    /// Matches one item after `read` letters. In a context it may span any number of layers.
    fn read_item(
        &self,
        pattern: &Pattern,
        word: &Word,
        read: usize,
        frame: B::Frame,
        take: &mut dyn FnMut(usize),
    ) {
        let mut attempt = |letter, end| {
            _ = self.term(pattern, letter, frame, &mut |_| {
                take(end);
                GO_ON
            });
        };
        match word {
            Word::Run(terms) => {
                if let Some(&term) = terms.get(read).filter(|_| self.budget.pay()) {
                    attempt(term, read + 1);
                }
            }
            Word::Context(layers) => {
                let last = read.saturating_add(depth(pattern)).min(layers.len());
                for end in read..=last {
                    if self.budget.pay() {
                        let wrap =
                            |inner, &(outer, position)| self.with_child(outer, position, inner);
                        let piece = layers[read..end].iter().rev().fold(Value::Name(HOLE), wrap);
                        attempt(piece, end);
                    }
                }
            }
        }
    }
}

/// The most layers that a pattern can span.
fn depth(pattern: &Pattern) -> usize {
    match pattern {
        Pattern::Node(_, children) => children
            .iter()
            .map(depth)
            .max()
            .unwrap_or(0)
            .saturating_add(1),
        Pattern::Member { base, .. } => depth(base).saturating_add(1),
        Pattern::As(inner, _) => depth(inner),
        Pattern::Context(..) => usize::MAX,
        _ => 0,
    }
}
