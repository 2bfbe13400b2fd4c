//! Prolog's operators, for reading terms and for writing them. The higher its priority, the more
//! loosely an operator binds.

pub type Priority = u32;

pub const CLAUSE: Priority = 1200;
/// The highest priority that an argument may have. It is just below that of `,`, which separates
/// arguments.
pub const ARGUMENT: Priority = 999;

#[rustfmt::skip]
const INFIX: &[(Priority, &[&str])] = &[
    (CLAUSE, &[":-"]),
    (1100, &[";"]),
    (1050, &["->", "*->"]),
    (1000, &[","]),
    (950, &["::"]),
    (700, &["=", "\\=", "==", "\\==", "@<", "@=<", "@>", "@>=", "=.."]),
    (700, &["is", "<", "=<", ">", ">=", "=:=", "=\\="]),
    (600, &[":"]),
    (500, &["+", "-", "/\\", "\\/", "xor", "#", "><"]),
    (400, &["*", "/", "//", "mod", "rem", "div", "<<", ">>"]),
    (200, &["**", "^"]),
];

/// The prefix operators, each with the highest priority that its operand may have.
const PREFIX: &[(Priority, &[&str])] = &[
    (CLAUSE - 1, &[":-", "?-"]),
    (900, &["\\+"]),
    (200, &["-", "+", "\\"]),
];

const GROUP_TO_THE_RIGHT: &[&str] = &[",", ";", "->", "*->", ":", "^"];

#[derive(Clone, Copy)]
pub struct Infix {
    pub priority: Priority,
    /// The highest priority that the left operand may have without parentheses.
    pub left: Priority,
    /// The highest priority that the right operand may have without parentheses.
    pub right: Priority,
}

pub fn infix(name: &str) -> Option<Infix> {
    let priority = priority_in(INFIX, name)?;
    let groups_to_right = GROUP_TO_THE_RIGHT.contains(&name);
    Some(Infix {
        priority,
        left: priority - Priority::from(groups_to_right),
        right: priority - Priority::from(!groups_to_right),
    })
}

pub fn prefix(name: &str) -> Option<Priority> {
    priority_in(PREFIX, name)
}

/// Whether this is an operator that is not spelt with letters. Such a name is quoted when it is a
/// constant.
pub fn is_symbolic(name: &str) -> bool {
    !name.starts_with(char::is_alphabetic) && (infix(name).is_some() || prefix(name).is_some())
}

fn priority_in(table: &[(Priority, &[&str])], name: &str) -> Option<Priority> {
    let (priority, _) = table.iter().find(|(_, names)| names.contains(&name))?;
    Some(*priority)
}
