//! The page's markup, as Yew views. `frame.rs` is the top of the tree.
//!
//! A view is given a part of the state, and sends actions. It holds state of its own only if no other view
//! and no link needs it, as with the order of a table.

mod controls;
mod dialogs;
mod frame;
mod input;
mod inspection;
mod lesson;
mod notices;
mod output;
mod picture;
mod plot;
mod svg;
mod text;
mod worksheet;
mod world;

pub use self::controls::Sender;
pub use self::frame::page;
