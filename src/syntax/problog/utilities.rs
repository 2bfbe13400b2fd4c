//! Adds the `utility` statements of a program with decisions, such as `utility(wet(X), -5) :- lawn(X).`
//!
//! Each becomes a query whose guard also gives the utility. It stays an ordinary clause as well, since a
//! program without decisions may use the name `utility` for anything.
//!
//! Source: Van den Broeck, Thon, van Otterlo and De Raedt, *DTProbLog* (2010).

use super::ProgramReader;
use super::terms::PrologTerm;
use crate::base::error::Error;

/// Whether a head is `utility/2`, with or without a probability.
pub fn is_utility(head: &PrologTerm) -> bool {
    match head.parts() {
        ("::", [_, head]) => is_utility(head),
        parts => matches!(parts, ("utility", [_, _])),
    }
}

impl ProgramReader {
    pub(super) fn add_utilities(&mut self) -> Result<(), Error> {
        if self.program.first_decision().is_none() {
            return Ok(());
        }
        for statement in std::mem::take(&mut self.utility_statements) {
            let (head, body) = statement.as_rule();
            if head.functor() == "::" {
                let error = Error::at(head.span, "a utility cannot have a probability");
                return Err(error.help("give the probability to the atom that has the utility"));
            }
            let mut query = self.guarded_question(head, head.arguments(), body)?;
            query.span = head.span;
            self.program.utilities.push(query);
        }
        Ok(())
    }
}
