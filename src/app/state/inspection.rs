//! What the user has chosen under "Network" and with "Why?", and the views that workers have built for that.

use std::rc::Rc;

use super::async_value::AsyncValue;
use crate::app::network::NetworkOptions;
use crate::base::markup::Markup;
use crate::tasks::Request;

#[derive(Default)]
pub struct Inspection {
    pub options: NetworkOptions,
    pub network: AsyncValue<(Rc<Request>, NetworkOptions), Markup>,
    /// The text of the row whose explanation is open.
    pub explained_row: Option<String>,
    pub explanation: AsyncValue<(Rc<Request>, String), Markup>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Inspect {
    /// Chooses an atom, and shows the network. An empty text clears the choice.
    Atom(String),
    Factor(Option<usize>),
    Formula(Option<usize>),
    ToggleFactorGraph,
    /// Opens the explanation of the row with this text, or closes it if it is open.
    ToggleWhy(String),
}
