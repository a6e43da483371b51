//! The values of a query's variables.

use std::cell::Cell;

use smallvec::SmallVec;

use super::values::{Form, Stored, Value, Values};
use crate::query::core::Var;

/// Nothing can be done until this variable has a value.
pub struct Unbound(pub Var);

/// A cell for each variable. Backtracking binds one, calls a continuation and frees it again.
pub struct Registers(Box<[Cell<Value>]>);

impl Registers {
    /// `count` free variables.
    pub fn new(count: usize) -> Self {
        Self(vec![Cell::new(Value::Free); count].into())
    }

    #[inline]
    pub fn get(&self, var: Var) -> Value {
        self.0[var.index()].get()
    }

    #[inline]
    pub fn set(&self, var: Var, value: Value) {
        self.0[var.index()].set(value);
    }

    #[inline]
    pub fn is_free(&self, var: Var) -> bool {
        matches!(self.get(var), Value::Free)
    }

    #[inline]
    pub fn read(&self, var: Var) -> Result<Value, Unbound> {
        match self.get(var) {
            Value::Free => Err(Unbound(var)),
            value => Ok(value),
        }
    }

    #[inline]
    pub fn has_unknown(&self, vars: &[Var]) -> bool {
        let is_unknown = |&var| matches!(self.get(var), Value::Unknown);
        vars.iter().any(is_unknown)
    }

    /// Runs `work` with `value` in `var`, whatever it held.
    #[inline]
    pub fn with<T>(&self, var: Var, value: Value, work: impl FnOnce() -> T) -> T {
        let old = self.0[var.index()].replace(value);
        let result = work();
        self.set(var, old);
        result
    }

    /// Runs `work`, which starts with `vars` free and may set them at will.
    #[inline]
    pub fn with_free<T>(&self, vars: &[Var], work: impl FnOnce() -> T) -> T {
        let free = |var: &Var| self.0[var.index()].replace(Value::Free);
        let saved: SmallVec<[Value; 8]> = vars.iter().map(free).collect();
        let result = work();
        self.set_all(vars, &saved);
        result
    }

    #[inline]
    pub fn get_all(&self, vars: &[Var]) -> SmallVec<[Value; 8]> {
        vars.iter().map(|&var| self.get(var)).collect()
    }

    #[inline]
    pub fn set_all(&self, vars: &[Var], values: &[Value]) {
        for (&var, &value) in vars.iter().zip(values) {
            self.set(var, value);
        }
    }

    /// The values of `vars` as one interned tuple.
    #[inline]
    pub fn pack(&self, values: Values, vars: &[Var]) -> Stored {
        match *vars {
            [] => Stored::EMPTY,
            [var] => values.store(Form::Tuple, &[self.get(var)]),
            _ => values.store(Form::Tuple, &self.get_all(vars)),
        }
    }

    #[inline]
    pub fn unpack(&self, values: Values, vars: &[Var], tuple: Stored) {
        if !vars.is_empty() {
            self.set_all(vars, &values.slice(tuple));
        }
    }
}
