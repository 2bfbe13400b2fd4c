//! Reads and writes a `settings` block, which has lines such as `task: map` and `view: world`.
//!
//! Apart from `view`, the names and values are those of a [`Request`] in JSON. The settings that change
//! what a model means are left out, since they belong in the model's text.

use serde_json::{Map, Value};

use super::{Mistake, Step, lines_with_offsets};
use crate::base::error::Error;
use crate::tasks::{Request, TextBox};

const VIEW: &str = "view";
/// The names of the page's views in links.
pub const VIEWS: [&str; 6] = ["results", "network", "world", "explore", "method", "syntax"];
/// The names of the lessons' stages in links. Each may stand for a view, which is then that stage.
pub const STAGES: &str = "worlds z encoding grounding totalizer regions hashing guarantee \
    gibbs-flip gibbs-estimate gibbs-stuck exact-branching exact-components exact-cache exact-circuit \
    lifted-cells lifted-pairs lifted-sum lifted-time map-cost map-search map-bound";
const NAMES: [&str; 17] = [
    VIEW,
    "task",
    "format",
    "engine",
    "tolerance",
    "width",
    "delta",
    "oracle",
    "epsilon",
    "seed",
    "timeLimit",
    "count",
    "best",
    "over",
    "method",
    "prior",
    "skipImpossible",
];

/// Replaces the step's settings with those of the block. The ranges of mistakes are those in the content.
pub fn read(content: &str, step: &mut Step) -> Result<(), Mistake> {
    let mut fields = Map::new();
    let mut request = Request::default();
    step.view.clear();
    for (start, line) in lines_with_offsets(content) {
        let mistake = |error| (start..start + line.len(), error);
        let (name, value) = line.split_once(':').unwrap_or((line, ""));
        let (name, value) = (name.trim(), value.trim());
        match name {
            "" if value.is_empty() => {}
            VIEW if views().any(|view| view == value) => value.clone_into(&mut step.view),
            VIEW => {
                let error = Error::new(format!("there is no view called `{value}`"));
                let help = format!(
                    "the views are {}, and the parts of the lessons, such as `regions`",
                    VIEWS.join(", ")
                );
                return Err(mistake(error.help(help).suggest(value, views())));
            }
            _ if NAMES.contains(&name) => {
                fields.insert(name.to_owned(), json_value(name, value));
                request = request_of(fields.clone()).map_err(mistake)?;
            }
            _ => {
                let error = Error::new(format!("there is no setting called `{name}`"));
                let error = error.help(format!("the settings are {}", NAMES.join(", ")));
                return Err(mistake(error.suggest(name, NAMES)));
            }
        }
    }
    for text_box in TextBox::ALL {
        text_box.set(&mut request, text_box.text(&step.request).into_owned());
    }
    step.request = request;
    Ok(())
}

fn views() -> impl Iterator<Item = &'static str> {
    VIEWS.into_iter().chain(STAGES.split_whitespace())
}

/// A value that is not JSON, such as `map`, is taken as a string.
fn json_value(name: &str, text: &str) -> Value {
    match serde_json::from_str(text).unwrap_or_else(|_| Value::from(text)) {
        Value::String(atoms) if name == "over" => Value::Array(vec![atoms.into()]),
        value => value,
    }
}

fn request_of(fields: Map<String, Value>) -> Result<Request, Error> {
    let request = serde_json::from_value::<Request>(Value::Object(fields));
    let request =
        request.map_err(|cause| Error::new(format!("this value cannot be used: {cause}")))?;
    request.check_ranges()?;
    Ok(request)
}

/// The content of a block with every setting that differs from its default.
pub fn write(request: &Request, view: &str) -> String {
    let fields = |request: &Request| {
        let json = serde_json::to_string(request).expect("a request is plain data");
        serde_json::from_str::<Value>(&json).expect("it has just been written")
    };
    let (given, defaults) = (fields(request), fields(&Request::default()));
    let mut content = String::new();
    for name in NAMES {
        match &given[name] {
            value if *value == defaults[name] => {}
            Value::String(word) => content += &format!("{name}: {word}\n"),
            value => content += &format!("{name}: {value}\n"),
        }
    }
    if !["", VIEWS[0]].contains(&view) {
        content += &format!("{VIEW}: {view}\n");
    }
    content
}
