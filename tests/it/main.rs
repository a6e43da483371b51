//! Tests of the whole product, in one binary so that it is linked once.

mod adoption;
mod architecture;
mod cache;
mod commands;
mod editor;
mod fixes;
mod fuzzing;
mod honesty;
mod manual;
mod programs;
mod readme;
mod rewrites;
mod shipped_rules;
mod strangers;
mod support;
mod traces;
mod values;
