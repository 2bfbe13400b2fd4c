//! The web page. It is built into two WebAssembly modules.
//!
//! | Module | Feature | Holds |
//! |---|---|---|
//! | The page | `web` | [`state`], the [`views`] of that state, and the [`browser`] that hosts it |
//! | The workers | `workers` | [`worker`], which runs the tasks and answers the [`worker_requests`] |
//!
//! All that does not touch the browser is also compiled natively, for its tests.

#[cfg(feature = "web")]
mod browser;
pub mod editing;
#[cfg(any(feature = "web", feature = "workers", test))]
pub mod lesson;
#[cfg(any(feature = "web", feature = "workers", test))]
mod network;
#[cfg(any(feature = "web", feature = "workers", test))]
mod picture;
#[cfg(any(feature = "web", feature = "workers"))]
mod protocol;
#[cfg(feature = "web")]
pub mod root;
#[cfg(any(feature = "web", test))]
pub mod state;
#[cfg(feature = "web")]
mod views;
#[cfg(any(feature = "web", feature = "workers", test))]
mod why;
#[cfg(feature = "workers")]
mod worker;
#[cfg(any(feature = "web", feature = "workers", test))]
mod worker_requests;
