//! The abstract store: the attributes that values have at one node, and their join.
//!
//! Invariant: a store has at most `MAX_ENTRIES` entries. A join keeps the taint of either path
//! while it may grow, but a location, content or limit only if both paths have one.

use std::rc::Rc;

use smallvec::SmallVec;

use super::linear::Linear;
use super::taint::{Origin, Taint, Taints};
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::{EdgeId, TermId};

/// A store stops growing here, so that a step costs no more in a huge function.
const MAX_ENTRIES: usize = 96;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Attribute {
    /// Of a pointer that is no declared object's own address.
    Points(Location),
    /// Of an object.
    Content(Content),
    /// Of a call's result that has a better name, as that of `strlen` has.
    Equals(Value),
    Limit(Limit),
    Number(Taint),
    /// Of a pointer without its offsets: the taint of what it points to.
    Memory(Taint),
    /// Of an address: the taint behind the pointer that it holds, should the state forget which that is.
    Referent(Taint),
    /// Of an address in tainted memory: it has been read or written, and so may have been tested.
    Seen,
    /// Of the address of an unsigned variable: this edge gave it a negative result.
    Failed(EdgeId),
    /// Of a signed product: it is computed in 32 bits, which its value does not show.
    Narrow,
}

/// Where a pointer points.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The start of a variable, a block or an enclosed array; or a pointer of which no more is known.
    pub object: Value,
    /// In bytes.
    pub offset: Linear,
    pub extent: Option<Extent>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extent {
    pub bytes: Linear,
    /// The variable or the member that is declared so.
    pub name: Option<TermId>,
    /// The call that allocated it.
    pub source: Option<EdgeId>,
}

/// What an array of characters holds. Lengths count elements of `width` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Zeros,
    String {
        length: Value,
        width: u32,
    },
    /// It starts with `filled` elements that are not zero. With a `cause`, it may have no zero at all.
    Open {
        filled: Value,
        width: u32,
        cause: Option<EdgeId>,
    },
}

/// A bound that a number does not pass, but may well reach.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limit {
    pub bound: Linear,
    pub is_upper: bool,
    /// A loop counts up to it, or a call may give it. If not, a test merely lets it through.
    pub is_reached: bool,
    /// `None` for a number that was assigned, which counts only beside a test on another path.
    pub source: Option<EdgeId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Store {
    entries: Vec<(Value, Attribute)>,
}

impl Location {
    pub fn of(object: Value, extent: Option<Extent>) -> Self {
        Self {
            object,
            offset: Linear::default(),
            extent,
        }
    }
}

impl Attribute {
    fn taint(&self) -> Option<&Taint> {
        match self {
            Self::Number(taint) | Self::Memory(taint) | Self::Referent(taint) => Some(taint),
            _ => None,
        }
    }

    /// The same on other names for its values; `None` if one has none.
    pub fn renamed(mut self, new: &impl Fn(Value) -> Option<Value>) -> Option<Self> {
        match &mut self {
            Self::Points(location) => {
                location.object = new(location.object)?;
                location.offset = location.offset.renamed(new)?;
                location.extent = location.extent.take().and_then(|extent| {
                    let bytes = extent.bytes.renamed(new)?;
                    Some(Extent { bytes, ..extent })
                });
            }
            Self::Equals(value)
            | Self::Content(
                Content::String { length: value, .. } | Content::Open { filled: value, .. },
            ) => *value = new(*value)?,
            Self::Limit(limit) => limit.bound = limit.bound.renamed(new)?,
            _ => {}
        }
        Some(self)
    }

    /// What holds on both paths, of two attributes of one value.
    fn met(&self, other: &Self) -> Option<Self> {
        let lead = |a: &Linear, b: &Linear| a.minus(b).as_constant();
        let is_own = match (self, other) {
            (Self::Points(a), Self::Points(b))
                if (a.object, &a.offset) == (b.object, &b.offset) =>
            {
                lead(&a.extent.as_ref()?.bytes, &b.extent.as_ref()?.bytes)? >= 0
            }
            (Self::Limit(a), Self::Limit(b)) if a.is_upper == b.is_upper => {
                let lead = lead(&a.bound, &b.bound).filter(|&it| a.is_upper || it == 0)?;
                let is_own = (lead, a.source.is_some(), b.is_reached)
                    >= (0, b.source.is_some(), a.is_reached);
                (lead == 0 || [b, a][usize::from(is_own)].source.is_some()).then_some(is_own)?
            }
            _ => return None,
        };
        Some(if is_own { self } else { other }.clone())
    }
}

impl Store {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn entries(&self) -> &[(Value, Attribute)] {
        &self.entries
    }

    pub fn of(&self, value: Value) -> impl Iterator<Item = &Attribute> {
        let own = self.entries.iter().filter(move |it| it.0 == value);
        own.map(|it| &it.1)
    }

    pub fn has(&self, test: impl Fn(&Attribute) -> bool) -> bool {
        self.entries.iter().any(|it| test(&it.1))
    }

    pub fn has_numbers(&self) -> bool {
        self.has(|it| matches!(it, Attribute::Number(_)))
    }

    pub fn location(&self, pointer: Value) -> Option<&Location> {
        self.of(pointer).find_map(|it| match it {
            Attribute::Points(location) => Some(location),
            _ => None,
        })
    }

    pub fn content(&self, object: Value) -> Option<Content> {
        self.of(object).find_map(|it| match it {
            Attribute::Content(content) => Some(*content),
            _ => None,
        })
    }

    pub fn equal(&self, value: Value) -> Option<Value> {
        self.of(value).find_map(|it| match it {
            Attribute::Equals(other) => Some(*other),
            _ => None,
        })
    }

    pub fn limit(&self, number: Value, is_upper: bool) -> Option<&Limit> {
        self.of(number).find_map(|it| match it {
            Attribute::Limit(limit) if limit.is_upper == is_upper => Some(limit),
            _ => None,
        })
    }

    pub fn numbers(&self, value: Value) -> impl Iterator<Item = &Taint> {
        self.of(value).filter_map(|it| match it {
            Attribute::Number(taint) => Some(taint),
            _ => None,
        })
    }

    /// The taints of the nearest object around `pointer` that has any. Memory of the caller's that has
    /// none is as it was on entry.
    pub fn memory(&self, values: &Values, pointer: Value) -> Taints {
        let taints_of = |object| -> Taints {
            let own = self
                .of(object)
                .filter(|it| matches!(it, Attribute::Memory(_)));
            own.filter_map(Attribute::taint).copied().collect()
        };
        let key = values.array_of(pointer);
        let mut around = values.spine(key).map(taints_of);
        around.find(|it| !it.is_empty()).unwrap_or_else(|| {
            let is_callers = matches!(
                values.kind(values.base(values.shape(key))),
                ValueKind::Parameter(_) | ValueKind::Global(_) | ValueKind::Initial(_)
            );
            let on_entry = is_callers.then(|| Taint::new(Origin::Entry(values.shape(key)), None));
            on_entry.into_iter().collect()
        })
    }

    pub fn add(&mut self, value: Value, attribute: Attribute) {
        // What only says that taint is gone may never be left out.
        let is_cleaning = matches!(attribute, Attribute::Seen)
            || attribute.taint().is_some_and(|it| it.cleaned != 0);
        if self.entries.len() < MAX_ENTRIES {
            self.entries.push((value, attribute));
        } else if is_cleaning {
            self.remove(|_, it| it.taint().is_some_and(|it| it.label().is_some()));
        }
    }

    pub fn remove(&mut self, chosen: impl Fn(Value, &Attribute) -> bool) {
        self.entries.retain(|(value, it)| !chosen(*value, it));
    }

    /// Keeps what can be said under the `new` names.
    pub fn renamed(&self, new: &impl Fn(Value) -> Option<Value>) -> Self {
        let entry =
            |(value, it): &(Value, Attribute)| Some((new(*value)?, it.clone().renamed(new)?));
        Self {
            entries: self.entries.iter().filter_map(entry).collect(),
        }
    }

    pub fn untainted(mut this: Rc<Self>) -> Rc<Self> {
        let is_tainted = |it: &Attribute| it.taint().is_some_and(|it| it.label().is_some());
        if this.has(is_tainted) {
            Rc::make_mut(&mut this).remove(|_, it| is_tainted(it));
        }
        this
    }

    /// What holds where a path with `other` joins those with `known`; `None` if that is `known`.
    pub fn join(
        known: &Rc<Self>,
        other: &Rc<Self>,
        may_grow: bool,
        values: &Values,
    ) -> Option<Self> {
        if Rc::ptr_eq(known, other) || known == other {
            return None;
        }
        let mut joined = Self::default();
        for (value, attribute) in &known.entries {
            let kept = match attribute {
                _ if attribute.taint().is_some() || *attribute == Attribute::Seen => {
                    Some(attribute.clone())
                }
                _ if other.of(*value).any(|it| it == attribute) => Some(attribute.clone()),
                _ => other.of(*value).find_map(|it| attribute.met(it)),
            };
            joined.entries.extend(kept.map(|it| (*value, it)));
        }
        if may_grow {
            joined.add_taints_of(known, other, values);
        }
        (joined != **known).then_some(joined)
    }

    fn add_taints_of(&mut self, known: &Self, other: &Self, values: &Values) {
        let mut objects = SmallVec::<[Value; 8]>::new();
        for (value, attribute) in known.entries.iter().chain(&other.entries) {
            if matches!(attribute, Attribute::Memory(_)) && !objects.contains(value) {
                objects.push(*value);
            }
        }
        for object in objects {
            for taint in [known, other]
                .iter()
                .flat_map(|it| it.memory(values, object))
            {
                self.cover(object, Attribute::Memory(taint));
            }
        }
        for (value, attribute) in &other.entries {
            if matches!(
                attribute,
                Attribute::Number(_) | Attribute::Referent(_) | Attribute::Seen
            ) {
                self.cover(*value, attribute.clone());
            }
        }
    }

    /// Adds a taint, or makes the one of the same origin stand for it too.
    pub fn cover(&mut self, value: Value, new: Attribute) {
        for (_, known) in self.entries.iter_mut().filter(|it| it.0 == value) {
            match (known, &new) {
                (Attribute::Number(a), Attribute::Number(b))
                | (Attribute::Memory(a), Attribute::Memory(b))
                | (Attribute::Referent(a), Attribute::Referent(b))
                    if a.origin == b.origin =>
                {
                    return a.cover(b);
                }
                (Attribute::Seen, Attribute::Seen) => return,
                _ => {}
            }
        }
        self.add(value, new);
    }
}
