//! The `ltlcheck` command, run as a user runs it.

mod advice;
mod bad_input;
mod black_box;
mod checking;
mod controlled;
mod dialects;
mod differential;
mod experiments;
#[path = "../../benches/learners/families.rs"]
mod families;
mod formats;
mod gates;
#[path = "../../benches/learners/generator.rs"]
mod generator;
mod hard_tasks;
mod huge;
mod imported;
mod large;
mod layers;
mod learning;
mod limits;
mod ltl2ldba;
mod manual;
#[cfg(unix)]
mod memory;
mod nothing_lost;
mod outputs;
mod own;
mod quantifiers;
mod randomized;
mod regression;
mod reports;
mod requirements;
mod rewards;
mod rules;
mod samples;
mod saved_files;
#[cfg(unix)]
mod second_opinion;
#[cfg(unix)]
mod simulators;
mod slips;
mod support;
mod sweep;
mod time;
mod trees;
mod vacuity;
mod verdicts;
