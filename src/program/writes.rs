//! What code contributes to the program's tables of globals, function pointers and locks.

use super::pointers::Parameter;
use super::{DefinitionId, File, FileId, Links, Program};
use crate::c::{Data, Lexer, Slot};
use crate::flow::{Likeness, Owner, Pointer, RECURSIVE};
use crate::graph::{Global, Symbol};
use crate::workspace::roles::Role;

pub(super) const MAIN: Symbol = Symbol::constant("main");

#[derive(Default)]
pub(super) struct Writes {
    /// The keys of the globals that it writes or exposes, once for each function that does.
    pub changed: Vec<Symbol>,
    pub definitions: Definitions,
}

/// The part that the tables cannot take back.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Definitions {
    globals: Vec<Global>,
    /// A pointer, and a function that is stored there.
    stores: Vec<(Pointer, Symbol)>,
    /// A pointer, and a parameter that is stored there.
    setters: Vec<(Pointer, Parameter)>,
    /// A parameter, and a function that is passed for it.
    arguments: Vec<(Parameter, Symbol)>,
    /// These two decide which globals are a library's settings.
    tentative: Vec<Symbol>,
    has_main: bool,
    likenesses: Vec<Likeness>,
}

impl Writes {
    /// The variables of static storage that `data` defines, and what their initializers name.
    pub fn of_data(data: &Data) -> Self {
        let mut writes = Self::default();
        writes.add_data(data);
        writes
    }

    fn add_data(&mut self, data: &Data) {
        self.definitions.globals.extend_from_slice(&data.globals);
        self.definitions.tentative.extend(&data.tentative);
        self.changed.extend(&data.addressed);
        for &(slot, function) in &data.functions {
            let (name, owner) = match slot {
                Slot::Variable(key) => (key, Owner::None),
                Slot::Member(name, record) => (name, record.map_or(Owner::Untagged, Owner::Record)),
                Slot::Entry { table, member, row } => (
                    member.unwrap_or(table),
                    row.map_or(Owner::Table(table), |row| Owner::Row(table, row)),
                ),
                Slot::Unknown => continue,
            };
            self.definitions
                .stores
                .push((Pointer { name, owner }, function));
        }
    }

    pub fn add_definition(&mut self, program: &Program, id: DefinitionId) {
        let Some(definition) = program.lowered_definition(id) else {
            return;
        };
        self.add_data(&definition.data);
        let name = program.definition(id).name;
        self.definitions.has_main |= name == MAIN;
        for digest in definition.bodies.iter().map(|body| &body.digest) {
            self.changed.extend(&digest.globals_changed);
            self.definitions.stores.extend(&digest.pointers_stored);
            let own = |&(pointer, index)| (pointer, (name, index));
            self.definitions
                .setters
                .extend(digest.parameters_stored.iter().map(own));
            self.definitions.arguments.extend(&digest.functions_passed);
            self.definitions.likenesses.extend(&digest.likenesses);
        }
        if definition.bodies.is_empty() {
            // Code that was skipped may write any global that it names, and any of its file's.
            let text = program.files[id.file].text(program.definition(id).span);
            let mut lexer = Lexer::whole(text);
            self.changed
                .extend(std::iter::from_fn(|| lexer.next_name()));
            let own = &program.lowered[id.file].outline.data.globals;
            self.changed.extend(own.iter().map(|it| it.key));
        }
    }

    /// All of a file's, in an order that moving its code does not change.
    pub fn of_file(program: &Program, file: FileId) -> Self {
        let mut writes = Self::of_data(&program.lowered[file].outline.data);
        (program.definitions_in(file)).for_each(|id| writes.add_definition(program, id));
        let Definitions {
            globals,
            stores,
            setters,
            arguments,
            tentative,
            likenesses,
            ..
        } = &mut writes.definitions;
        globals.sort_unstable_by_key(|it| (it.key, it.initial, it.is_const));
        globals.dedup();
        tidy(stores);
        tidy(setters);
        tidy(arguments);
        tidy(tentative);
        tidy(likenesses);
        writes
    }
}

fn tidy<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
}

impl Links {
    pub(super) fn add(&mut self, file: &File, writes: Writes) {
        let Definitions {
            globals,
            stores,
            setters,
            arguments,
            likenesses,
            ..
        } = writes.definitions;
        for global in &globals {
            self.globals.define(global);
            if file.role == Role::Product {
                self.product_globals.insert(global.key);
            }
        }
        for key in writes.changed {
            self.globals.mark_changed(key);
        }
        for (place, name) in stores {
            match name {
                RECURSIVE => self.likenesses.push((name, place.name)),
                _ => self.pointers.add(place, name, file.id),
            }
        }
        for (pointer, parameter) in setters {
            self.pointers.add_setter(pointer, parameter);
        }
        // What a test installs says nothing of the product.
        for (parameter, name) in arguments.into_iter().filter(|_| file.role == Role::Product) {
            self.pointers.add_argument(parameter, name, file.id);
        }
        self.likenesses.extend(likenesses);
    }
}
