//! A linear order of the domain, as one input for each pair of elements.

use itertools::Itertools;

use super::{Circuit, Lit, Problem};
use crate::logic::Order;

pub struct LinearOrder {
    pub size: usize,
    pub first_input: usize,
}

impl LinearOrder {
    fn before(&self, a: usize, b: usize) -> Lit {
        let (low, high) = (a.min(b), a.max(b));
        if a == b {
            Lit::FALSE
        } else {
            Circuit::input(self.first_input + high * (high - 1) / 2 + low) ^ (a > b)
        }
    }

    /// A tournament without cycles of three is a linear order.
    pub fn require_transitive(&self, problem: &mut Problem) {
        for (a, b, c) in (0..self.size).tuple_combinations() {
            for reversed in [false, true] {
                let cycle = problem.circuit.and(
                    [self.before(a, b), self.before(b, c), self.before(c, a)]
                        .map(|step| step ^ reversed),
                );
                problem.require(!cycle);
            }
        }
    }

    pub fn view(&self, order: Order, a: usize, b: usize, circuit: &mut Circuit) -> Lit {
        match order {
            Order::AtOrBefore => !self.before(b, a),
            Order::PlacesBefore(places) => {
                let inside: Vec<_> = (0..self.size)
                    .map(|c| circuit.and([self.before(a, c), self.before(c, b)]))
                    .collect();
                let distance_fits = circuit.between(places - 1, places - 1, &inside);
                circuit.and([self.before(a, b), distance_fits])
            }
            Order::AroundCircle => {
                let wraps = circuit
                    .and((0..self.size).flat_map(|c| [!self.before(a, c), !self.before(c, b)]));
                let adjacent = self.view(Order::PlacesBefore(1), a, b, circuit);
                circuit.or([wraps, adjacent])
            }
        }
    }
}
