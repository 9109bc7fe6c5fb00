//! A policy in C99.

use super::language::{Language, Program, condition};
use crate::base::Interner;
use crate::model::Value;
use crate::policy::tree::{Move, Node, Test};

const HEAD: &str = "/* A policy, written by ltlcheck. It includes nothing, and allocates nothing. */\n";
const STEP: &str = "\
/* Returns the action to take, or -1 if none is available, and moves the memory on. That begins as POLICY_START.
   `state` has a value per VARIABLE, with 0 and 1 for Booleans, and for a text its TEXT or else -1. `labels` has
   0 or 1 per ATOM, and `available` per ACTION; it may be null if all can be taken. */
int policy_step(const long long *state, const unsigned char *labels, int *memory, const unsigned char *available) {
    int move = policy_choose(state, *memory);
    while (move < 0 && policy_may_jump(*memory, -1 - move)) {
        *memory = -1 - move;
        move = policy_choose(state, *memory);
    }
    if (move < 0 || (available && !available[move])) {
        move = 0;
        while (available && move < POLICY_DEFAULTS && !available[move]) move++;
        if (move == POLICY_DEFAULTS) move = -1;
    }
    *memory = policy_read(*memory, labels);
    return move;
}
";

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
    kind: &'static str,
    names: Interner<&'a str>,
}

impl Names<'_> {
    /// Only a name that is no identifier gets its number, right after the kind, so no two are the same.
    fn constant(&self, number: usize) -> String {
        let (name, is_safe) =
            (self.names[number], |character: char| character.is_ascii_alphanumeric() || character == '_');
        match name.chars().all(is_safe) {
            true => format!("{}_{name}", self.kind),
            false => format!(
                "{}{number}_{}",
                self.kind,
                String::from_iter(name.chars().filter(|&each| is_safe(each)).take(30))
            ),
        }
    }

    fn of(&self, name: &str) -> String {
        self.constant(self.names.get_index_of(name).unwrap_or_default())
    }

    fn declarations(&self) -> String {
        let constants = String::from_iter((0..self.names.len()).map(|number| self.constant(number) + ", "));
        let strings = String::from_iter(self.names.iter().map(|name| quoted(name) + ", "));
        let (kind, table) = (self.kind, self.kind.to_lowercase());
        format!("enum {{ {constants}POLICY_{kind}S }};\nconst char *const policy_{table}s[] = {{ {strings}0 }};\n")
    }
}

struct C<'a> {
    variables: Names<'a>,
    texts: Names<'a>,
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
            Move::Jump(target) => format!("return POLICY_JUMP({target});"),
        }
    }
}

pub(super) fn write(program: &Program) -> String {
    let texts = program.tree.0.iter().filter_map(|node| match node {
        Node::Test(Test::Is(_, Value::Text(text)), _) => Some(text.as_str()),
        _ => None,
    });
    let atoms = Names { kind: "ATOM", names: program.automaton.atoms().iter().map(String::as_str).collect() };
    let c = C {
        variables: Names { kind: "VARIABLE", names: program.variables.iter().map(String::as_str).collect() },
        texts: Names { kind: "TEXT", names: texts.collect() },
        actions: Names { kind: "ACTION", names: program.actions.clone() },
    };
    let mut edges = String::new();
    for (source, listed) in program.edges() {
        let literal = |atom, value| format!("{}labels[{}]", if value { "" } else { "!" }, atoms.constant(atom));
        let guard = condition(listed, ["1", " && ", " || "], literal);
        edges += &format!("    if (memory == {source} && ({guard})) return {};\n", listed.edge.target);
    }
    let jumps = program
        .jumps()
        .map(|(source, target)| format!("    if (memory == {source} && target == {target}) return 1;\n"));
    format!(
        "{HEAD}\nconst char policy_task[] = {};\n{}enum {{ POLICY_START = {}, POLICY_DEFAULTS = {} }};\n\
         #define POLICY_JUMP(memory) (-1 - (memory))\n\n\
         static int policy_choose(const long long *state, int memory) {{\n    (void)state, (void)memory;\n{}}}\n\n\
         static int policy_may_jump(int memory, int target) {{\n    (void)memory, (void)target;\n{}    return 0;\n}}\n\n\
         static int policy_read(int memory, const unsigned char *labels) {{\n    (void)memory, (void)labels;\n{edges}    return -1;\n}}\n\n{STEP}",
        quoted(program.task),
        String::from_iter([&c.variables, &c.texts, &atoms, &c.actions].map(Names::declarations)),
        program.automaton.initial(),
        program.defaults,
        program.branches(&c),
        String::from_iter(jumps),
    )
}
