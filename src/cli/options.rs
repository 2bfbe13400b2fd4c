//! The commands and their options, and how the options are put into a request.
//!
//! The doc comments on the commands and on the fields are the text of `--help`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::api::cores;
use crate::base::limits;
use crate::tasks::parse_tolerance;
use crate::{Engine, Format, LearnMethod, Oracle, Request, Semantics, SoftEvidence, Task};

const EXAMPLES: &str = "\
Examples (the files are in www/examples):
  approxwfomc run smokers.mln --query Cancer --domain 5
  approxwfomc learn clubs.mln --data clubs.db > learnt.mln

To see the options of a command, add --help to it, as in `approxwfomc run --help`.";

/// Compute probabilities, find the most probable world, draw samples, learn weights and make decisions in Markov logic
/// networks and ProbLog programs. Each answer says how far it can be trusted.
#[derive(Parser)]
#[command(name = "approxwfomc", version, max_term_width = 110, after_help = EXAMPLES)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: AnyCommand,
}

#[derive(Subcommand)]
pub enum AnyCommand {
    #[command(flatten)]
    OfModel(Box<Command>),
    /// Print the answer key of a worksheet, or mark the links that students have handed in
    Check(Checking),
}

#[derive(Args)]
pub struct Checking {
    /// The worksheet: a Markdown file, or its link. Give - to read either from standard input
    pub worksheet: PathBuf,
    /// Mark the links in this file, one on each line, and print the marks as CSV
    #[arg(long, value_name = "FILE")]
    pub answers: Option<PathBuf>,
    /// Print the answer key as JSON, for other programs to read
    #[arg(long, conflicts_with = "answers")]
    pub json: bool,
}

// The commands that take a model.
#[derive(Subcommand)]
pub enum Command {
    /// Compute the probability of each query, and the total weight Z of all worlds that fit the evidence
    Run(With<Counting>),
    /// Find the most probable world given the evidence, with a proven upper bound on every world's weight
    #[command(visible_alias = "mpe")]
    Map(With<Optimising>),
    /// Draw random worlds from the model's distribution, given the evidence
    Sample(With<Sampling>),
    /// Learn the model's weights from data, and print the model with those weights filled in
    Learn(With<Learning>),
    /// Find the decisions with the highest expected utility in a ProbLog program, with a proven upper bound
    Decide(Arguments),
    /// Print the end of a link (add it to the web page's address) that opens this model with these
    /// options, or that opens this worksheet
    Link(With<AnyTask>),
    /// Print the grounded model as a weighted CNF in DIMACS format, for use with other model counters
    Ground(With<Counting>),
}

// The arguments that all commands share, followed by the options `T` of one command.
#[derive(Args)]
pub struct With<T: Args> {
    #[command(flatten)]
    arguments: Arguments,
    #[command(flatten)]
    options: T,
}

impl Command {
    pub fn arguments(&self) -> &Arguments {
        match self {
            Self::Decide(arguments)
            | Self::Map(With { arguments, .. })
            | Self::Run(With { arguments, .. })
            | Self::Sample(With { arguments, .. })
            | Self::Learn(With { arguments, .. })
            | Self::Link(With { arguments, .. })
            | Self::Ground(With { arguments, .. }) => arguments,
        }
    }

    pub fn data_files(&self) -> &[PathBuf] {
        match self {
            Self::Learn(with) => &with.options.data,
            Self::Link(with) => &with.options.learning.data,
            _ => &[],
        }
    }

    /// Returns `base` with this command's task, and with every option that was given.
    pub fn apply_to(&self, base: Request) -> Request {
        let request = self.arguments().apply_to(base);
        let (task, request) = match self {
            Self::Run(with) | Self::Ground(with) => {
                (Task::Probabilities, with.options.apply_to(request))
            }
            Self::Map(with) => (Task::Map, with.options.apply_to(request)),
            Self::Decide(_) => (Task::Decide, request),
            Self::Sample(with) => (Task::Sample, with.options.apply_to(request)),
            Self::Learn(with) => (Task::Learn, with.options.apply_to(request)),
            Self::Link(With { options, .. }) => {
                let request = options.counting.apply_to(request);
                let request = options.optimising.apply_to(request);
                let request = options.sampling.apply_to(request);
                let request = options.learning.apply_to(request);
                (options.task.unwrap_or(request.task), request)
            }
        };
        Request { task, ..request }
    }
}

// The arguments that all commands share. No option has a default for clap, since an option that is left
// out must not override the value in a link.
#[derive(Args)]
pub struct Arguments {
    /// The model: a .mln, .wfomcs, .pl, .bif, .net or .cnf file, or a link from the web page. Give - to
    /// read either from standard input
    pub model: PathBuf,
    /// Read the observed facts from this file, which has lines such as Smokes(Ann) and !Smokes(Bob)
    #[arg(long, value_name = "FILE")]
    pub evidence: Option<PathBuf>,
    /// Ask about a predicate (Smokes), an atom ('Friends(Ann, x)'), a formula without free variables
    /// ('Smokes(Ann) ^ Cancer(Ann)'), a conditional probability ('P(Cancer(Ann) | Smokes(Bob))'), how many
    /// atoms are true ('|Smokes|') or every predicate ('*'). For several queries, separate them with
    /// commas or repeat the option. For map and sample this selects the atoms to list, and for learn the
    /// predicates to predict [default: the queries in the model]
    #[arg(long, allow_hyphen_values = true)]
    pub query: Vec<String>,
    /// Read more queries from this file, one on each line
    #[arg(long, value_name = "FILE")]
    pub query_file: Option<PathBuf>,
    /// Take this predicate's atoms as false unless the evidence lists them (the closed-world assumption).
    /// Can be repeated
    #[arg(long, value_name = "PRED")]
    closed: Vec<String>,
    /// Leave this predicate's unlisted atoms unknown, even if a * on its declaration or --semantics
    /// alchemy would make them false. Can be repeated
    #[arg(long, value_name = "PRED")]
    open: Vec<String>,
    /// Choose how the weights and the evidence of a Markov logic network are interpreted [default: the
    /// model's `//! semantics:` line, or standard]
    #[arg(long)]
    pub semantics: Option<Semantics>,
    /// Choose what the number in soft evidence such as `0.8 Smokes(Ann)` means [default: the model's `//!
    /// soft-evidence:` line, or likelihood]
    #[arg(long, value_name = "MEANING")]
    soft_evidence: Option<SoftEvidence>,
    /// Set the number of constants of a type, as in --domain person=10. If the model has only one type,
    /// --domain 10 is enough. For run, one size may be a range such as 2..10, which gives an answer for
    /// each size. Can be repeated
    #[arg(long, value_name = "[TYPE=]N", value_parser = parse_domain)]
    domain: Vec<Domain>,
    /// Say which language the model is written in [default: detected from the file's extension and
    /// content]
    #[arg(long)]
    pub format: Option<Format>,
    /// Read the files in this character encoding, such as windows-1251 [default: detected]
    #[arg(long)]
    encoding: Option<String>,
    /// Read the evidence, data and query files in this encoding, if it differs from the model's [default:
    /// that of --encoding]
    #[arg(long, value_name = "ENCODING")]
    evidence_encoding: Option<String>,
    /// Seed the random numbers. With the same seed, a run that is not cut short gives the same answer
    /// [default: random]
    #[arg(long)]
    seed: Option<u64>,
    /// Stop after this many seconds, and print the best answer so far
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// Use this many threads [default: all cores]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=limits::THREADS as i64))]
    threads: Option<u16>,
    /// Print the result as JSON, for other programs to read
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Counting {
    /// Choose the algorithm that computes the probabilities [default: auto]
    #[arg(long)]
    engine: Option<Engine>,
    /// Set how precise Z must be. With 0.2, its upper bound may be at most 1.2 times its lower bound. The
    /// run stops once both this and --width are met. With `none`, only --width counts [default: 0.2]
    #[arg(long, allow_negative_numbers = true, value_parser = tolerance)]
    tolerance: Option<f64>,
    /// Set how precise the probabilities must be. With 0.02, an interval such as [0.74, 0.76] is narrow
    /// enough [default: 0.02]
    #[arg(long, allow_negative_numbers = true)]
    width: Option<f64>,
    /// Allow at most this chance that any reported interval misses the true value. 0.05 means 95%
    /// confidence [default: 0.05]
    #[arg(long, allow_negative_numbers = true)]
    delta: Option<f64>,
    /// Choose the model counter that --engine paper calls [default: splr]
    #[arg(long)]
    oracle: Option<Oracle>,
    /// Let the approximate counters of --engine paper (splr and native) be off by a factor of up to 1 +
    /// EPSILON [default: 0.8]
    #[arg(long, allow_negative_numbers = true)]
    epsilon: Option<f64>,
}

#[derive(Args)]
pub struct Optimising {
    /// Maximise over only these atoms, written as for --query, and sum over all others (marginal MAP). Can
    /// be repeated
    #[arg(long, value_name = "ATOMS")]
    over: Vec<String>,
    /// List this many of the most probable worlds [default: 1]
    #[arg(long, value_name = "K")]
    best: Option<usize>,
}

#[derive(Args)]
pub struct Sampling {
    /// Draw this many worlds [default: 10]
    #[arg(long, short = 'n', value_name = "N")]
    count: Option<usize>,
}

#[derive(Args)]
pub struct Learning {
    /// Learn from the databases (example worlds) in this file. A line of --- separates one database from
    /// the next. Can be repeated
    #[arg(long, value_name = "FILE")]
    data: Vec<PathBuf>,
    /// Choose what learning maximises [default: likelihood, or pseudo-likelihood if that would be slow]
    #[arg(long)]
    method: Option<LearnMethod>,
    /// Pull the weights towards 0 with a Gaussian prior of this standard deviation. A smaller value pulls
    /// harder [default: none]
    #[arg(long, value_name = "SIGMA", allow_negative_numbers = true)]
    prior: Option<f64>,
    /// Skip the databases that are impossible under any weights, such as those that break a hard formula,
    /// instead of stopping with an error
    #[arg(long)]
    skip_impossible: bool,
}

// The options of `link`, which can store any task.
#[derive(Args)]
pub struct AnyTask {
    /// Choose the task that the link opens [default: probabilities]
    #[arg(long)]
    task: Option<Task>,
    #[command(flatten)]
    counting: Counting,
    #[command(flatten)]
    optimising: Optimising,
    #[command(flatten)]
    sampling: Sampling,
    #[command(flatten)]
    learning: Learning,
}

fn given_or<T: Clone>(given: &[T], base: Vec<T>) -> Vec<T> {
    if given.is_empty() {
        base
    } else {
        given.to_vec()
    }
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    parse_tolerance(text).ok_or("expected a number, or none")
}

/// The value of one `--domain`.
#[derive(Clone)]
pub struct Domain {
    pub sort: Option<String>,
    pub first: usize,
    /// The last size, if a range was given.
    pub last: Option<usize>,
}

fn parse_domain(text: &str) -> Result<Domain, &'static str> {
    let (sort, sizes) = match text.rsplit_once('=') {
        Some((sort, sizes)) => (Some(sort.trim().to_owned()), sizes),
        None => (None, text),
    };
    let size = |text: &str| {
        let size = text.trim().parse::<usize>();
        size.map_err(|_| "expected a size such as 5 or person=5, or a range such as 2..10")
    };
    let (first, last) = match sizes.split_once("..") {
        Some((first, last)) => (size(first)?, Some(size(last)?)),
        None => (size(sizes)?, None),
    };
    if last.is_some_and(|last| last < first) {
        return Err("a range starts with its smaller size, as in 2..10");
    }
    Ok(Domain { sort, first, last })
}

impl Arguments {
    pub fn model_encoding(&self) -> Option<&str> {
        self.encoding.as_deref()
    }

    pub fn evidence_encoding(&self) -> Option<&str> {
        self.evidence_encoding.as_deref().or(self.model_encoding())
    }

    pub fn threads(&self) -> usize {
        self.threads.map_or_else(cores, usize::from)
    }

    /// Each `--domain` that is a range, with its index among all of them.
    pub fn ranges(&self) -> impl Iterator<Item = (usize, RangeInclusive<usize>)> {
        let domains = self.domain.iter().enumerate();
        domains.filter_map(|(index, domain)| Some((index, domain.first..=domain.last?)))
    }

    /// A range of sizes is put into the request as its first size.
    fn apply_to(&self, base: Request) -> Request {
        let size = |domain: &Domain| (domain.sort.clone(), domain.first);
        let sizes: Vec<_> = self.domain.iter().map(size).collect();
        Request {
            queries: given_or(&self.query, base.queries),
            closed: given_or(&self.closed, base.closed),
            open: given_or(&self.open, base.open),
            semantics: self.semantics.unwrap_or(base.semantics),
            soft_evidence: self.soft_evidence.or(base.soft_evidence),
            domains: given_or(&sizes, base.domains),
            format: self.format.or(base.format),
            seed: self.seed.or(base.seed),
            time_limit: self.time_limit.or(base.time_limit),
            ..base
        }
    }
}

impl Counting {
    fn apply_to(&self, base: Request) -> Request {
        Request {
            engine: self.engine.unwrap_or(base.engine),
            tolerance: self.tolerance.unwrap_or(base.tolerance),
            width: self.width.unwrap_or(base.width),
            delta: self.delta.unwrap_or(base.delta),
            oracle: self.oracle.unwrap_or(base.oracle),
            epsilon: self.epsilon.unwrap_or(base.epsilon),
            ..base
        }
    }
}

impl Optimising {
    fn apply_to(&self, base: Request) -> Request {
        Request {
            over: given_or(&self.over, base.over),
            best: self.best.unwrap_or(base.best),
            ..base
        }
    }
}

impl Sampling {
    fn apply_to(&self, base: Request) -> Request {
        Request {
            count: self.count.unwrap_or(base.count),
            ..base
        }
    }
}

impl Learning {
    fn apply_to(&self, base: Request) -> Request {
        Request {
            method: self.method.or(base.method),
            prior: self.prior.or(base.prior),
            skip_impossible: self.skip_impossible || base.skip_impossible,
            ..base
        }
    }
}
