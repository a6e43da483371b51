//! Lowers the built-in steps and conditions.

use super::{Lowered, Lowerer, Position, build};
use crate::query::core::{Attribute, Builtin, Condition, EdgeTest, Operand, Path, Pattern};
use crate::query::mistake::{Result, Span, suggest};
use crate::query::names::wrong_arity;
use crate::query::syntax::{Term, Word};

/// Each built-in condition, with its parameters.
const CONDITIONS: [(&str, &[&str], Builtin); 34] = [
    ("is_local", &["$x"], Builtin::IsLocal),
    ("is_param", &["$x"], Builtin::IsParam),
    ("is_global", &["$x"], Builtin::IsGlobal),
    ("is_pointer", &["$e"], Builtin::IsPointer),
    ("is_number", &["$e"], Builtin::IsNumber),
    ("is_integer", &["$e"], Builtin::IsInteger),
    ("is_float", &["$e"], Builtin::IsFloat),
    ("is_string", &["$e"], Builtin::IsString),
    ("points_to_char", &["$e"], Builtin::PointsToChar),
    ("points_to_const", &["$e"], Builtin::PointsToConst),
    ("points_to_struct", &["$e"], Builtin::PointsToStruct),
    ("is_constant", &["$e"], Builtin::IsConstant),
    ("takes_const", &["$f", "$i"], Builtin::TakesConst),
    ("takes_typed", &["$f", "$i"], Builtin::TakesTyped),
    (
        "nth_letter",
        &["$text", "$letters", "$n", "$letter"],
        Builtin::NthLetter,
    ),
    ("declared_family", &["$f", "$name"], Builtin::DeclaredFamily),
    ("part_of", &["$part", "$whole"], Builtin::PartOf),
    ("in_function", &["$f"], Builtin::InFunction),
    ("in_file", &["$path"], Builtin::InFile),
    ("in_test", &[], Builtin::InTest),
    ("in_static_function", &[], Builtin::InStaticFunction),
    ("in_macro", &["$place", "$macro"], Builtin::InMacro),
    ("in_any_macro", &["$place"], Builtin::InAnyMacro),
    ("in_loop_macro", &["$place"], Builtin::InLoopMacro),
    ("has_body", &["$f"], Builtin::HasBody),
    ("target", &["$call", "$f"], Builtin::Target),
    ("held", &["#v"], Builtin::Held),
    ("escapes", &["#v"], Builtin::Escapes),
    ("on_stack", &["#v"], Builtin::OnStack),
    ("is_static", &["#v"], Builtin::IsStatic),
    ("outlives", &["#v"], Builtin::Outlives),
    ("is_recursive", &["#v"], Builtin::IsRecursive),
    ("starts_at_result", &["$a"], Builtin::StartsAtResult),
    ("starts_at_global", &["$a"], Builtin::StartsAtGlobal),
];

/// Each attribute, with how many arguments `has_attribute` then takes.
const ATTRIBUTES: [(&str, usize, Attribute); 7] = [
    ("malloc", 2, Attribute::Malloc),
    ("returns_nonnull", 2, Attribute::ReturnsNonnull),
    ("noreturn", 2, Attribute::Noreturn),
    ("nonnull", 3, Attribute::Nonnull),
    ("format", 3, Attribute::Format),
    ("ownership_returns", 2, Attribute::OwnershipReturns),
    ("ownership_takes", 3, Attribute::OwnershipTakes),
];

/// The built-ins that take one term, each with an example.
const UNARY: [(&str, &str); 5] = [
    ("same", "same($x)"),
    ("given", "given(#v != 0)"),
    ("runs", "runs(f($a, $b))"),
    ("known", "known(#v == 0)"),
    ("unset", "unset($x)"),
];

impl Builtin {
    pub fn name(self) -> &'static str {
        let listed = CONDITIONS.iter().find(|(.., builtin)| *builtin == self);
        match self {
            Self::Origin => "origin",
            Self::Outlet => "outlet",
            Self::Measure(measure) => measure.name(),
            Self::Taint => "taint",
            Self::Hazard => "hazard",
            _ => listed.map_or("has_attribute", |(name, ..)| name),
        }
    }
}

impl Attribute {
    pub fn name(self) -> &'static str {
        let listed = ATTRIBUTES.iter().find(|(.., attribute)| *attribute == self);
        listed.map_or("", |(name, ..)| name)
    }
}

pub fn builtin_names() -> impl Iterator<Item = &'static str> {
    let conditions = CONDITIONS.iter().map(|(name, ..)| *name);
    conditions
        .chain(UNARY.iter().map(|(name, _)| *name))
        .chain(["has_attribute", "hazard"])
}

/// Whether `name` is a built-in condition that is not about the function at hand, and takes no edge.
pub fn is_plain_condition(name: &str) -> bool {
    !["in_function", "in_file", "in_test", "in_static_function"].contains(&name)
        && (name == "has_attribute" || CONDITIONS.iter().any(|(known, ..)| *known == name))
}

impl Lowerer<'_, '_> {
    pub(super) fn builtin(
        &mut self,
        name: Word,
        arguments: &[Term],
        span: Span,
    ) -> Result<Option<Lowered>> {
        let text = name.text.text();
        let lowered = match (text, arguments) {
            ("same", [capture]) => Lowered::Path(self.same(capture, span)?),
            _ if !self.is_c() => return Ok(None),
            ("given", [condition]) => Lowered::Path(Path::Given(self.evaluated(condition, span)?)),
            ("runs", [call]) => {
                let pattern = self.pattern(call)?;
                self.names_callee(&pattern, call, text)?;
                Lowered::Path(Path::Edge(EdgeTest::Runs(pattern)))
            }
            ("known" | "unset", [subject]) => {
                self.require(Position::Vertex, span)?;
                let ask = if text == "known" {
                    Condition::Known
                } else {
                    Condition::Unset
                };
                Lowered::Condition(ask(self.evaluated(subject, span)?))
            }
            ("hazard", [_, ..]) => {
                self.require(Position::Edge, span)?;
                self.note_value_test(span)?;
                Lowered::Condition(self.applied(Builtin::Hazard, arguments.iter())?)
            }
            ("has_attribute", _) => Lowered::Condition(self.has_attribute(name, arguments)?),
            _ => {
                return Ok(self
                    .listed_condition(name, arguments, span)?
                    .map(Lowered::Condition));
            }
        };
        Ok(Some(lowered))
    }

    fn evaluated(&mut self, term: &Term, span: Span) -> Result<Pattern> {
        self.note_value_test(span)?;
        self.definite(
            term,
            "write a C expression over the variables that the path has bound",
        )
    }

    fn listed_condition(
        &mut self,
        name: Word,
        arguments: &[Term],
        span: Span,
    ) -> Result<Option<Condition>> {
        let text = name.text.text();
        if let Some((_, example)) = UNARY.iter().find(|(known, _)| *known == text) {
            return wrong_arity(
                name,
                &[1],
                arguments.len(),
                format!("write, for example, `{example}`"),
            );
        }
        let Some(&(_, parameters, builtin)) = CONDITIONS.iter().find(|(known, ..)| *known == text)
        else {
            return Ok(None);
        };
        if parameters.len() != arguments.len() {
            let help = format!("write `{text}({})`", parameters.join(", "));
            return wrong_arity(name, &[parameters.len()], arguments.len(), help);
        }
        if builtin.tests_value() {
            self.require(Position::Vertex, span)?;
            let value = Operand::Var(self.value(&arguments[0])?);
            return Ok(Some(Condition::Builtin(builtin, vec![value])));
        }
        self.applied(builtin, arguments.iter()).map(Some)
    }

    fn applied<'t>(
        &mut self,
        builtin: Builtin,
        arguments: impl Iterator<Item = &'t Term>,
    ) -> Result<Condition> {
        let mut locals = Vec::new();
        let operands = arguments.map(|term| self.output(term, &mut locals));
        let operands = operands.collect::<Result<_>>()?;
        Ok(build::local(locals, Condition::Builtin(builtin, operands)))
    }

    fn has_attribute(&mut self, name: Word, arguments: &[Term]) -> Result<Condition> {
        let forms = "write `has_attribute($f, malloc | returns_nonnull | noreturn)` or `has_attribute($f, nonnull | format, $i)`";
        let [function, attributes, position @ ..] = arguments else {
            return wrong_arity(name, &[2, 3], arguments.len(), forms.to_owned());
        };
        let side = |term: &Term| {
            let text = term.as_name().map_or("", |name| name.text());
            match ATTRIBUTES.iter().find(|(known, ..)| *known == text) {
                Some(&(_, arity, attribute)) if arity == arguments.len() => self.applied(
                    Builtin::HasAttribute(attribute),
                    [function].into_iter().chain(position),
                ),
                Some(&(_, arity, _)) => {
                    wrong_arity(name, &[arity], arguments.len(), forms.to_owned())
                }
                None => term.span.fail(
                    "pathq reads no such attribute",
                    suggest(text, ATTRIBUTES.map(|(name, ..)| name), forms),
                ),
            }
        };
        Ok(build::or(
            attributes
                .alternatives()
                .iter()
                .map(side)
                .collect::<Result<Vec<_>>>()?,
        ))
    }
}
