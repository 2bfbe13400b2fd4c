//! The sum for orders and counting quantifiers: elements arrive one by one (Tóth and Kuželka, 2023).
//!
//! With an order they arrive in that order, so the last few, and for a circle the first, are remembered singly. The
//! others are only counted by kind. A newcomer splits each kind by what their pairs add to both sides' counters.

use std::rc::Rc;

use dashu_int::UBig;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::algebra::{Algebra, Poly};
use super::graph::{Graph, Spacing};
use super::kinds::{Count, Kind, Kinds};
use super::normal::Counter;
use super::states::States;
use crate::logic::Order;
use crate::monitor::Halt;
use crate::number::Ball;

/// One way for an earlier element to meet the newcomer.
struct Meeting {
    /// The kind that the earlier element becomes.
    kind: u32,
    /// The newcomer's counters that it adds to.
    mask: u32,
    weight: Poly,
}

/// Earlier elements that meet the newcomer alike.
struct Party {
    meetings: Rc<[Meeting]>,
    size: u32,
    is_single: bool,
}

/// A state lists what is left of each block, the kinds remembered singly, and then pairs of a kind and its number.
struct Arrivals<'a, 'b> {
    graph: &'a mut Graph<'b>,
    algebra: &'b Algebra<'b>,
    counters: &'b [Counter],
    kinds: Kinds,
    /// For each cell, the first that later elements cannot tell from it at a distance, and whether one of its elements
    /// has the effect of many.
    distant: Vec<(usize, bool)>,
    is_ordered: bool,
    is_circular: bool,
    window: usize,
    /// The newcomer's place, from 0.
    step: u32,
    /// For each counter, the elements still to come after the newcomer that can add to it.
    reach: Vec<u32>,
    meetings: FxHashMap<(u32, usize, Spacing, bool), Rc<[Meeting]>>,
    next: States,
}

/// A state in the making.
struct Draft {
    left: Vec<u32>,
    singles: Vec<u32>,
    crowd: Vec<[u32; 2]>,
    newcomer: Kind,
}

/// Of a party's elements that are still `open`, `taken` meet the newcomer in way `way`.
struct Choice {
    party: usize,
    way: usize,
    open: u32,
    taken: u32,
    factor: Poly,
    /// The lengths of the draft's singles and crowd before this choice.
    marks: (usize, usize),
}

pub async fn sum(graph: &mut Graph<'_>, advance: &dyn Fn(f64)) -> Result<Poly, Halt> {
    let (setting, mut arrivals) = (graph.setting, Arrivals::new(graph).await?);
    let (sizes, elements) = (
        setting.blocks.iter().map(|block| block.size).collect_vec(),
        setting.elements(),
    );
    let mut labellings = Poly::one();
    if arrivals.is_ordered {
        for factor in sizes.iter().flat_map(|&size| 1..=size) {
            let factor = Ball::from(UBig::from(factor)).rounded(setting.algebra.precision);
            labellings = setting
                .algebra
                .times(&labellings, &Poly::term(0, factor))
                .await?;
        }
    }
    let (mut states, mut history) = (States::start(&sizes, Poly::one()), Vec::new());
    for step in 0..elements {
        history.push(states.len() as f64);
        // The number of states grows like a power of the step, which the last stretch gives away.
        let earlier = (3 * step / 4) as usize;
        let growth = libm::log(history[step as usize] / history[earlier].max(1.0))
            / libm::log(f64::from(step + 2) / (earlier + 1) as f64);
        arrivals.begin(step);
        for (done, (state, weight)) in states.drain().enumerate() {
            if done % 64 == 0 {
                let place = (f64::from(step) + (done + 1) as f64 / history[step as usize])
                    / f64::from(elements);
                advance(libm::pow(place, 1.0 + growth.clamp(0.0, 12.0)));
            }
            arrivals.extend(&state, &weight).await?;
            setting.algebra.pause_if_due().await;
        }
        states = std::mem::take(&mut arrivals.next);
    }
    setting.algebra.times(&states.total(), &labellings).await
}

impl<'a, 'b> Arrivals<'a, 'b> {
    async fn new(graph: &'a mut Graph<'b>) -> Result<Self, Halt> {
        let setting = graph.setting;
        let orders = || {
            setting
                .normal
                .predicates
                .iter()
                .filter_map(|predicate| predicate.order)
        };
        let span = |order| match order {
            Order::AtOrBefore => 0,
            Order::PlacesBefore(places) => {
                places * usize::from(places < setting.elements() as usize)
            }
            Order::AroundCircle => 1,
        };
        let (mut rows, mut distant) = (FxHashMap::default(), Vec::new());
        for cell in 0..graph.cells.len() {
            let mut row = Vec::new();
            for later in 0..graph.cells.len() {
                row.push(graph.between(cell, later, Spacing::default()).await?);
            }
            let is_idempotent =
                setting.normal.counters.is_empty() && row.iter().all(|&table| table <= Graph::ONE);
            distant.push((*rows.entry(row).or_insert(cell), is_idempotent));
        }
        Ok(Self {
            graph,
            algebra: setting.algebra,
            counters: &setting.normal.counters,
            kinds: Kinds::default(),
            distant,
            is_ordered: orders().next().is_some(),
            is_circular: orders().contains(&Order::AroundCircle),
            window: orders().map(span).max().unwrap_or(0),
            step: 0,
            reach: Vec::new(),
            meetings: FxHashMap::default(),
            next: States::default(),
        })
    }

    fn begin(&mut self, step: u32) {
        let setting = self.graph.setting;
        let to_come = |counter: &Counter| {
            let (sort, mut end) = (setting.normal.predicates[counter.counted].sorts[1], 0);
            let of_block = |block: &super::blocks::Block| {
                end += block.size;
                if block.sort == sort {
                    end.saturating_sub(step + 1).min(block.size)
                } else {
                    0
                }
            };
            setting.blocks.iter().map(of_block).sum()
        };
        (self.step, self.reach) = (step, self.counters.iter().map(to_come).collect());
        self.meetings.clear();
    }

    /// The places of the elements remembered singly when this many have arrived.
    fn single_places(&self, arrived: u32) -> impl Iterator<Item = u32> + use<> {
        let recent = arrived.saturating_sub(self.window as u32)..arrived;
        (self.is_circular && recent.start > 0)
            .then_some(0)
            .into_iter()
            .chain(recent)
    }

    fn number(&mut self, mut kind: Kind, is_single: bool) -> Option<u32> {
        kind.cell = if is_single {
            kind.cell
        } else {
            self.distant[kind.cell].0
        };
        let kind = kind.settled(self.counters, |counter| self.reach[counter])?;
        Some(self.kinds.insert_full(kind).0 as u32)
    }

    async fn meetings(
        &mut self,
        kind: u32,
        cell: usize,
        spacing: Spacing,
        stays_single: bool,
    ) -> Result<Rc<[Meeting]>, Halt> {
        if let Some(known) = self.meetings.get(&(kind, cell, spacing, stays_single)) {
            return Ok(known.clone());
        }
        let (earlier, mut meetings) = (self.kinds[kind as usize].clone(), Vec::<Meeting>::new());
        let table = self.graph.between(earlier.cell, cell, spacing).await?;
        for ([own, mask], weight) in self.graph.table(table).iter().cloned() {
            let mut after = earlier.clone();
            after.add(own, 1);
            let Some(kind) = self.number(after, stays_single) else {
                continue;
            };
            match meetings
                .iter_mut()
                .find(|meeting| (meeting.kind, meeting.mask) == (kind, mask))
            {
                Some(same) => same.weight.add(weight),
                None => meetings.push(Meeting { kind, mask, weight }),
            }
        }
        // The last meeting takes all that are left, so it should be the one that no counter limits.
        meetings.sort_by_key(|meeting| std::cmp::Reverse(meeting.mask));
        self.algebra.spend(500)?;
        Ok(self
            .meetings
            .entry((kind, cell, spacing, stays_single))
            .or_insert(meetings.into())
            .clone())
    }

    async fn extend(&mut self, state: &[u32], weight: &Poly) -> Result<(), Halt> {
        let (left, rest) = state.split_at(self.graph.setting.blocks.len());
        let (singles, crowd) = rest.split_at(self.single_places(self.step).count());
        let is_last = self.step + 1 == self.graph.setting.elements();
        let first_open = left.iter().position(|&count| count > 0);
        'cells: for cell in 0..self.graph.cells.len() {
            let block = self.graph.cells[cell].block;
            if left[block] == 0 || !(self.is_ordered || first_open == Some(block)) {
                continue;
            }
            self.algebra.spend(50 + 30 * rest.len())?;
            self.algebra.pause_if_due().await;
            let singles = self
                .single_places(self.step)
                .zip(singles)
                .map(|(place, &kind)| (kind, 1, Some(place)));
            let mut parties = Vec::new();
            for (kind, size, place) in singles.chain(
                crowd
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[kind, size]| (kind, size, None)),
            ) {
                let distance = place
                    .map(|place| (self.step - place) as usize)
                    .filter(|&distance| distance <= self.window);
                let spacing = Spacing {
                    distance: distance.unwrap_or(0),
                    wraps: self.is_circular && is_last && place == Some(0),
                };
                let is_single =
                    place.is_some_and(|place| self.single_places(self.step + 1).contains(&place));
                let meetings = self.meetings(kind, cell, spacing, is_single).await?;
                if meetings.is_empty() {
                    continue 'cells;
                }
                parties.push(Party {
                    meetings,
                    size,
                    is_single,
                });
            }
            let own = &self.graph.cells[cell];
            let start = |counter: &Option<[bool; 2]>| {
                counter.map(|[wanted, itself]| Count {
                    value: itself.into(),
                    wanted,
                })
            };
            let newcomer = Kind {
                cell,
                counts: own.counters.iter().map(start).collect(),
            };
            let mut draft = Draft {
                left: left.to_vec(),
                singles: Vec::new(),
                crowd: Vec::new(),
                newcomer,
            };
            draft.left[block] -= 1;
            let factor = own.weight.clone();
            self.split(&parties, factor, weight, &mut draft).await?;
        }
        Ok(())
    }

    /// Tries every way to share the parties' elements among their meetings, depth first.
    async fn split(
        &mut self,
        parties: &[Party],
        mut factor: Poly,
        weight: &Poly,
        draft: &mut Draft,
    ) -> Result<(), Halt> {
        let algebra = self.algebra;
        let start_of = |party: usize| (party, 0, parties.get(party).map_or(0, |party| party.size));
        let mut path: Vec<Choice> = Vec::new();
        let mut below = Some(start_of(0));
        loop {
            algebra.pause_if_due().await;
            let mut choice = match below.take() {
                Some((party, ..)) if party == parties.len() => {
                    self.finish(&factor, weight, draft).await?;
                    continue;
                }
                Some((party, way, open)) => {
                    let meetings = &parties[party].meetings;
                    let taken = if way + 1 == meetings.len() { open } else { 0 };
                    let power = algebra.power(&meetings[way].weight, taken.into()).await?;
                    Choice {
                        party,
                        way,
                        open,
                        taken,
                        factor: algebra.scale(std::mem::take(&mut factor), &power).await?,
                        marks: (draft.singles.len(), draft.crowd.len()),
                    }
                }
                None => {
                    let Some(mut choice) = path.pop() else {
                        return Ok(());
                    };
                    let meeting = &parties[choice.party].meetings[choice.way];
                    draft.singles.truncate(choice.marks.0);
                    draft.crowd.truncate(choice.marks.1);
                    draft
                        .newcomer
                        .add(meeting.mask, choice.taken.wrapping_neg());
                    if choice.taken == choice.open {
                        continue;
                    }
                    let more = algebra.scale(choice.factor, &meeting.weight).await?;
                    choice.factor = algebra.next_binomial(more, choice.open, choice.taken)?;
                    choice.taken += 1;
                    choice
                }
            };
            let party = &parties[choice.party];
            let meeting = &party.meetings[choice.way];
            draft.newcomer.add(meeting.mask, choice.taken);
            let can_hold = |(count, counter): (&Option<Count>, _)| {
                count.is_none_or(|count| count.outlook(counter, u32::MAX).0)
            };
            let mut counts = draft.newcomer.counts.iter().zip(self.counters);
            if choice.factor.is_zero() || !counts.all(can_hold) {
                draft
                    .newcomer
                    .add(meeting.mask, choice.taken.wrapping_neg());
                continue;
            }
            match choice.taken {
                0 => {}
                _ if party.is_single => draft.singles.push(meeting.kind),
                taken => draft.crowd.push([meeting.kind, taken]),
            }
            if choice.taken == choice.open {
                factor = std::mem::take(&mut choice.factor);
                below = Some(start_of(choice.party + 1));
            } else {
                factor = choice.factor.clone();
                below = Some((choice.party, choice.way + 1, choice.open - choice.taken));
            }
            path.push(choice);
        }
    }

    async fn finish(&mut self, factor: &Poly, weight: &Poly, draft: &Draft) -> Result<(), Halt> {
        let is_single = self.window > 0;
        let Some(newcomer) = self.number(draft.newcomer.clone(), is_single) else {
            return self.algebra.spend(100);
        };
        let mut state = [&draft.left[..], &draft.singles].concat();
        state.extend(is_single.then_some(newcomer));
        let crowd = draft
            .crowd
            .iter()
            .copied()
            .chain((!is_single).then_some([newcomer, 1]))
            .sorted_unstable();
        for [kind, size] in crowd.coalesce(|a, b| {
            if a[0] == b[0] {
                Ok([a[0], a[1] + b[1]])
            } else {
                Err((a, b))
            }
        }) {
            state.extend([
                kind,
                if self.distant[self.kinds[kind as usize].cell].1 {
                    1
                } else {
                    size
                },
            ]);
        }
        self.algebra.spend(300)?;
        self.next.add(
            &state,
            self.algebra.times(weight, factor).await?,
            self.algebra,
        )
    }
}
