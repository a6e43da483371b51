//! The matches of the rules that are answered on the text.

use rustc_hash::FxHashMap;

use super::{PublicWords, RuleQuery, matches_in};
use crate::analysis::{Analyzer, RawMatch, WrittenItem};
use crate::graph::Symbol;
use crate::program::{File, FileId, Program};
use crate::query::CodeNeeds;
use crate::report::Notice;

pub struct WrittenMatches {
    /// Each with the name of its function, which is empty at file scope.
    by_file: FxHashMap<FileId, Vec<(Symbol, RawMatch)>>,
    pub notices: Vec<Notice>,
}

impl WrittenMatches {
    pub fn of(
        program: &Program,
        analyzer: &Analyzer,
        mut rules: Vec<RuleQuery>,
        is_reported: impl Fn(&File) -> bool,
        public_words: &PublicWords,
    ) -> Self {
        // On the text, each match is one edge.
        rules.iter_mut().for_each(|it| it.is_single_event = true);
        let needs =
            |rules: &[RuleQuery]| CodeNeeds::of(rules.iter().flat_map(|it| it.rule.queries()));
        let groups: [Vec<_>; 2] = (rules.into_iter())
            .partition(|it| needs(std::slice::from_ref(it)).asks_meaning)
            .into();
        let mut all = Self {
            by_file: FxHashMap::default(),
            notices: analyzer.notices.clone(),
        };
        for rules in &groups {
            let visit = |item: WrittenItem| {
                let (file, function) = (item.file.id, item.analysis.function.name);
                let mut matches = matches_in(program, file, item.analysis, rules, public_words);
                matches.retain(|it| item.owns(it.span));
                (file, function, matches)
            };
            let (found, notices) = analyzer.each_item(&needs(rules), &is_reported, visit);
            for (file, function, matches) in found {
                let named = matches.into_iter().map(|it| (function, it));
                all.by_file.entry(file).or_default().extend(named);
            }
            all.notices.extend(notices);
        }
        all.notices.sort();
        all.notices.dedup();
        all
    }

    pub fn of_file(&self, file: FileId) -> Vec<&(Symbol, RawMatch)> {
        self.by_file.get(&file).into_iter().flatten().collect()
    }
}
