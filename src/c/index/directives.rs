//! The indexing pass, and the directives that it meets.

use super::items::{ItemScanner, ScanState};
use super::{
    Boundary, Condition, FileIndex, Header, Include, MacroLine, NameKey, Region, RegionId,
};
use crate::c::lex::Lexer;
use crate::c::output::{MAX_BRANCHES, MAX_NESTING};
use crate::c::token::{Kind, Token};
use crate::c::{Problem, Reason};
use crate::graph::{Span, Symbol};

/// An `#if` whose `#endif` is yet to come.
struct OpenConditional {
    /// Where the search for items stood at the `#if`. Each branch starts from there.
    before: ScanState,
    /// Where it will go on from.
    after: Option<ScanState>,
    /// A branch so far holds in every configuration.
    settled: bool,
    branches: usize,
    start: u32,
}

struct Indexer<'t> {
    text: &'t str,
    lexer: Lexer<'t>,
    index: FileIndex,
    scanner: ItemScanner<'t>,
    groups: Vec<OpenConditional>,
    region: RegionId,
}

/// With `by_layout`, a function ends at a brace in the first column, however its braces count.
pub fn scan(text: &str, by_layout: bool) -> FileIndex {
    let mut indexer = Indexer {
        text,
        lexer: Lexer::whole(text),
        index: FileIndex::default(),
        scanner: ItemScanner::new(text, by_layout),
        groups: Vec::new(),
        region: 0,
    };
    indexer.add_region(Condition::Fixed(true), None, false, 0);
    indexer.run();
    indexer.finish()
}

impl Indexer<'_> {
    fn run(&mut self) {
        let mut dead = false;
        loop {
            let in_body = !dead && self.scanner.wants_only_braces();
            let lexeme = if in_body {
                self.lexer.next_structural()
            } else {
                self.lexer.next_inlined()
            };
            match lexeme.kind {
                Kind::End => return,
                Kind::Hash if in_body || lexeme.flags & Token::STARTS_LINE != 0 => {
                    self.directive(lexeme.span.start);
                    dead = self.is_dead();
                }
                _ if dead => self.lexer.skip_line(),
                _ => self.scanner.take(lexeme, &self.lexer),
            }
        }
    }

    fn is_dead(&self) -> bool {
        self.index
            .regions
            .get(self.region as usize)
            .is_some_and(|region| region.never)
    }

    fn directive(&mut self, start: u32) {
        if !self.is_dead()
            && let Some(span) = self.lexer.skip_assembly()
        {
            self.index.assembly.push(span);
            return self.lexer.skip_line();
        }
        let Some(word) = self.lexer.next_in_line() else {
            return;
        };
        let word = self.lexer.bytes(word);
        match &*word {
            b"if" | b"ifdef" | b"ifndef" => {
                let before = self.scanner.state.clone();
                self.groups.push(OpenConditional {
                    before,
                    after: None,
                    settled: false,
                    branches: 0,
                    start,
                });
                self.branch(&word, None, start);
            }
            b"elif" | b"elifdef" | b"elifndef" | b"else" if !self.groups.is_empty() => {
                let previous = self.leave_branch(start);
                self.branch(&word, Some(previous), start);
            }
            b"endif" if !self.groups.is_empty() => self.close_group(start),
            _ if self.is_dead() => {}
            b"define" => self.macro_line(start, true),
            b"undef" => self.macro_line(start, false),
            b"include" | b"import" => self.include(start, false),
            b"include_next" => self.include(start, true),
            b"pragma" => self.pragma(),
            b"error" => self.index.regions[self.region as usize].has_error = true,
            _ => {}
        }
        self.lexer.skip_line();
    }

    fn branch(&mut self, word: &[u8], previous: Option<RegionId>, start: u32) {
        let tokens = self.lexer.line();
        let defined = || {
            tokens.first().map_or(Condition::Fixed(false), |name| {
                Condition::defined(name.symbol)
            })
        };
        let condition = match word {
            b"else" => Condition::Fixed(true),
            b"if" | b"elif" => Condition::parse(&tokens),
            b"ifdef" | b"elifdef" => defined(),
            _ => defined().negated(),
        };
        let settles = matches!(condition, Condition::Fixed(true));
        let settled = self.groups.last_mut().is_some_and(|group| {
            let before = group.settled;
            group.settled |= settles;
            group.branches += 1;
            before
        });
        let settled = settled || self.has_too_many_branches(start);
        self.add_region(condition, previous, settled, start);
        self.add_boundary(start);
    }

    /// Leaves out the rest of the innermost `#if`, if it passes the limit.
    fn has_too_many_branches(&mut self, start: u32) -> bool {
        let is_dead = self.is_dead();
        let group = self.groups.last_mut();
        let Some(group) = group.filter(|it| it.branches > MAX_BRANCHES && !is_dead) else {
            return false;
        };
        group.settled = true;
        self.index.problems.push(Problem {
            span: Span {
                start,
                end: start + 1,
            },
            reason: Reason::TooManyBranches,
        });
        true
    }

    fn add_region(
        &mut self,
        condition: Condition,
        previous: Option<RegionId>,
        settled: bool,
        start: u32,
    ) {
        let span = Span {
            start,
            end: self.text.len() as u32,
        };
        let too_deep = self.groups.len() > MAX_NESTING && !self.is_dead();
        if too_deep {
            self.index.problems.push(Problem {
                span: Span {
                    start,
                    end: start + 1,
                },
                reason: Reason::TooDeep,
            });
        }
        let never =
            self.is_dead() || too_deep || settled || matches!(condition, Condition::Fixed(false));
        let parent = std::mem::replace(&mut self.region, self.index.regions.len() as RegionId);
        self.index.regions.push(Region {
            condition,
            parent,
            previous,
            span,
            group: span,
            always: false,
            never,
            has_error: false,
        });
    }

    fn add_boundary(&mut self, start: u32) {
        self.lexer.skip_line();
        let span = Span {
            start,
            end: self.lexer.at as u32,
        };
        self.index.boundaries.push(Boundary {
            span,
            region: self.region,
        });
    }

    /// Goes back to the state before the `#if`, and gives the branch that has ended.
    fn leave_branch(&mut self, end: u32) -> RegionId {
        let left = self.region;
        let region = &mut self.index.regions[left as usize];
        region.span.end = end;
        self.region = region.parent;
        if let Some(group) = self.groups.last_mut().filter(|_| !region.never) {
            let reached = std::mem::replace(&mut self.scanner.state, group.before.clone());
            if group
                .after
                .as_ref()
                .is_none_or(|after| reached.outranks(after, &group.before))
            {
                group.after = Some(reached);
            }
        }
        left
    }

    fn close_group(&mut self, end: u32) {
        let mut branch = Some(self.leave_branch(end));
        let Some(OpenConditional { after, start, .. }) = self.groups.pop() else {
            return;
        };
        while let Some(region) = branch.map(|id| &mut self.index.regions[id as usize]) {
            region.group = Span { start, end };
            branch = region.previous;
        }
        if let Some(after) = after {
            self.scanner.state = after;
        }
        self.add_boundary(end);
    }

    fn macro_line(&mut self, start: u32, defines: bool) {
        let Some(name) = self
            .lexer
            .next_in_line()
            .filter(|name| name.kind == Kind::Name)
        else {
            return;
        };
        let key = NameKey::of_macro(Symbol::of(&self.lexer.bytes(name)));
        self.index.names.push((key, self.index.macros.len() as u32));
        self.index.macros.push(MacroLine {
            key,
            start,
            region: self.region,
            defines,
        });
    }

    /// Notes `#pragma once`, and the functions that a pragma says to be assembly or weak.
    fn pragma(&mut self) {
        let word = self.lexer.next_in_line().map(|it| self.lexer.bytes(it));
        let (key, count): (fn(Symbol) -> NameKey, _) = match word.as_deref() {
            Some(b"inline_asm") => (NameKey::assembly, usize::MAX),
            // In `#pragma weak alias = target`, only the alias is weak.
            Some(b"weak" | b"WEAK") => (NameKey::weak, 1),
            Some(b"once") => return self.index.has_guard = true,
            _ => return,
        };
        let line = self.lexer.line().into_iter();
        let names = line.filter(|it| it.kind == Kind::Name).take(count);
        (self.index.names).extend(names.map(|it| (key(it.symbol), it.span.start)));
    }

    fn include(&mut self, start: u32, next: bool) {
        let Some(header) = Header::read(self.text, &mut self.lexer) else {
            return;
        };
        self.index.includes.push(Include {
            header,
            next,
            span: Span {
                start,
                end: self.lexer.at as u32,
            },
            region: self.region,
            is_nested: self.scanner.state.is_nested(),
        });
    }

    /// Takes the file's first `#ifndef` to hold if it runs to the last `#endif`, at once defines its
    /// own macro, and holds more than that. Otherwise it only gives the macro a default.
    fn drop_include_guard(&mut self) {
        let index = &mut self.index;
        let (Some(guard), Some(last)) = (index.regions.get(1), index.boundaries.last()) else {
            return;
        };
        let Some(name) = guard.condition.undefined_name() else {
            return;
        };
        let defines_itself = index.entries(NameKey::of_macro(name)).any(|number| {
            let line = index.macros[number as usize];
            line.defines && line.region == 1 && number == 0
        });
        let mut others = (index.macros.iter().skip(1).map(|it| it.start))
            .chain(index.includes.iter().map(|it| it.span.start))
            .chain(index.items.iter().map(|it| it.span.end));
        let holds_more = others.any(|at| (guard.span.start..=guard.span.end).contains(&at));
        if defines_itself && holds_more && guard.span.end == last.span.start {
            index.regions[1].condition = Condition::Fixed(true);
            index.has_guard = true;
        }
    }

    fn finish(mut self) -> FileIndex {
        self.scanner.finish(&mut self.index);
        self.index.hash = xxhash_rust::xxh3::xxh3_128(self.text.as_bytes());
        self.index.names.sort_unstable();
        self.index.names.shrink_to_fit();
        self.index.macros.shrink_to_fit();
        self.index.includes.shrink_to_fit();
        self.index.regions.shrink_to_fit();
        self.index.boundaries.shrink_to_fit();
        self.drop_include_guard();
        let regions = &mut self.index.regions;
        regions[0].always = true;
        for at in 1..regions.len() {
            let region = &regions[at];
            let holds = !region.never && matches!(region.condition, Condition::Fixed(true));
            let mut earlier =
                std::iter::successors(region.previous, |&id| regions[id as usize].previous);
            regions[at].always = holds
                && regions[region.parent as usize].always
                && earlier.all(|id| regions[id as usize].never);
        }
        for (start, reason) in [
            (self.lexer.open_comment, Reason::OpenComment),
            (self.lexer.open_assembly, Reason::OpenAssembly),
        ] {
            let span = start.map(|start| Span {
                start,
                end: start + 1,
            });
            self.index
                .problems
                .extend(span.map(|span| Problem { span, reason }));
        }
        self.index
    }
}
