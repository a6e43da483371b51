//! What has been worked out about one file. Records are what the cache holds.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::store::{Store, Waiting};
use super::texts::Texts;
use crate::api::reuse::inheritance::{Inheritance, shape_of};
use crate::api::wording::hit::Hit;
use crate::base::panics::guarded;
use crate::c::{Data, Definition, FileId, Outline, Status, Unit};
use crate::engine::Facts;
use crate::flow::{Digest, Summary};
use crate::graph::{Function, Symbol};

#[derive(Serialize, Deserialize)]
pub struct Record {
    pub name: Symbol,
    /// The fingerprint of the file and of all that it includes.
    pub key: u128,
    pub outline: Outline,
    /// The panic that cost the outline.
    pub fault: Option<String>,
    /// By definition; `None` for one that nothing has needed.
    pub readings: Vec<Option<Reading>>,
    /// It differs from what the cache holds.
    #[serde(skip)]
    pub is_changed: bool,
    #[serde(skip)]
    pub inheritance: Inheritance,
}

/// A lowered definition.
#[derive(Default, Serialize, Deserialize)]
pub struct Reading {
    pub status: Status,
    /// The panic that cost the graphs.
    pub fault: Option<String>,
    pub data: Data,
    /// One for each configuration.
    pub bodies: Vec<Body>,
}

#[derive(Serialize, Deserialize)]
pub struct Body {
    pub digest: Digest,
    /// Tells what analysing it will cost.
    pub edges: u32,
    pub analysis: Option<Arc<Analysis>>,
    /// Its shape and where it starts, if a later run may want to know it again.
    pub shape: Option<(u128, u32)>,
    #[serde(skip)]
    graph: Mutex<Waiting>,
}

/// What analysing a body gave.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Analysis {
    /// A hash of what it took from other functions.
    pub inputs: u128,
    /// The names whose bodies it asked for without calling them, and whether they had one.
    pub asked: Vec<(Symbol, bool)>,
    /// A hash of what its callers take from it.
    pub effect: u128,
    pub summary: Option<Summary>,
    pub facts: Option<Facts>,
    /// `None` if only its callers needed it.
    pub hits: Option<Vec<Hit>>,
    pub over_budget: bool,
    pub fault: Option<String>,
}

/// Lowers definitions, and keeps their graphs until they are analysed.
pub struct Lowerer<'a> {
    pub texts: &'a Texts<'a>,
    store: Store,
    keeps_shapes: bool,
}

impl Record {
    pub fn new(name: Symbol, key: u128, outline: Result<Outline, String>) -> Self {
        let (fault, outline) = (outline.as_ref().err().cloned(), outline.unwrap_or_default());
        Self {
            name,
            key,
            readings: outline.functions.iter().map(|_| None).collect(),
            outline,
            fault,
            is_changed: true,
            inheritance: Inheritance::default(),
        }
    }

    pub fn drop_graphs(&mut self) {
        let bodies = self
            .readings
            .iter_mut()
            .flatten()
            .flat_map(|it| &mut it.bodies);
        bodies.for_each(|body| body.graph = Mutex::default());
        self.inheritance = Inheritance::default();
    }
}

impl<'a> Lowerer<'a> {
    pub fn new(texts: &'a Texts<'a>, keeps_shapes: bool) -> Self {
        Self {
            keeps_shapes,
            texts,
            store: Store::default(),
        }
    }

    /// The file's `old` record if that still holds, and else a new one that inherits from it.
    pub fn record(&self, file: FileId, old: Option<Record>, unit: &mut Option<Unit<'a>>) -> Record {
        let key = self.texts.fingerprint(file);
        match old {
            Some(old) if old.key == key => old,
            _ => {
                let outline = guarded(|| unit.insert(self.texts.unit(file)).outline());
                unit.take_if(|_| outline.is_err());
                Record {
                    inheritance: old.map(Inheritance::from_record).unwrap_or_default(),
                    ..Record::new(self.texts.file(file).name, key, outline)
                }
            }
        }
    }

    /// Gives a reading to each of the `wanted` definitions that has none.
    pub fn fill(
        &self,
        file: FileId,
        record: &mut Record,
        unit: &mut Option<Unit<'a>>,
        wanted: &[u32],
    ) {
        let missing = wanted.iter().map(|&at| at as usize);
        let missing: Vec<usize> = missing
            .filter(|&at| record.readings[at].is_none())
            .collect();
        if missing.is_empty() {
            return;
        }
        let definitions = missing
            .iter()
            .map(|&at| record.outline.functions[at].clone());
        let definitions: Vec<Definition> = definitions.collect();
        let reader = unit.get_or_insert_with(|| self.texts.unit(file));
        let readings = reader.map(&definitions, |unit, definition| {
            guarded(|| self.read(unit, definition, &record.inheritance)).unwrap_or_else(|why| {
                *unit = self.texts.unit(file);
                Reading {
                    fault: Some(why),
                    ..Reading::default()
                }
            })
        });
        for (at, reading) in missing.into_iter().zip(readings) {
            record.readings[at] = Some(reading);
        }
        record.is_changed = true;
    }

    fn read(&self, unit: &mut Unit, definition: &Definition, inheritance: &Inheritance) -> Reading {
        let lowered = unit.lower(definition);
        let body = |function: Function| {
            let shape = self.keeps_shapes.then(|| shape_of(&function)).flatten();
            let shape = shape.map(|shape| (shape, function.span.start));
            Body {
                digest: Digest::of(&function),
                edges: function.graph.edges().len() as u32,
                analysis: shape.and_then(|shape| inheritance.claim(shape)),
                shape,
                graph: Mutex::new(self.store.put(function)),
            }
        };
        Reading {
            status: lowered.status,
            fault: None,
            data: lowered.data,
            bodies: lowered.graphs.into_iter().map(body).collect(),
        }
    }

    /// The body's graph, if it is still waiting. Unless it is to `stay`, its memory is given up.
    pub fn graph(&self, body: &Body, stay: bool) -> Option<Arc<Function>> {
        let mut waiting = body.graph.lock().unwrap_or_else(PoisonError::into_inner);
        self.store.get(if stay {
            waiting.clone()
        } else {
            std::mem::take(&mut *waiting)
        })
    }
}
