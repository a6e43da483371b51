//! What analysing a body gives, and how that is kept from one check to the next.
//!
//! Invariant: a kept result was made from the same graph as its body has now. Whether its callees are
//! still the same is for the pass to decide, by [`BodyResult::inputs`].

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use index_vec::IndexVec;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::RawMatch;
use super::census::{CountKey, Tally};
use super::recursion::Recursion;
use crate::assumption::Assumption;
use crate::engine::{Derivation, Facts, SharedRow};
use crate::flow::Summary;
use crate::graph::Symbol;
use crate::program::{Body, BodyId, CallTarget, FileId, GroupKey, MAX_CANDIDATES, Program};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct BodyResult {
    /// A hash of what it took from other functions; `None` if no hash covers that.
    pub inputs: Option<u128>,
    /// The names that it asked about without calling them, and whether each had a body.
    pub asked: Vec<(Symbol, bool)>,
    /// The totals of counts that it read.
    pub counted: Vec<(CountKey, u32)>,
    /// A hash of what its callers take from it. If that stays the same, they need no new analysis.
    pub outputs: u128,
    pub summary: Option<Summary>,
    pub facts: Option<Facts>,
    /// For the first member of a small cycle of calls.
    pub(super) recursion: Option<Arc<Recursion>>,
    /// `None` if only its callers needed it.
    pub matches: Option<Vec<RawMatch>>,
    pub over_budget: bool,
    /// An entry for each use of an assumption.
    pub assumed: Vec<Assumption>,
    /// The message of a panic while it was analysed.
    pub panic: Option<String>,
}

/// The results of one pass. Each is set once, before any caller reads it.
#[derive(Default)]
pub struct PassResults {
    pub(super) bodies: FxHashMap<BodyId, OnceLock<Arc<BodyResult>>>,
    /// For each derived row of the whole program's facts, the body that first gave it, and how.
    pub derivations: FxHashMap<SharedRow, (BodyId, Derivation)>,
    /// By group: one member for each summary that its members have.
    representatives: Mutex<FxHashMap<GroupKey, Vec<BodyId>>>,
}

impl PassResults {
    pub fn get(&self, id: BodyId) -> Option<&BodyResult> {
        self.bodies.get(&id)?.get().map(|it| &**it)
    }

    /// What the calls in `caller` may run, with the members that represent each group in its place.
    /// All that `caller` depends on must have a result.
    pub fn targets<'a>(&self, program: &'a Program, caller: BodyId) -> Cow<'a, [CallTarget]> {
        let calls = &program.links.calls;
        let targets = calls.targets(caller);
        if targets.iter().all(|it| it.group.is_none()) {
            return targets.into();
        }
        let mut known = (self.representatives.lock()).unwrap_or_else(PoisonError::into_inner);
        let mut expanded = Vec::new();
        for &target in targets {
            let Some(group) = target.group else {
                expanded.push(target);
                continue;
            };
            if target
                .body
                .is_some_and(|first| calls.precedes(first, caller))
            {
                let members = known
                    .entry(group)
                    .or_insert_with(|| self.distinct(calls.members(group)));
                expanded.extend(members.iter().map(|&it| CallTarget {
                    body: Some(it),
                    ..target
                }));
            }
        }
        expanded.into()
    }

    /// None at all if they differ in too many ways.
    fn distinct(&self, members: &[BodyId]) -> Vec<BodyId> {
        let (mut members, mut seen) = (members.to_vec(), FxHashSet::default());
        members.retain(|&it| seen.insert(self.get(it).map(|it| it.outputs)));
        if members.len() > MAX_CANDIDATES {
            members.clear();
        }
        members
    }
}

/// The results of earlier checks.
#[derive(Default)]
pub struct KeptResults {
    /// A hash of all that they depend on beyond the program: the build of pathq, rules and settings.
    identity: u128,
    pub(super) files: IndexVec<FileId, FileResults>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct FileResults {
    /// The content key of the file that they were made from.
    key: u128,
    /// By definition and configuration.
    bodies: BTreeMap<(u32, u32), KeptResult>,
    tally: Option<Tally>,
    #[serde(skip)]
    pub is_changed: bool,
}

#[derive(Serialize, Deserialize)]
struct KeptResult {
    shape: Option<u128>,
    start: u32,
    result: Arc<BodyResult>,
}

impl KeptResults {
    /// Starts a check. Drops all that was kept under another `identity`, and says whether it did.
    pub fn begin(&mut self, identity: u128, program: &Program) -> bool {
        let is_new = std::mem::replace(&mut self.identity, identity) != identity;
        if is_new {
            self.files.clear();
        }
        let count = program.lowered.len();
        self.files.raw.resize_with(count, FileResults::default);
        self.files.iter_mut().for_each(|it| it.is_changed = false);
        is_new
    }

    /// In each file that has changed, keeps just the results of the bodies that the change spared.
    pub fn follow_edits(&mut self, program: &Program) {
        let files = self.files.raw.par_iter_mut().enumerate();
        files.for_each(|(file, results)| results.follow_edits(program, file.into()));
    }

    /// The same where only `files` may have changed.
    pub fn follow_edits_of(&mut self, program: &Program, files: &[FileId]) {
        files
            .iter()
            .for_each(|&it| self.files[it].follow_edits(program, it));
    }

    pub(super) fn get(&self, id: BodyId) -> Option<&Arc<BodyResult>> {
        let bodies = &self.files.get(id.definition.file)?.bodies;
        Some(&bodies.get(&(id.definition.index, id.configuration))?.result)
    }

    pub(super) fn tally(&self, file: FileId) -> Option<&Tally> {
        self.files[file].tally.as_ref()
    }

    pub(super) fn keep_tally(&mut self, file: FileId, tally: Tally) {
        let results = &mut self.files[file];
        (results.tally, results.is_changed) = (Some(tally), true);
    }

    pub fn keep(&mut self, program: &Program, new: &PassResults) {
        for (&id, result) in new
            .bodies
            .iter()
            .filter_map(|(id, it)| Some((id, it.get()?)))
        {
            if !self.get(id).is_some_and(|old| Arc::ptr_eq(old, result)) {
                self.files[id.definition.file].insert(id, program.body(id), result.clone());
            }
        }
    }

    /// Whether this check took all of the file from an earlier one.
    pub fn is_reused(&self, program: &Program, file: FileId) -> bool {
        !program.lowered[file].is_changed && !self.files[file].is_changed
    }
}

impl FileResults {
    fn follow_edits(&mut self, program: &Program, file: FileId) {
        let key = program.lowered[file].key;
        if std::mem::replace(&mut self.key, key) == key {
            return;
        }
        self.tally = None;
        let old = std::mem::take(&mut self.bodies).into_values();
        let by_shape: FxHashMap<_, _> = old.filter_map(|it| Some((it.shape?, it))).collect();
        for (id, body) in program
            .definitions_in(file)
            .flat_map(|id| program.bodies_of(id))
        {
            if let Some(old) = body.shape.and_then(|shape| by_shape.get(&shape)) {
                self.insert(id, body, Arc::new(old.moved_to(body.start)));
            }
        }
    }

    fn insert(&mut self, id: BodyId, body: &Body, result: Arc<BodyResult>) {
        let kept = KeptResult {
            shape: body.shape,
            start: body.start,
            result,
        };
        self.bodies
            .insert((id.definition.index, id.configuration), kept);
        self.is_changed = true;
    }
}

impl KeptResult {
    /// The result for the same body at another offset of its file.
    fn moved_to(&self, start: u32) -> BodyResult {
        let mut result = BodyResult::clone(&self.result);
        // Matches quote the text and point into headers, so they are made again.
        result.matches.take_if(|matches| !matches.is_empty());
        for event in result.facts.iter_mut().flat_map(Facts::events_mut) {
            for at in [&mut event.span.start, &mut event.span.end] {
                *at = at.wrapping_sub(self.start).wrapping_add(start);
            }
        }
        result
    }
}
