//! The second stage of a run: outlines of all files, and graphs of the functions that it needs.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::names::{self, DefinitionId, Names};
use super::pointers::Pointers;
use super::record::{Lowerer, Reading, Record};
use super::skim;
use super::texts::Texts;
use crate::api::reuse::memory::Memory;
use crate::base::panics::guarded;
use crate::base::progress::Meter;
use crate::c::{Data, Definition, FileId, Slot, Unit};
use crate::flow::{Globals, Models};
use crate::graph::{Function, Symbol};

/// How much a run needs of a definition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Nothing,
    /// What it does to globals and function pointers.
    Digest,
    /// That, and the same of all that it calls.
    Callees,
    /// That, and the run starts from it.
    Seed,
}

pub struct Catalog<'a> {
    pub texts: &'a Texts<'a>,
    pub models: &'a Models,
    /// By file.
    pub records: Vec<Record>,
    /// By file and definition. What a record happens to hold beyond this never bears on a result.
    needs: Vec<Vec<Need>>,
    pub names: Names,
    pub pointers: Pointers,
    pub globals: Globals,
    pub lowerer: Lowerer<'a>,
}

/// Says whether the run starts from a definition.
pub type IsSeed<'a> = dyn Fn(FileId, &mut Option<Unit<'a>>, &Definition) -> bool + Sync + 'a;

impl<'a> Catalog<'a> {
    pub fn new(
        lowerer: Lowerer<'a>,
        models: &'a Models,
        memory: &Memory,
        is_seed: &IsSeed<'a>,
        meter: &Meter,
    ) -> Self {
        let texts = lowerer.texts;
        let stage = meter.stage("reading functions", texts.files.len());
        let files = (0..texts.files.len() as u32)
            .into_par_iter()
            .with_max_len(1)
            .map(FileId);
        let read = files.map(|file| {
            let mut unit = None;
            let mut record = lowerer.record(file, memory.recall(texts.file(file).name), &mut unit);
            let functions = record.outline.functions.iter();
            let need = |it| {
                if is_seed(file, &mut unit, it) {
                    Need::Seed
                } else {
                    Need::Nothing
                }
            };
            let needs: Vec<Need> = functions.map(need).collect();
            lowerer.fill(file, &mut record, &mut unit, &positions(&needs, Need::Seed));
            stage.tick();
            (record, needs)
        });
        let (records, needs): (Vec<Record>, Vec<Vec<Need>>) = read.unzip();
        Self {
            names: Names::default(),
            pointers: Pointers::default(),
            globals: Globals::default(),
            texts,
            models,
            records,
            needs,
            lowerer,
        }
    }

    /// Starts only from the seeds that have a graph which passes `is_wanted`, or none at all.
    pub fn narrow_seeds(&mut self, is_wanted: impl Fn(&Function) -> bool + Sync) {
        let lowerer = &self.lowerer;
        let passes = |body| {
            let test = || {
                lowerer
                    .graph(body, true)
                    .is_none_or(|graph| is_wanted(&graph))
            };
            guarded(test).unwrap_or(true)
        };
        let files = self.records.par_iter().zip(&mut self.needs);
        files.for_each(|(record, needs)| {
            for (reading, need) in record.readings.iter().zip(needs) {
                let bodies = reading.as_ref().map_or(&[][..], |it| &it.bodies);
                if *need == Need::Seed && !bodies.is_empty() && !bodies.iter().any(passes) {
                    *need = Need::Digest;
                }
            }
        });
    }

    /// Connects the seeds to the rest of the program. Until then, each stands alone.
    pub fn follow_seeds(&mut self) {
        self.names = Names::new(self.texts, &self.records);
        for (file, record) in (0..).map(FileId).zip(&self.records) {
            learn(
                file,
                &record.outline.data,
                &mut self.globals,
                &mut self.pointers,
            );
        }
        let read: Vec<DefinitionId> = self.needed(Need::Digest).collect();
        read.iter().for_each(|&id| self.learn_from(id));
        self.follow(self.needed(Need::Seed).collect());
    }

    pub fn definition(&self, id: DefinitionId) -> &Definition {
        &self.records[id.file.0 as usize].outline.functions[id.index as usize]
    }

    pub fn need(&self, id: DefinitionId) -> Need {
        self.needs[id.file.0 as usize][id.index as usize]
    }

    pub fn reading(&self, id: DefinitionId) -> Option<&Reading> {
        let reading = &self.records[id.file.0 as usize].readings[id.index as usize];
        reading.as_ref().filter(|_| self.need(id) > Need::Nothing)
    }

    /// The definitions that are needed at least this much, in order.
    pub fn needed(&self, least: Need) -> impl Iterator<Item = DefinitionId> {
        (0..)
            .map(FileId)
            .zip(&self.needs)
            .flat_map(move |(file, needs)| {
                positions(needs, least)
                    .into_iter()
                    .map(move |index| DefinitionId { file, index })
            })
    }

    /// Lowers all that the sorted `fresh` definitions call, directly or through pointers.
    pub fn follow(&mut self, mut fresh: Vec<DefinitionId>) {
        if self
            .needs
            .iter()
            .flatten()
            .all(|&need| need >= Need::Callees)
        {
            return;
        }
        let mut pointers_called = FxHashSet::default();
        loop {
            let digests = fresh
                .iter()
                .filter_map(|&id| self.reading(id))
                .flat_map(|it| &it.bodies);
            pointers_called.extend(digests.flat_map(|body| &body.digest.pointers_called));
            let mut next = self.callees_of(&fresh);
            if next.is_empty() {
                let targets = pointers_called
                    .par_iter()
                    .flat_map_iter(|&it| self.targets(it));
                next = targets
                    .filter_map(|(_, id)| id)
                    .filter(|&id| self.need(id) < Need::Callees)
                    .collect();
            }
            if next.is_empty() {
                return;
            }
            fresh = self.raise(next, Need::Callees);
        }
    }

    /// Those that are not followed yet.
    fn callees_of(&self, callers: &[DefinitionId]) -> Vec<DefinitionId> {
        let by_file = callers.par_chunk_by(|a, b| a.file == b.file);
        let callees = by_file.flat_map_iter(|callers| {
            let scope = self.names.scope(self.texts, callers[0].file);
            let bodies = callers
                .iter()
                .filter_map(|&id| self.reading(id))
                .flat_map(|it| &it.bodies);
            let called: FxHashSet<Symbol> = bodies
                .flat_map(|it| it.digest.names_called.iter().copied())
                .collect();
            let called = called
                .into_iter()
                .filter(|&name| !self.models.overrides(name));
            called.flat_map(move |name| scope.resolve(name)).flatten()
        });
        callees
            .filter(|&id| self.need(id) < Need::Callees)
            .collect()
    }

    /// The functions that `pointer` may hold, each with its definition if it has one.
    pub fn targets(&self, pointer: Symbol) -> Vec<(Symbol, Option<DefinitionId>)> {
        self.pointers
            .targets(pointer, |file, name| match self.models.overrides(name) {
                true => names::Candidates::new(),
                false => self.names.scope(self.texts, file).resolve(name),
            })
    }

    /// Raises the need of `ids`, lowers them, and gives those whose need rose, sorted.
    pub fn raise(&mut self, ids: Vec<DefinitionId>, need: Need) -> Vec<DefinitionId> {
        let mut by_file: BTreeMap<FileId, Vec<u32>> = BTreeMap::new();
        ids.into_iter()
            .for_each(|id| by_file.entry(id.file).or_default().push(id.index));
        let all = (0..)
            .map(FileId)
            .zip(self.records.iter_mut().zip(&mut self.needs));
        let work = all.filter_map(|(file, both)| Some((file, by_file.remove(&file)?, both)));
        let work: Vec<_> = work.collect();
        let (lowerer, names, models) = (&self.lowerer, &self.names, self.models);
        let raised = work.into_par_iter().with_max_len(1).flat_map_iter(
            |(file, mut wanted, (record, needs))| {
                let (mut unit, mut raised) = (None, Vec::new());
                // Calls within the file are followed at once, while its unit is at hand.
                while !wanted.is_empty() {
                    wanted.retain(|&at| {
                        needs[at as usize] < need && {
                            needs[at as usize] = need;
                            true
                        }
                    });
                    lowerer.fill(file, record, &mut unit, &wanted);
                    raised.extend(wanted.iter().map(|&index| DefinitionId { file, index }));
                    let readings = wanted.iter().flat_map(|&at| &record.readings[at as usize]);
                    let called = readings
                        .flat_map(|it| &it.bodies)
                        .flat_map(|it| &it.digest.names_called);
                    let called =
                        called.filter(|&&name| need >= Need::Callees && !models.overrides(name));
                    wanted = called
                        .flat_map(|&name| names::definitions_of(names.own(file), name))
                        .collect();
                }
                raised
            },
        );
        let mut raised: Vec<DefinitionId> = raised.collect();
        raised.sort_unstable();
        raised.iter().for_each(|&id| self.learn_from(id));
        raised
    }

    fn learn_from(&mut self, id: DefinitionId) {
        let record = &self.records[id.file.0 as usize];
        let Some(reading) = &record.readings[id.index as usize] else {
            return;
        };
        learn(
            id.file,
            &reading.data,
            &mut self.globals,
            &mut self.pointers,
        );
        for digest in reading.bodies.iter().map(|body| &body.digest) {
            digest
                .globals_changed
                .iter()
                .for_each(|&key| self.globals.mark_changed(key));
            for &(pointer, function) in &digest.pointers_stored {
                self.pointers.add(pointer, function, id.file);
            }
        }
        if reading.bodies.is_empty() {
            // Code that was skipped may write any global that it names, and any of its file's.
            let text = self
                .texts
                .file(id.file)
                .text(record.outline.functions[id.index as usize].span);
            let named = skim::identifiers(text).map(|(_, name)| name);
            let own = record.outline.data.globals.iter().map(|global| global.key);
            named
                .chain(own)
                .for_each(|key| self.globals.mark_changed(key));
        }
    }
}

fn positions(needs: &[Need], least: Need) -> Vec<u32> {
    (0..)
        .zip(needs)
        .filter(|(_, need)| **need >= least)
        .map(|(at, _)| at)
        .collect()
}

fn learn(file: FileId, data: &Data, globals: &mut Globals, pointers: &mut Pointers) {
    data.globals
        .iter()
        .for_each(|global| globals.define(global));
    data.addressed
        .iter()
        .for_each(|&key| globals.mark_changed(key));
    for &(slot, function) in &data.functions {
        if let Slot::Variable(pointer) | Slot::Member(pointer) = slot {
            pointers.add(pointer, function, file);
        }
    }
}
