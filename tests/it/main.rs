//! Tests of the whole product, in one binary so that it is linked once.

mod answers;
mod architecture;
mod assumptions;
mod baselines;
mod builds;
mod cache;
mod commands;
mod editor;
mod fixes;
mod fuzzing;
mod honesty;
mod layouts;
mod manual;
mod outputs;
mod programs;
mod readme;
mod rewrites;
mod shipped_rules;
mod sizes;
mod slow_c;
mod stability;
mod states;
mod strangers;
mod support;
mod traces;
mod values;
