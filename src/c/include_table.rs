//! The includes of all files in one compact table, as each unit walks hundreds of files.

use std::ops::Range;

use super::index::RegionId;
use super::{FileId, Source};

/// An `#include`.
#[derive(Clone, Copy)]
pub struct IncludeEdge {
    pub start: u32,
    pub target: Option<FileId>,
    /// The branch that it stands in, unless every configuration takes that.
    pub region: Option<RegionId>,
}

pub struct IncludeTable {
    all: Vec<IncludeEdge>,
    /// By file: its links, and how many regions it has.
    files: Vec<(Range<u32>, u32)>,
}

impl IncludeTable {
    pub fn new(sources: &[Source]) -> Self {
        let mut all = Vec::new();
        let files = sources.iter().map(|source| {
            let first = all.len() as u32;
            all.extend(edges_of(source));
            (first..all.len() as u32, source.index.regions.len() as u32)
        });
        let files = files.collect();
        Self { all, files }
    }

    /// `source` has as many includes as the file had.
    pub fn replace(&mut self, file: FileId, source: &Source) {
        let (edges, regions) = &mut self.files[file.index()];
        *regions = source.index.regions.len() as u32;
        let slots = self.all[edges.start as usize..].iter_mut();
        slots
            .zip(edges_of(source))
            .for_each(|(slot, edge)| *slot = edge);
    }

    #[inline]
    pub fn of(&self, file: FileId) -> &[IncludeEdge] {
        let known = self.files.get(file.index());
        known.map_or(&[], |(edges, _)| {
            &self.all[edges.start as usize..edges.end as usize]
        })
    }

    /// The command line is not in the table, and has one region.
    pub fn regions(&self, file: FileId) -> usize {
        self.files.get(file.index()).map_or(1, |it| it.1 as usize)
    }
}

fn edges_of(source: &Source) -> impl Iterator<Item = IncludeEdge> {
    let includes = source.index.includes.iter().zip(&source.includes);
    includes.map(|(include, &target)| IncludeEdge {
        start: include.span.start,
        target,
        region: Some(include.region).filter(|&id| !source.index.region(id).always),
    })
}
