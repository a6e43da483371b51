//! Lifetimes of local variables, and the jumps across them. A `goto` out of a block gets an `end` edge
//! for each variable that it leaves, and one into a block a `decl` for each that it enters.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::builder::Builder;
use crate::c::ast::{At, Block, LabelId, VarId};
use crate::graph::{VertexId, label};

/// A number in `Jumps::lives`. It stands for that lifetime and for all that enclose it.
pub type LifeId = usize;

#[derive(Clone, Copy)]
enum Ending<'a> {
    Nothing,
    Variable(VarId),
    Finally(&'a Block),
}

#[derive(Clone, Copy)]
struct Life<'a> {
    ending: Ending<'a>,
    outer: LifeId,
    /// The last life that began within this one.
    last_inner: LifeId,
    close: At,
}

/// A vertex, and what is alive there.
#[derive(Clone, Copy)]
pub struct Target {
    pub vertex: VertexId,
    pub live: LifeId,
}

/// A jump whose targets may be yet to come. With no label, it is to any whose address is taken.
struct Goto {
    from: Target,
    label: Option<LabelId>,
    at: At,
}

pub struct Jumps<'a> {
    lives: Vec<Life<'a>>,
    pub live: LifeId,
    labels: Vec<(VertexId, Option<LifeId>)>,
    gotos: Vec<Goto>,
    /// By lifetime and target: where the edges that lead there start, so that jumps share them.
    ways_out: FxHashMap<(LifeId, VertexId), VertexId>,
    /// How many more `decl`s and `end`s gotos and cases may add. It keeps graphs linear in size.
    allowance: usize,
    pub on_break: Option<Target>,
    pub on_continue: Option<Target>,
    pub on_leave: Option<Target>,
    /// The statements are those of a nested function, whose `return` leads nowhere.
    pub is_nested: bool,
    pub switch: Option<super::statement::Switch>,
}

impl Jumps<'_> {
    pub fn new(labels: u32, graph: &mut Builder) -> Self {
        Self {
            lives: vec![Life {
                ending: Ending::Nothing,
                outer: 0,
                last_inner: LifeId::MAX,
                close: At::default(),
            }],
            live: 0,
            labels: (0..labels).map(|_| (graph.fresh(), None)).collect(),
            gotos: Vec::new(),
            ways_out: FxHashMap::default(),
            allowance: 4096,
            on_break: None,
            on_continue: None,
            on_leave: None,
            is_nested: false,
            switch: None,
        }
    }

    fn encloses(&self, outer: LifeId, inner: LifeId) -> bool {
        (outer..=self.lives[outer].last_inner).contains(&inner)
    }

    fn spend(&mut self) -> bool {
        self.allowance = self.allowance.saturating_sub(1);
        self.allowance > 0
    }
}

impl<'a> Lowering<'a, '_> {
    fn begin(&mut self, ending: Ending<'a>, close: At) {
        let jumps = &mut self.jumps;
        jumps.lives.push(Life {
            ending,
            outer: jumps.live,
            last_inner: LifeId::MAX,
            close,
        });
        jumps.live = jumps.lives.len() - 1;
        jumps.allowance += 4;
    }

    pub(super) fn begin_life(&mut self, variable: VarId, close: At) {
        self.begin(Ending::Variable(variable), close);
    }

    pub(super) fn begin_try(&mut self, finally: &'a Block) {
        self.begin(Ending::Finally(finally), finally.close);
    }

    /// Ends what has begun since `outer`, as a block's last statement is passed.
    pub(super) fn end_lives(&mut self, outer: LifeId) {
        while self.jumps.live != outer {
            let life = self.jumps.live;
            self.jumps.lives[life].last_inner = self.jumps.lives.len() - 1;
            self.end_life(life);
            self.jumps.live = self.jumps.lives[life].outer;
        }
    }

    fn end_life(&mut self, life: LifeId) {
        let Life {
            ending,
            outer,
            close,
            ..
        } = self.jumps.lives[life];
        let back = std::mem::replace(&mut self.jumps.live, outer);
        match ending {
            Ending::Nothing => {}
            Ending::Finally(block) => self.block(block),
            Ending::Variable(variable) => {
                if let Some(cleanup) = self.ast[variable].cleanup {
                    self.discard(cleanup);
                }
                let term = self.variable(variable);
                self.emit(label::END, &[term], close);
            }
        }
        self.jumps.live = back;
    }

    /// A new vertex, with what is alive now.
    pub(super) fn target(&mut self) -> Target {
        Target {
            vertex: self.graph.fresh(),
            live: self.jumps.live,
        }
    }

    pub(super) fn leave_function(&mut self) {
        let exit = Target {
            vertex: VertexId::EXIT,
            live: 0,
        };
        self.travel(self.jumps.live, exit, self.function.body.close, false);
    }

    /// Jumps out to an enclosing statement's `target`, or nowhere if there is none.
    pub(super) fn leave_to(&mut self, target: Option<Target>, at: At) {
        match target {
            Some(target) => self.travel(self.jumps.live, target, at, false),
            None => self.graph.stop(),
        }
    }

    /// Jumps from here, where `life` is alive, ending and beginning lives on the way.
    pub(super) fn travel(&mut self, mut life: LifeId, target: Target, at: At, is_rationed: bool) {
        while !self.jumps.encloses(life, target.live) {
            if let Some(&shared) = self.jumps.ways_out.get(&(life, target.vertex)) {
                return self.graph.jump(shared, at);
            }
            if is_rationed && !self.jumps.spend() {
                return self.graph.jump(target.vertex, at);
            }
            self.jumps
                .ways_out
                .insert((life, target.vertex), self.graph.here);
            self.end_life(life);
            life = self.jumps.lives[life].outer;
        }
        let mut skipped = Vec::new();
        let mut inner = target.live;
        while inner != life && self.jumps.spend() {
            let Life { ending, outer, .. } = self.jumps.lives[inner];
            if let Ending::Variable(variable) = ending {
                skipped.push(variable);
            }
            inner = outer;
        }
        for variable in skipped.into_iter().rev() {
            let term = self.variable(variable);
            self.emit(label::DECL, &[term], self.ast[variable].at);
        }
        self.graph.jump(target.vertex, at);
    }

    pub(super) fn place_label(&mut self, label: LabelId, at: At) {
        let (vertex, live) = &mut self.jumps.labels[label as usize];
        // A label that comes again, as in two branches of an `#if`, marks its first place only.
        if live.is_none() {
            *live = Some(self.jumps.live);
            self.graph.enter(*vertex, at);
        }
    }

    pub(super) fn goto(&mut self, label: Option<LabelId>, at: At) {
        let from = Target {
            vertex: self.graph.here,
            live: self.jumps.live,
        };
        self.jumps.gotos.push(Goto { from, label, at });
        self.jumps.allowance += 4;
        self.graph.stop();
    }

    pub(super) fn resolve_gotos(&mut self) {
        let mut addressed = self.function.addressed.clone();
        addressed.sort_unstable();
        addressed.dedup();
        // Computed gotos meet at one vertex, where all that any of their labels needs is alive.
        let lives = addressed
            .iter()
            .filter_map(|&label| self.jumps.labels[label as usize].1);
        let common = lives.reduce(|mut common, life| {
            while !self.jumps.encloses(common, life) {
                common = self.jumps.lives[common].outer;
            }
            common
        });
        let hub = Target {
            vertex: self.graph.fresh(),
            live: common.unwrap_or(0),
        };
        for label in addressed {
            let from = Target {
                vertex: self.graph.fresh(),
                ..hub
            };
            let at = self.function.body.close;
            self.graph.here = hub.vertex;
            self.graph.fork(from.vertex, at);
            self.jumps.gotos.push(Goto {
                from,
                label: Some(label),
                at,
            });
        }
        while let Some(Goto { from, label, at }) = self.jumps.gotos.pop() {
            self.graph.here = from.vertex;
            match label.map_or((hub.vertex, common), |label| {
                self.jumps.labels[label as usize]
            }) {
                (vertex, Some(live)) => self.travel(from.live, Target { vertex, live }, at, true),
                // The label is in an unknown macro, or in code that was not understood.
                (_, None) => self.emit(label::OPAQUE, &[], at),
            }
        }
    }
}
