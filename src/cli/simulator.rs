//! The flags for a simulator in place of a model.

use crate::base::error::Result;
use crate::environment::Client;
use crate::job::{Request, Subject};
use clap::{Arg, Args, ValueHint};
use std::sync::{Arc, Mutex};

#[derive(Args)]
#[command(next_help_heading = "Evidence from runs")]
pub(super) struct SimulatorOptions {
    /// In place of MODEL: a program that answers reset and step in lines of JSON. It implies --black-box
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString, group = "sampled")]
    #[arg(conflicts_with_all = ["model", "constants", "start", "exact", "precision", "whole_model", "diff_prism"])]
    simulator: Option<String>,
    /// The longest wait for one of its replies [default: 60]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    #[arg(requires = "simulator", conflicts_with = "model")]
    simulator_timeout: Option<f64>,
}

/// For the model of a command that has these flags.
pub(super) fn unless_simulated(model: Arg) -> Arg {
    model.required(false).required_unless_present("simulator")
}

impl SimulatorOptions {
    pub fn is_given(&self) -> bool {
        self.simulator.is_some()
    }

    pub fn fill(&self, request: &mut Request) -> Result<()> {
        if let Some(command) = &self.simulator {
            let client = Client::new(Client::split(command)?, self.simulator_timeout)?;
            request.subject = Subject::Simulator(Arc::new(Mutex::new(client)));
        }
        Ok(())
    }

    pub fn words(&self) -> Vec<String> {
        let command = self.simulator.clone().map(|command| ["--simulator".to_owned(), command]);
        let timeout = self.simulator_timeout.map(|seconds| ["--simulator-timeout".to_owned(), seconds.to_string()]);
        command.into_iter().chain(timeout).flatten().collect()
    }
}
