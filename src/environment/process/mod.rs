//! A simulator in another process, which answers each line of JSON with one.

mod atoms;
mod client;
mod pipes;
mod reply;
mod world;

pub use atoms::Atoms;
pub use client::Client;
pub use reply::Reply;
pub(crate) use world::ProcessWorld;
