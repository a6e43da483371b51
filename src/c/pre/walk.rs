//! A depth-first walk of a file's includes, which orders all places in the files that it reaches.
//!
//! A clock ticks at the start of each file and after each `#include`. So a [`Position`], which is a
//! time and an offset, compares as the places would in the preprocessed text, which is never built.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::MacroEnvironment;
use crate::c::FileId;
use crate::c::include_table::IncludeEdge;
use crate::c::instantiation::Inclusion;
use crate::c::program::Compilation;
use crate::graph::Symbol;

/// A place in the text that the includes would make; earlier places are smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    clock: u32,
    offset: u32,
}

/// Files that only an inactive `#include` reaches count as coming before all others.
const FIRST_ACTIVE_CLOCK: u32 = 1 << 31;
const NOT_YET: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Visit {
    first_clock: u32,
    /// Where the file's regions start in a table of all visited files' regions.
    pub first_region: u32,
    /// Only an inactive `#include` reaches it.
    pub dormant: bool,
}

#[derive(Clone)]
pub struct IncludeWalk {
    pub root: FileId,
    /// The `#include`s that the instantiation has chosen, each as its file, its offset and its target.
    pub sites: Vec<(FileId, u32, FileId)>,
    /// By file: its number in `visits`, from 1.
    numbers: Vec<u32>,
    visits: Vec<Visit>,
    /// For each visited file, the time at its start and after each of its includes.
    clocks: Vec<u32>,
    pub regions: usize,
    /// The macros and conditions that decided which includes are active.
    pub consulted: FxHashSet<Symbol>,
    pub finished: bool,
}

impl IncludeWalk {
    pub fn new(files: Compilation, chain: &[Inclusion]) -> Self {
        let site = |pair: &[Inclusion]| Some((pair[0].file, pair[1].site?, pair[1].file));
        Self {
            root: chain[0].file,
            sites: chain.windows(2).filter_map(site).collect(),
            numbers: vec![0; files.command_line().index() + 1],
            visits: Vec::new(),
            clocks: Vec::new(),
            regions: 0,
            consulted: FxHashSet::default(),
            finished: false,
        }
    }

    #[inline]
    pub fn visit(&self, file: FileId) -> Option<Visit> {
        let number = self.numbers[file.index()].checked_sub(1)?;
        Some(self.visits[number as usize])
    }

    #[inline]
    pub fn position(&self, files: Compilation, file: FileId, offset: u32) -> Position {
        let passed = match files.program.include_table.of(file) {
            links @ [.., last] if last.start < offset => links.len(),
            links => links.partition_point(|link| link.start < offset),
        };
        let clock = self.visit(file).map_or(NOT_YET, |visit| {
            self.clocks[visit.first_clock as usize + passed]
        });
        Position { clock, offset }
    }

    fn enter(&mut self, files: Compilation, file: FileId, dormant: bool) -> usize {
        let (links, first_clock) = (&files.program.include_table, self.clocks.len());
        self.visits.push(Visit {
            first_clock: first_clock as u32,
            first_region: self.regions as u32,
            dormant,
        });
        self.numbers[file.index()] = self.visits.len() as u32;
        self.regions += links.regions(file);
        self.clocks
            .resize(first_clock + links.of(file).len() + 1, NOT_YET);
        first_clock
    }
}

/// A file whose includes are being followed.
struct IncludeFrame<'p> {
    file: FileId,
    /// Where `clocks` has the time of the text before the first of `rest`.
    clock: usize,
    rest: &'p [IncludeEdge],
}

impl MacroEnvironment<'_> {
    /// Visits all that the first file of the chain includes, going through the others in any case.
    pub(super) fn follow_includes(&mut self) {
        let (chain, sites) = (self.chain, self.walk.sites.clone());
        let mut inactive = Vec::new();
        let mut early = 0;
        for file in [self.files.prelude(), self.files.command_line()] {
            self.follow(file, &mut early, false, |_, _, _, _| false);
        }
        let mut takes =
            |environment: &mut Self, file: FileId, link: IncludeEdge, target: FileId| {
                if let Some(&(host, offset, _)) = sites.iter().find(|it| it.2 == target) {
                    return (host, offset) == (file, link.start);
                }
                let Some(region) = link.region else {
                    return true;
                };
                let is_on_the_way =
                    (chain.windows(2)).any(|it| (it[0].file, it[1].file) == (file, target));
                let is_active = is_on_the_way || environment.is_active(file, region);
                if !is_active {
                    inactive.push((environment.obstacles(file, region), target));
                }
                is_active
            };
        let (root, mut clock) = (chain[0].file, FIRST_ACTIVE_CLOCK);
        for &file in self.files.source(root).forced.iter().chain([&root]) {
            if self.walk.visit(file).is_none() {
                self.follow(file, &mut clock, false, &mut takes);
            }
        }
        // Where several inactive headers define a name, that with the fewest false `#if`s wins.
        inactive.sort_by_key(|&(obstacles, _)| obstacles);
        for (_, file) in inactive {
            if self.walk.visit(file).is_none() {
                self.follow(file, &mut early, true, |_, _, _, _| true);
            }
        }
        self.truth.resize(self.walk.regions, None);
        Rc::make_mut(&mut self.walk).finished = true;
    }

    fn follow(
        &mut self,
        first: FileId,
        clock: &mut u32,
        dormant: bool,
        mut takes: impl FnMut(&mut Self, FileId, IncludeEdge, FileId) -> bool,
    ) {
        let files = self.files;
        let enter = |environment: &mut Self, file| IncludeFrame {
            file,
            clock: Rc::make_mut(&mut environment.walk).enter(files, file, dormant),
            rest: files.program.include_table.of(file),
        };
        let mut stack = vec![enter(self, first)];
        while let Some(frame) = stack.last_mut() {
            let walk = Rc::make_mut(&mut self.walk);
            let unvisited = loop {
                walk.clocks[frame.clock] = *clock;
                *clock += 1;
                frame.clock += 1;
                let Some(link) = frame.rest.split_off_first() else {
                    break None;
                };
                if let Some(target) = link.target.filter(|it| walk.numbers[it.index()] == 0) {
                    break Some((*link, target));
                }
            };
            match unvisited {
                None => _ = stack.pop(),
                Some((link, target)) if takes(self, frame.file, link, target) => {
                    stack.push(enter(self, target));
                }
                Some(_) => {}
            }
        }
    }
}
