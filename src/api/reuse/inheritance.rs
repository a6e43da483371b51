//! Carrying analyses over an edit to their file or its headers, for the functions that it spared.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::api::program::record::{Analysis, Record};
use crate::graph::packed::Reader;
use crate::graph::{Function, Site, packed};

/// A hash of all of `function` that bears on its analysis, with places counted from its start.
pub fn shape_of(function: &Function) -> Option<u128> {
    let Function {
        name,
        is_static,
        signature,
        span,
        graph,
        sites,
        expansions,
        occurrences,
        callees,
    } = function;
    let within = |at: u32| at.wrapping_sub(span.start);
    let site = |site: &Site| {
        (
            within(site.span.start),
            within(site.span.end),
            site.expansion,
        )
    };
    let sites: Vec<_> = sites.iter().map(site).collect();
    let expansions: Vec<_> = expansions
        .iter()
        .map(|it| (it.name, it.parent, it.is_loop))
        .collect();
    let spelled: Vec<_> = occurrences
        .iter()
        .map(|(term, at)| (term, within(at.start), within(at.end)))
        .collect();
    let parts = (
        name, is_static, signature, graph, sites, expansions, spelled, callees,
    );
    Some(xxh3_128(&packed::pack(&parts, Reader::ThisProcess).ok()?))
}

/// The analyses of a file's earlier record by shape, each with where its definition started.
#[derive(Default)]
pub struct Inheritance(FxHashMap<u128, (Arc<Analysis>, u32)>);

impl Inheritance {
    pub fn from_record(record: Record) -> Self {
        let mut analyses = FxHashMap::default();
        for body in record
            .readings
            .into_iter()
            .flatten()
            .flat_map(|it| it.bodies)
        {
            if let (Some((shape, start)), Some(analysis)) = (body.shape, body.analysis) {
                analyses.insert(shape, (analysis, start));
            }
        }
        Self(analyses)
    }

    /// The analysis for a body that now starts at `start`. Like any other, it is used only if its
    /// callees still have the same effects.
    pub fn claim(&self, (shape, start): (u128, u32)) -> Option<Arc<Analysis>> {
        let (old, old_start) = self.0.get(&shape)?;
        let mut analysis = Analysis::clone(old);
        // Hits quote the text and point into headers, so they are worded again.
        analysis.hits.take_if(|hits| !hits.is_empty());
        for landmark in analysis
            .facts
            .iter_mut()
            .flat_map(|facts| facts.landmarks_mut())
        {
            for at in [&mut landmark.span.start, &mut landmark.span.end] {
                *at = at.wrapping_sub(*old_start).wrapping_add(start);
            }
        }
        Some(Arc::new(analysis))
    }
}
