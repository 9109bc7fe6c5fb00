//! The command line, with one file per command.

mod advise;
mod black_box;
mod check;
mod command_line;
mod conditions;
mod console;
mod context;
mod experiment;
mod export;
mod flags;
mod learn;
mod ltl2ldba;
mod options;
mod signals;
mod simplify;
mod simulator;
mod status;
mod sweep;
mod terminal_map;
mod text;
mod training;
mod translate;
mod usage;
mod verify;
mod watch;

pub use command_line::run_command_line;
