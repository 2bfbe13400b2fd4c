//! Typesets TeX formulas as MathML, which browsers draw by themselves.
//!
//! The crate `math-core` writes the MathML as a string. That string is parsed here, and only the listed
//! elements and attributes are kept. So no formula can hold a link, a style or an id.

use math_core::{LatexToMathML, MathDisplay};
use xmlparser::{ElementEnd, Token, Tokenizer};

use crate::base::limits;
use crate::base::markup::{Element, Markup};

/// The elements of MathML Core that only draw. Any other element becomes an `mrow`.
const ELEMENTS: &str = "math mfrac mi mmultiscripts mn mo mover mpadded mphantom mprescripts mroot mrow \
    mspace msqrt mstyle msub msubsup msup mtable mtd mtext mtr munder munderover";
const ATTRIBUTES: &str = "accent accentunder columnspan depth display displaystyle form height largeop \
    linethickness lspace mathvariant maxsize minsize movablelimits rspace scriptlevel stretchy symmetric width";
/// `&amp;` comes last, or else `&amp;lt;` would be replaced twice.
const ENTITIES: [(&str, &str); 4] = [
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&quot;", "\""),
    ("&amp;", "&"),
];

/// Returns the formula's markup, or else the reason why it has none.
pub fn typeset(tex: &str, is_displayed: bool) -> Result<Markup, String> {
    if tex.len() > limits::TEX_BYTES {
        return Err(format!(
            "a formula holds at most {} bytes",
            limits::TEX_BYTES
        ));
    }
    if tex.matches('\\').count() > limits::TEX_COMMANDS {
        return Err(format!(
            "a formula holds at most {} commands",
            limits::TEX_COMMANDS
        ));
    }
    if brace_depth(tex) > limits::WORKSHEET_NESTING {
        return Err(too_deep());
    }
    let display = if is_displayed {
        MathDisplay::Block
    } else {
        MathDisplay::Inline
    };
    let converted = LatexToMathML::default().convert_with_local_state(tex, display);
    parse(&converted.map_err(|error| error.error_message())?.mathml)
}

/// The converter recurses at each brace, so deep nesting is refused before it starts.
fn brace_depth(tex: &str) -> usize {
    let (mut depth, mut deepest) = (0_usize, 0);
    for byte in tex.bytes() {
        depth = (depth + usize::from(byte == b'{')).saturating_sub(usize::from(byte == b'}'));
        deepest = deepest.max(depth);
    }
    deepest
}

fn too_deep() -> String {
    format!(
        "it is nested more than {} levels deep",
        limits::WORKSHEET_NESTING
    )
}

fn parse(mathml: &str) -> Result<Markup, String> {
    let listed =
        |list: &'static str, name: &str| list.split_whitespace().find(|listed| *listed == name);
    let mut open: Vec<Element> = Vec::new();
    for token in Tokenizer::from(mathml).map_while(Result::ok) {
        match (token, open.last_mut()) {
            (Token::ElementStart { local, .. }, _) => {
                open.push(Element::new(listed(ELEMENTS, &local).unwrap_or("mrow")));
                if open.len() > limits::WORKSHEET_NESTING {
                    return Err(too_deep());
                }
            }
            (Token::Attribute { local, value, .. }, Some(element)) => {
                if let Some(name) = listed(ATTRIBUTES, &local) {
                    element.attributes.push((name.into(), unescaped(&value)));
                }
            }
            (Token::Text { text }, Some(element)) => {
                element.children.push(Markup::Text(unescaped(&text)))
            }
            (
                Token::ElementEnd {
                    end: ElementEnd::Close(..) | ElementEnd::Empty,
                    ..
                },
                Some(_),
            ) => {
                let closed = open.pop().expect("an element is open").into();
                match open.last_mut() {
                    Some(parent) => parent.children.push(closed),
                    None => return Ok(closed),
                }
            }
            _ => {}
        }
    }
    Err("it has a character that MathML does not allow".to_owned())
}

fn unescaped(text: &str) -> String {
    let replace = |text: String, (entity, character): (&str, &str)| text.replace(entity, character);
    ENTITIES.into_iter().fold(text.to_owned(), replace)
}
