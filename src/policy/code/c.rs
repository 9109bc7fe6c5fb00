//! A policy in C99.

use super::language::{Language, Program, condition};
use crate::base::Interner;
use crate::base::error::{Error, Result};
use crate::model::{Kind, Value};
use crate::policy::{Move, Test};

pub(super) const DEFAULT_PREFIX: &str = "policy";

/// The prefix, as the different sorts of names have it.
struct Prefix<'a> {
    /// For functions and tables.
    lower: &'a str,
    /// For counts and other single constants.
    upper: String,
    /// For the constants that stand for names from the model. By default they have none.
    named: String,
}

impl<'a> Prefix<'a> {
    fn new(lower: &'a str) -> Self {
        let upper = lower.to_ascii_uppercase();
        Self { named: if lower == DEFAULT_PREFIX { String::new() } else { format!("{upper}_") }, lower, upper }
    }
}

fn is_safe(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

/// C reserves the names that begin with an underscore.
pub(crate) fn expect_c_prefix(prefix: &str) -> Result<()> {
    if prefix.starts_with(|first: char| first.is_ascii_alphabetic()) && prefix.chars().all(is_safe) {
        return Ok(());
    }
    Err(Error::input(format!("`{prefix}` cannot begin a name in C; use a letter, and then letters, digits or `_`")))
}

/// Octal escapes end after three digits, and no `?` can begin a trigraph.
fn quoted(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", String::from_iter(text.bytes().map(escape)))
}

/// The names of one kind, as constants and as strings.
struct Names<'a> {
    prefix: &'a Prefix<'a>,
    kind: &'static str,
    names: Interner<&'a str>,
    /// The value of the first constant.
    first: i64,
}

impl<'a> Names<'a> {
    fn new(prefix: &'a Prefix, kind: &'static str, names: impl Iterator<Item = &'a str>) -> Self {
        Self { prefix, kind, names: names.collect(), first: 0 }
    }

    /// Only a name that is no identifier gets its position, right after the kind, so no two are the same.
    fn constant(&self, position: usize) -> String {
        let (name, prefix, kind) = (self.names[position], &self.prefix.named, self.kind);
        if name.chars().all(is_safe) {
            return format!("{prefix}{kind}_{name}");
        }
        format!("{prefix}{kind}{position}_{}", String::from_iter(name.chars().filter(|&each| is_safe(each)).take(30)))
    }

    fn of(&self, name: &str) -> String {
        self.constant(self.names.get_index_of(name).unwrap_or_default())
    }

    fn declarations(&self) -> String {
        let (Prefix { lower, upper, .. }, kind, count) = (self.prefix, self.kind, self.names.len());
        let constant = |position: usize| format!("{} = {}, ", self.constant(position), self.first + position as i64);
        let constants = String::from_iter((0..count).map(constant));
        let strings = String::from_iter(self.names.iter().map(|name| quoted(name) + ", "));
        format!(
            "enum {{ {constants}{upper}_{kind}S = {count} }};\nconst char *const {lower}_{}s[] = {{ {strings}0 }};\n",
            kind.to_lowercase()
        )
    }
}

struct C<'a> {
    prefix: &'a Prefix<'a>,
    variables: Names<'a>,
    texts: Names<'a>,
    atoms: Names<'a>,
    actions: Names<'a>,
}

/// The least integer has no literal.
fn integer(number: i64) -> String {
    if number == i64::MIN { format!("({} - 1)", number + 1) } else { number.to_string() }
}

impl Language for C<'_> {
    const CLOSE: Option<&'static str> = Some("}");

    fn open(&self, test: &Test, outcome: bool) -> String {
        let variable = |at: &usize| format!("state[{}]", self.variables.constant(*at));
        let [at_most, is, either] = if outcome { ["<=", "==", " || "] } else { [">", "!=", " && "] };
        let condition = match test {
            Test::AtMost(at, bound) => format!("{} {at_most} {}", variable(at), integer(*bound)),
            Test::Is(at, Value::Text(text)) => format!("{} {is} {}", variable(at), self.texts.of(text)),
            Test::Is(at, Value::Bool(truth)) => format!("{} {is} {}", variable(at), u8::from(*truth)),
            Test::Is(at, Value::Int(number)) => format!("{} {is} {}", variable(at), integer(*number)),
            Test::MemoryAmong(memories) if memories.is_empty() => u8::from(!outcome).to_string(),
            Test::MemoryAmong(memories) => {
                Vec::from_iter(memories.iter().map(|memory| format!("memory {is} {}", memory.map_or(-1, i64::from))))
                    .join(either)
            }
        };
        format!("if ({condition}) {{")
    }

    fn leaf(&self, step: &Move) -> String {
        match step {
            Move::Action(name) => format!("return {};", self.actions.of(name)),
            Move::Jump(target) => format!("return {}_JUMP({target});", self.prefix.upper),
            Move::Random(_) => unreachable!("no leaf draws"),
        }
    }
}

/// C has one number per variable, so it cannot tell a text from the integer that stands for it.
fn expect_one_kind_per_variable(program: &Program) -> Result<()> {
    let mut kinds: Vec<Option<Kind>> = vec![None; program.variables.len()];
    for (variable, kind) in program.tree.tests().filter_map(Test::expectation) {
        let first = *kinds[variable].get_or_insert(kind);
        if first != kind {
            let name = &program.variables[variable];
            return Err(Error::input(format!(
                "the tree compares `{name}` with {first} and with {kind}, which C cannot tell apart"
            )));
        }
    }
    Ok(())
}

impl C<'_> {
    fn declarations(&self, program: &Program) -> String {
        let Prefix { lower, upper, .. } = self.prefix;
        let defaults = String::from_iter(program.defaults.iter().map(|name| self.actions.of(name) + ", "));
        format!(
            "const char {lower}_task[] = {};\n{}\
             enum {{ {upper}_START = {}, {upper}_DEFAULTS = {} }};\n\
             enum {{ {upper}_FIRST_ACTION = {}, {upper}_NO_ACTION = {} }};\n\
             static const int {lower}_defaults[] = {{ {defaults}{upper}_NO_ACTION }};\n\
             #define {upper}_JUMP(memory) ({upper}_NO_ACTION - (long long)(memory))\n",
            quoted(program.task),
            String::from_iter([&self.variables, &self.texts, &self.atoms, &self.actions].map(Names::declarations)),
            program.automaton.initial(),
            program.defaults.len(),
            self.actions.first,
            self.actions.first.min(0) - 1,
        )
    }

    fn automaton(&self, program: &Program) -> String {
        let literal = |atom, value| format!("{}labels[{}]", if value { "" } else { "!" }, self.atoms.constant(atom));
        let edges = String::from_iter(program.edges().map(|(source, listed)| {
            let guard = condition(listed, ["1", " && ", " || "], literal);
            format!("    if (memory == {source} && ({guard})) return {};\n", listed.edge.target)
        }));
        let jump = |(source, target)| format!("    if (memory == {source} && target == {target}) return 1;\n");
        let (lower, jumps) = (self.prefix.lower, String::from_iter(program.jumps().map(jump)));
        format!(
            "static int {lower}_may_jump(int memory, long long target) {{
    (void)memory, (void)target;
{jumps}    return 0;
}}

static int {lower}_read(int memory, const unsigned char *labels) {{
    (void)memory, (void)labels;
{edges}    return -1;
}}
"
        )
    }

    fn step(&self) -> String {
        let Prefix { lower, upper, .. } = self.prefix;
        format!(
            "\
/* Returns the action to take, or {upper}_NO_ACTION if none is available, and moves the memory on. That begins as
   {upper}_START. `state` has a value per VARIABLE, with 0 and 1 for Booleans, and for a text its TEXT or else -1.
   `labels` has 0 or 1 per ATOM. `available` has 0 or 1 per ACTION from {upper}_FIRST_ACTION on; it may be null if
   all can be taken. */
int {lower}_step(const long long *state, const unsigned char *labels, int *memory, const unsigned char *available) {{
    int tried = 0;
    long long move = {lower}_choose(state, *memory);
    while (move <= {upper}_NO_ACTION && {lower}_may_jump(*memory, {upper}_NO_ACTION - move)) {{
        *memory = (int)({upper}_NO_ACTION - move);
        move = {lower}_choose(state, *memory);
    }}
    if (move <= {upper}_NO_ACTION || (available && !available[move - {upper}_FIRST_ACTION])) {{
        do move = {lower}_defaults[tried++];
        while (move != {upper}_NO_ACTION && available && !available[move - {upper}_FIRST_ACTION]);
    }}
    *memory = {lower}_read(*memory, labels);
    return (int)move;
}}
"
        )
    }
}

pub(super) fn write(program: &Program, prefix: &str) -> Result<String> {
    expect_one_kind_per_variable(program)?;
    let texts = program.tree.tests().filter_map(|test| match test {
        Test::Is(_, Value::Text(text)) => Some(text.as_str()),
        _ => None,
    });
    let prefix = &Prefix::new(prefix);
    let actions = Names::new(prefix, "ACTION", program.actions.names.iter().map(String::as_str));
    let c = C {
        prefix,
        variables: Names::new(prefix, "VARIABLE", program.variables.iter().map(String::as_str)),
        texts: Names::new(prefix, "TEXT", texts),
        atoms: Names::new(prefix, "ATOM", program.automaton.atoms().iter().map(String::as_str)),
        actions: Names { first: program.actions.first, ..actions },
    };
    Ok(format!(
        "/* A policy, written by ltlcheck. It includes nothing, and allocates nothing. */\n\n{}\n\
         static long long {}_choose(const long long *state, int memory) {{\n    (void)state, (void)memory;\n{}}}\n\n{}\n{}",
        c.declarations(program),
        prefix.lower,
        program.branches(&c),
        c.automaton(program),
        c.step(),
    ))
}
