//! Numbers the vertices of an `.edges` file as they first appear, in parallel.
//!
//! Each piece of the file lists its own names. One table of all would not fit the processor's cache, nor
//! could threads share it, so names are dealt into shards by their hash. Each shard finds which of its
//! names an earlier piece has too, and the rest are numbered by a prefix sum.

use std::collections::hash_map::Entry;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::graph::labelled::VertexNames;
use crate::graph::{Symbol, VertexId};

const SHARDS: usize = 64;

/// The names in one piece of the file, each once, in order.
pub struct Names<'a> {
    names: Vec<(Symbol, &'a str)>,
    /// For each shard, its names and their positions.
    shards: Vec<Vec<(Symbol, u32)>>,
}

/// A piece, and a position among its names.
type Mention = (u32, u32);

impl<'a> Names<'a> {
    pub fn new(names: Vec<(Symbol, &'a str)>) -> Self {
        let room = names.len() * 5 / 4 / SHARDS;
        let mut shards: Vec<_> = (0..SHARDS).map(|_| Vec::with_capacity(room)).collect();
        for (&(symbol, _), position) in names.iter().zip(0..) {
            shards[(symbol.bits() >> 32) as usize % SHARDS].push((symbol, position));
        }
        Self { names, shards }
    }
}

/// The vertex of each name of each piece, and the names of the vertices.
pub fn number(pieces: &[&Names]) -> (Vec<Vec<VertexId>>, VertexNames) {
    let by_shard: Vec<_> = (0..SHARDS)
        .into_par_iter()
        .map(|shard| repeats(pieces, shard))
        .collect();
    let repeats_in = |piece: usize| by_shard.iter().flat_map(move |it| &it[piece]);
    let mut firsts = vec![0];
    for (at, piece) in pieces.iter().enumerate() {
        let repeated: usize = by_shard.iter().map(|it| it[at].len()).sum();
        firsts.push(firsts[at] + (piece.names.len() - repeated) as u32);
    }
    let number_new = |(at, piece): (usize, &&Names)| {
        let mut numbers = vec![Some(VertexId(0)); piece.names.len()];
        for &(position, _) in repeats_in(at) {
            numbers[position as usize] = None;
        }
        let mut names = VertexNames::with_capacity((firsts[at + 1] - firsts[at]) as usize);
        for (number, &(symbol, name)) in numbers.iter_mut().zip(&piece.names) {
            *number = number.map(|_| VertexId(firsts[at] + names.push(symbol, name).0));
        }
        (numbers, names)
    };
    let (new, names): (Vec<_>, Vec<_>) = pieces.par_iter().enumerate().map(number_new).unzip();
    let number_all = |at: usize| {
        let number = |(piece, position): Mention| new[piece as usize][position as usize];
        let mut numbers: Vec<_> = new[at].iter().map(|it| it.unwrap_or(VertexId(0))).collect();
        for &(position, first) in repeats_in(at) {
            numbers[position as usize] = number(first).unwrap_or(VertexId(0));
        }
        numbers
    };
    rayon::join(
        || (0..pieces.len()).into_par_iter().map(number_all).collect(),
        || VertexNames::concat(&names),
    )
}

/// For each piece, the positions of this shard's names that an earlier piece has, with their first mention.
fn repeats(pieces: &[&Names], shard: usize) -> Vec<Vec<(u32, Mention)>> {
    let mut firsts = FxHashMap::<Symbol, Mention>::default();
    firsts.reserve(pieces.iter().map(|it| it.shards[shard].len()).sum());
    let of_piece = |(piece, at): (&&Names, u32)| {
        let earlier = |&(symbol, position): &(Symbol, u32)| match firsts.entry(symbol) {
            Entry::Occupied(first) => Some((position, *first.get())),
            Entry::Vacant(room) => {
                room.insert((at, position));
                None
            }
        };
        piece.shards[shard].iter().filter_map(earlier).collect()
    };
    pieces.iter().zip(0..).map(of_piece).collect()
}
