//! Values as text, and as data that outlive their graph.

use smallvec::SmallVec;

use super::values::{Form, HOLE, Value, Values};
use crate::engine::relations::Datum;
use crate::graph::{
    AccessPath, EdgeId, Head, Root, Shape, Storage, Symbol, TermId, Tree, Unary, VariableId, label,
    write_term,
};

/// Trees are handled by recursion, so what lies deeper becomes one name.
const MAX_TREE_DEPTH: usize = 200;

impl Shape for Values<'_> {
    type Term = Value;

    fn head(&self, value: Value) -> Head {
        match self.node(self.spelled_out(value)) {
            Some((head, _)) => head,
            None => Head::Name(Symbol::new(&self.text(value))),
        }
    }

    fn children(&self, value: Value) -> Vec<Value> {
        let node = self.node(value);
        node.map_or_else(Vec::new, |(_, items)| self.collect(items).to_vec())
    }

    fn write_variable(&self, variable: VariableId, out: &mut String) {
        self.graph.terms.write_variable(variable, out);
    }

    fn write_name(&self, name: Symbol, out: &mut String) {
        out.push_str(if name == HOLE { "@" } else { label::text(name) });
    }
}

impl Values<'_> {
    pub fn text(&self, value: Value) -> String {
        match value {
            Value::Free | Value::Unknown => "?".to_owned(),
            Value::Vertex(vertex) => self.graph.vertex_name(vertex),
            Value::Edge(edge) => self.graph.label_text(edge),
            Value::Access(_) => self.access_path(value).map_or_else(String::new, |path| {
                self.access_text(&path, |number| self.parameter(number))
            }),
            Value::Stored(id) if self.form(id) == Form::Place => self.text(self.tuple(value)[2]),
            Value::Stored(id) if matches!(self.form(id), Form::Run | Form::Tuple) => {
                let texts: Vec<String> =
                    self.slice(id).iter().map(|&item| self.text(item)).collect();
                texts.join(", ")
            }
            _ => {
                let mut out = String::new();
                write_term(self, value, &mut out);
                out
            }
        }
    }

    /// The value, once the symbol for its name can give its text.
    fn spelled_out(&self, value: Value) -> Value {
        if let Value::Vertex(vertex) = value {
            Symbol::new(&self.graph.vertex_name(vertex));
        }
        value
    }

    /// The term that names the variable with this storage.
    pub fn variable_in(&self, storage: Storage) -> Option<TermId> {
        let terms = &self.graph.terms;
        terms.ids().find(|&term| match terms.head(term) {
            Head::Variable(variable) => terms.variable(variable).storage == storage,
            _ => false,
        })
    }

    fn parameter(&self, number: u16) -> Option<TermId> {
        self.variable_in(Storage::Parameter(number))
    }

    /// An access path as C, with `parameter` giving the term that stands for each parameter.
    pub fn access_text(
        &self,
        path: &AccessPath,
        parameter: impl Fn(u16) -> Option<TermId>,
    ) -> String {
        let mut path = path.clone();
        if let Root::Global(key) = &mut path.root {
            let variable = self.variable_in(Storage::Global { key: *key });
            *key = variable
                .and_then(|term| self.name(Value::Term(term)))
                .unwrap_or(*key);
        }
        let tree = |number| match parameter(number) {
            Some(term) => self.tree(Value::Term(term), 0),
            None => Tree::name(Symbol::new(&format!("arg{number}"))),
        };
        path.to_tree(tree).to_string()
    }

    pub fn tree(&self, value: Value, depth: usize) -> Tree {
        match self.node(self.spelled_out(self.plain(value))) {
            Some((head, items)) if depth < MAX_TREE_DEPTH => {
                let child = |at| self.tree(self.item(items, at), depth + 1);
                let head = self.name_in(head).map_or(head, Head::Name);
                Tree::new(head, (0..items.len()).map(child).collect())
            }
            _ => Tree::name(Symbol::new(&self.text(self.plain(value)))),
        }
    }

    /// `function` is the name of the graph's own function.
    pub fn export(&self, value: Value, function: Symbol) -> Datum {
        match value {
            Value::Free => Datum::Unbound,
            Value::Unknown => Datum::Unknown,
            Value::Access(_) => self
                .access_path(value)
                .map_or(Datum::Unknown, |path| Datum::Access(path.clone())),
            Value::Edge(edge) => {
                let label = self.label(edge);
                Datum::Place(Box::new((function, edge.0, self.tree(label, 0))))
            }
            Value::Stored(id) => match (self.form(id), &*self.collect(self.items(id))) {
                (Form::Place, &[Value::Name(function), Value::Edge(edge), label]) => {
                    Datum::Place(Box::new((function, edge.0, self.tree(label, 0))))
                }
                (Form::Run, items) => Datum::Run(
                    items
                        .iter()
                        .map(|&item| self.export(item, function))
                        .collect(),
                ),
                _ => Datum::Term(self.tree(value, 0)),
            },
            _ => Datum::Term(self.tree(value, 0)),
        }
    }

    #[inline]
    pub fn import(&self, datum: &Datum, function: Symbol) -> Value {
        match datum {
            Datum::Unbound => Value::Free,
            Datum::Unknown => Value::Unknown,
            Datum::Term(tree) => self.import_tree(tree),
            Datum::Access(path) => self.access(path),
            Datum::Run(items) => {
                let items: Vec<Value> = items
                    .iter()
                    .map(|item| self.import(item, function))
                    .collect();
                self.make(Form::Run, &items)
            }
            Datum::Place(place) => match (place.0, Value::Edge(EdgeId(place.1))) {
                (own, edge) if own == function && (place.1 as usize) < self.graph.edges().len() => {
                    edge
                }
                (other, edge) => {
                    let label = self.import_tree(&place.2);
                    self.make(Form::Place, &[Value::Name(other), edge, label])
                }
            },
        }
    }

    fn import_tree(&self, tree: &Tree) -> Value {
        match tree.head {
            Head::Name(name) => return Value::Name(name),
            Head::Int(number) => return Value::Int(number),
            _ => {}
        }
        let children = tree.children.iter().map(|child| self.import_tree(child));
        let children: SmallVec<[Value; 4]> = children.collect();
        self.build(tree.head, &children)
    }

    /// The term of this shape, in the normal form of [`Terms::make`](crate::graph::Terms::make).
    pub fn build(&self, head: Head, children: &[Value]) -> Value {
        let first = children
            .first()
            .and_then(|&child| self.node(self.plain(child)));
        let inner = first.map(|(head, items)| (head, self.collect(items)));
        match (head, inner) {
            (Head::Name(name), _) => Value::Name(name),
            (Head::Int(number), _) => Value::Int(number),
            (Head::Cast(_), _) if children.len() == 1 => children[0],
            (Head::Unary(Unary::Negate), Some((Head::Int(number), _))) => {
                Value::Int(number.wrapping_neg())
            }
            (Head::Unary(Unary::Deref), Some((Head::Unary(Unary::Address), place))) => place[0],
            (Head::Arrow(name), Some((Head::Unary(Unary::Address), place))) => {
                self.build(Head::Dot(name), &place)
            }
            (Head::Dot(name), Some((Head::Unary(Unary::Deref), pointer))) => {
                self.build(Head::Arrow(name), &pointer)
            }
            (Head::Binary(operator), Some((Head::Int(_), _)))
                if operator.is_comparison() && self.number(children[1]).is_none() =>
            {
                let head = Head::Binary(operator.mirrored());
                self.make(Form::Node(head), &[children[1], children[0]])
            }
            _ => self.make(Form::Node(head), children),
        }
    }

    /// A value that is identical for equal values, whatever their kinds.
    pub fn canonical(&self, value: Value) -> Value {
        match (value, self.node(self.plain(value))) {
            (_, Some((Head::Int(number), _))) => Value::Int(number),
            (_, Some((Head::Name(name), _))) => Value::Name(name),
            (Value::Term(_) | Value::Placed(..), Some((Head::Variable(_), _))) => self.plain(value),
            (Value::Stored(id), None) if self.form(id) == Form::Run => {
                let items = self.slice(id);
                let plain = items.iter().map(|&item| self.text(self.plain(item)) + "\0");
                Value::Name(Symbol::of(plain.collect::<String>().as_bytes()))
            }
            (_, Some(_)) => Value::Name(Symbol::of(self.text(self.plain(value)).as_bytes())),
            (_, None) => value,
        }
    }
}
