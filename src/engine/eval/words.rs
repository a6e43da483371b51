//! Regular constraints on runs and contexts.

use rustc_hash::FxHashSet;

use super::value::{HOLE, Stored, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Next};
use crate::engine::domain::Truth;
use crate::engine::plan::variables_of;
use crate::query::core::{Pattern, Var, Words};

/// What is read: the terms of a run, or the layers of a context from the outside in.
enum Word {
    Run(Vec<Value>),
    Context(Vec<(Value, usize)>),
}

/// How much of the word has been read, and the bindings by then.
type Progress = (usize, Stored);

impl<'a> Evaluation<'a> {
    /// `value in (words)`. All ways to read the word advance together, so an ambiguous expression
    /// costs no more than another.
    pub(super) fn spell(
        &mut self,
        value: Value,
        words: &'a Words,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let (length, word) = match self.values.run(value) {
            _ if value == Value::Unknown => return self.go_on_if(Truth::Unknown, frame, next),
            Some(run) => (run.len(), Word::Run(self.values.collect(run).to_vec())),
            None => {
                let spine = self.spine(value);
                (spine.len(), Word::Context(spine))
            }
        };
        let vars = variables_of(words);
        let start = self.pack(&vars);
        let reached = self.read_words(words, &word, &vars, vec![(0, start)], frame);
        let mut complete = reached.into_iter().filter(|&(read, _)| read == length);
        let flow = complete.try_for_each(|(_, bindings)| {
            self.unpack(&vars, bindings);
            next(self, frame)
        });
        self.unpack(&vars, start);
        flow
    }

    fn read_words(
        &mut self,
        words: &'a Words,
        word: &Word,
        vars: &[Var],
        from: Vec<Progress>,
        frame: Frame,
    ) -> Vec<Progress> {
        let mut reached = Vec::new();
        match words {
            Words::Item(pattern) => {
                for (read, bindings) in from {
                    self.unpack(vars, bindings);
                    self.read_item(pattern, word, read, frame, &mut |this, read| {
                        reached.push((read, this.pack(vars)));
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
                while !fresh.is_empty() && self.pay() {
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
        &mut self,
        pattern: &'a Pattern,
        word: &Word,
        read: usize,
        frame: Frame,
        take: &mut dyn FnMut(&mut Self, usize),
    ) {
        let frame = Frame {
            only_yes: true,
            ..frame
        };
        let mut attempt = |this: &mut Self, letter, end| {
            _ = this.match_term(pattern, letter, frame, &mut |this, _| {
                take(this, end);
                GO_ON
            });
        };
        match word {
            Word::Run(terms) => {
                if let Some(&term) = terms.get(read).filter(|_| self.pay()) {
                    attempt(self, term, read + 1);
                }
            }
            Word::Context(layers) => {
                let last = read.saturating_add(depth(pattern)).min(layers.len());
                for end in read..=last {
                    if self.pay() {
                        let wrap =
                            |inner, &(outer, position)| self.with_child(outer, position, inner);
                        let piece = layers[read..end].iter().rev().fold(Value::Name(HOLE), wrap);
                        attempt(self, piece, end);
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
