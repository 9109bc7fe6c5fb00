//! The jobs that a sweep can run.

use crate::base::error::{Error, Result};
use crate::base::message::{message, option};
use crate::environment::Environment;
use crate::job::check::{Check, check};
use crate::job::done::Done;
use crate::job::front_end::FrontEnd;
use crate::job::given::GivenPolicy;
use crate::job::learn::learn;
use crate::job::request::Request;
use crate::job::verify::{Verify, verify};
use crate::settings::Settings;
use std::path::PathBuf;

/// A job that can be swept, with its options.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum Work<'a> {
    Check(&'a Check),
    Verify(&'a Verify<'a>),
    Learn(&'a Settings),
}

impl<'a> Work<'a> {
    /// Does the job once.
    pub fn run(
        self,
        request: &Request,
        environment: Option<&mut dyn Environment>,
        front: &dyn FrontEnd,
    ) -> Result<Done> {
        match self {
            Self::Check(options) => check(request, options, environment, front),
            Self::Verify(options) => verify(request, options, environment, front),
            Self::Learn(settings) => learn(request, settings, environment, front),
        }
    }

    pub(super) fn property_file(self) -> Option<&'a PathBuf> {
        match self {
            Self::Check(options) | Self::Verify(Verify { properties: options, .. }) => options.property_file.as_ref(),
            Self::Learn(_) => None,
        }
    }

    pub(super) fn policy_file(self) -> Option<&'a PathBuf> {
        if let Self::Verify(options) = self { options.policy.as_ref().and_then(GivenPolicy::file) } else { None }
    }

    /// Refuses the options whose file belongs to a single run.
    pub(super) fn expect_no_own_file(self) -> Result<()> {
        let name = match self {
            Self::Check(Check { save_policy: Some(_), .. }) => "save_policy",
            Self::Learn(Settings { samples: Some(_), .. }) => "samples",
            _ => return Ok(()),
        };
        Err(Error::input(message!(
            option(name),
            " writes the file of a single run, but ",
            option("constants"),
            " has a range; give each constant one value"
        )))
    }
}
