//! The data of the paper's benchmark: the times that the paper reports for its algorithm, and the times of
//! the same algorithm in this browser. Each size takes one run, which `update/benchmark.rs` starts.
//!
//! Source: the plots of run time and of oracle calls in van Bremen and Kuželka (2020).

/// One run of the paper's algorithm, which bounds Z of transitive smokers.
#[derive(Clone, Copy)]
pub struct Timing {
    pub people: usize,
    pub seconds: f64,
    pub calls: usize,
}

#[rustfmt::skip]
pub const PUBLISHED: [Timing; 5] = [
    Timing { people: 2, seconds: 1.9, calls: 23 },
    Timing { people: 3, seconds: 27.0, calls: 43 },
    Timing { people: 4, seconds: 291.0, calls: 85 },
    Timing { people: 5, seconds: 2_762.0, calls: 141 },
    Timing { people: 6, seconds: 34_837.0, calls: 229 },
];

#[derive(Default)]
pub struct Benchmark {
    /// Whether the page shows the chart.
    pub is_shown: bool,
    /// Our runs so far, for the first sizes of `PUBLISHED`.
    pub timings: Vec<Timing>,
    /// Whether the remaining sizes are to be run.
    pub is_wanted: bool,
    /// Whether one of them has the background slot.
    pub(super) is_running: bool,
    /// Why the runs ended before the last size, unless the user cancelled them.
    pub failure: Option<String>,
}

impl Benchmark {
    /// The number of people in the next run.
    pub fn next_size(&self) -> Option<usize> {
        let next = PUBLISHED.get(self.timings.len());
        next.filter(|_| self.is_wanted).map(|timing| timing.people)
    }
}
