//! One finding for each bug: which matches of a function are reported, and under which fingerprint.
//!
//! Invariant: no message bears on either. In version 1 of baselines, a message's first variable was
//! the subject, so a finding of a user's rule also gets the fingerprints that it would have had then.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::confidence::confidence;
use super::quoting::squeezed;
use crate::analysis::{RawMatch, Topic};
use crate::graph::{Span, Symbol};
use crate::program::{BodyId, File};
use crate::query::Rule;
use crate::report::fingerprint;

/// A match, and the body that has it, unless it was found on the text.
pub type Found<'a> = (Option<BodyId>, &'a RawMatch);

pub struct Bug<'a> {
    /// Its first match of the highest confidence.
    pub found: Found<'a>,
    /// Where its first match of all lies, which gives the fingerprint.
    pub first: Span,
    pub fingerprint: String,
    pub former_fingerprints: Vec<String>,
}

pub struct Grouping<'a> {
    pub file: &'a File,
    pub function: Symbol,
    pub rules: &'a [Rule],
}

impl Grouping<'_> {
    /// The matches that are not another's bug again, in the order of the source. Those that a guess
    /// explains away come last, so that they take no other's fingerprint.
    pub fn bugs<'m>(&self, mut matches: Vec<Found<'m>>) -> Vec<Bug<'m>> {
        matches.sort_by_key(|(_, found)| {
            let is_guessed = found.evidence.guess.is_some();
            (is_guessed, found.span, found.rule, &found.topic.subject)
        });
        self.drop_superseded(&mut matches);
        let today = self.group(&matches, |found| Some(&found.topic));
        let count = matches.iter().map(|it| it.1.former_topics.len()).max();
        let former = |at| self.group(&matches, |found| found.former_topics.get(at));
        let former: Vec<_> = (0..count.unwrap_or(0)).map(former).collect();
        let mut strongest = matches.clone();
        for (&found, (first, _)) in matches.iter().zip(today.iter().flatten()) {
            if confidence(&found.1.evidence) > confidence(&strongest[*first].1.evidence) {
                strongest[*first] = found;
            }
        }
        let bugs = today.into_iter().enumerate().filter_map(|(at, group)| {
            let (_, fingerprint) = group.filter(|(first, _)| *first == at)?;
            let former = former.iter().filter_map(|groups| groups[at].clone());
            Some(Bug {
                found: strongest[at],
                first: matches[at].1.span,
                former_fingerprints: former.map(|it| it.1).collect(),
                fingerprint,
            })
        });
        bugs.collect()
    }

    fn line(&self, found: &RawMatch) -> u32 {
        self.file.source.line_number(found.span.start as usize)
    }

    fn rule(&self, found: &RawMatch) -> &Rule {
        &self.rules[found.rule as usize]
    }

    fn drop_superseded(&self, matches: &mut Vec<Found>) {
        let (mut places, mut lines) = (FxHashSet::default(), FxHashSet::default());
        for &(_, found) in matches.iter() {
            // A match that a guess explains away silences only its like.
            let victims = match found.evidence.guess {
                Some(_) => &[true][..],
                None => &[true, false],
            };
            for name in &self.rule(found).supersedes {
                for loser in victims.iter().map(|&is_guessed| (name, is_guessed)) {
                    places.insert((loser, found.span));
                    lines.insert((loser, self.line(found), &found.topic.subject));
                }
            }
        }
        matches.retain(|(_, found)| {
            let loser = (&self.rule(found).name, found.evidence.guess.is_some());
            let subject = &found.topic.subject;
            let is_on_line =
                subject.is_some() && lines.contains(&(loser, self.line(found), subject));
            !is_on_line && !places.contains(&(loser, found.span))
        });
    }

    /// For each match that has a topic, the first match of its bug, and that one's fingerprint.
    fn group<'m>(
        &self,
        matches: &[Found<'m>],
        topic_of: impl Fn(&'m RawMatch) -> Option<&'m Topic>,
    ) -> Vec<Option<(usize, String)>> {
        let (mut places, mut lines, mut causes) = Default::default();
        let mut twins = FxHashMap::<String, u32>::default();
        let mut groups: Vec<Option<(usize, String)>> = Vec::new();
        for (at, &(_, found)) in matches.iter().enumerate() {
            let group = topic_of(found).and_then(|Topic { subject, cause }| {
                let key = (found.rule, subject);
                let at_place = earlier(&mut places, Some((key, found.span)), at);
                let on_line = earlier(
                    &mut lines,
                    subject.as_ref().map(|_| (key, self.line(found))),
                    at,
                );
                let by_cause = earlier(&mut causes, cause.as_ref().map(|it| (found.rule, it)), at);
                // Each place with a fix has to be mended on its own.
                if let Some(other) =
                    at_place.or(on_line.or(by_cause).filter(|_| found.fix.is_none()))
                {
                    return groups[other].clone();
                }
                let (rule, function) = (&self.rule(found).name, self.function);
                let subject = squeezed(subject.as_deref().unwrap_or_default());
                let place = squeezed(self.file.text(found.span));
                let identity = format!("{rule}\0{function}\0{subject}\0{place}");
                let twin = twins.entry(identity.clone()).and_modify(|it| *it += 1);
                let identity = format!("{identity}\0{}", twin.or_default());
                Some((at, fingerprint::new(&identity, self.file.name.text())))
            });
            groups.push(group);
        }
        groups
    }
}

/// Notes that the match `at` has `key`, and gives the first that had it before.
fn earlier<K: Hash + Eq>(
    firsts: &mut FxHashMap<K, usize>,
    key: Option<K>,
    at: usize,
) -> Option<usize> {
    Some(*firsts.entry(key?).or_insert(at)).filter(|&first| first != at)
}
