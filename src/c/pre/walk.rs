//! Follows a file's includes, to learn which files it sees and in what order.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::View;
use crate::c::FileId;
use crate::c::instantiation::Inclusion;
use crate::c::links::Link;
use crate::c::program::Files;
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
pub struct Walk {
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

impl Walk {
    pub fn new(files: Files, chain: &[Inclusion]) -> Self {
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
    pub fn position(&self, files: Files, file: FileId, offset: u32) -> Position {
        let passed = match files.program.links.of(file) {
            links @ [.., last] if last.start < offset => links.len(),
            links => links.partition_point(|link| link.start < offset),
        };
        let clock = self.visit(file).map_or(NOT_YET, |visit| {
            self.clocks[visit.first_clock as usize + passed]
        });
        Position { clock, offset }
    }

    fn enter(&mut self, files: Files, file: FileId, dormant: bool) -> usize {
        let (links, first_clock) = (&files.program.links, self.clocks.len());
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
struct Frame<'p> {
    file: FileId,
    /// The clock of the stretch before the first of `rest`.
    clock: usize,
    rest: &'p [Link],
}

impl View<'_> {
    /// Visits all that the first file of the chain includes, going through the others in any case.
    pub(super) fn follow_includes(&mut self) {
        let (chain, sites) = (self.chain, self.walk.sites.clone());
        let mut inactive = Vec::new();
        let mut early = 0;
        for file in [self.files.prelude(), self.files.command_line()] {
            self.follow(file, &mut early, false, |_, _, _, _| false);
        }
        let mut takes = |view: &mut Self, file: FileId, link: Link, target: FileId| {
            if let Some(&(host, offset, _)) = sites.iter().find(|it| it.2 == target) {
                return (host, offset) == (file, link.start);
            }
            let Some(region) = link.region else {
                return true;
            };
            let is_on_the_way =
                (chain.windows(2)).any(|it| (it[0].file, it[1].file) == (file, target));
            let is_active = is_on_the_way || view.is_active(file, region);
            if !is_active {
                inactive.push((view.obstacles(file, region), target));
            }
            is_active
        };
        let (root, mut clock) = (chain[0].file, FIRST_ACTIVE_CLOCK);
        for &file in self.files.source(root).forced.iter().chain([&root]) {
            if self.walk.visit(file).is_none() {
                self.follow(file, &mut clock, false, &mut takes);
            }
        }
        // Of those that define a name, the first is preferred.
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
        mut takes: impl FnMut(&mut Self, FileId, Link, FileId) -> bool,
    ) {
        let files = self.files;
        let enter = |view: &mut Self, file| Frame {
            file,
            clock: Rc::make_mut(&mut view.walk).enter(files, file, dormant),
            rest: files.program.links.of(file),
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
