//! What a line from a simulator means.

use crate::base::suggest::hint;
use crate::model::Value;
use serde_json::{Map, Value as Json};

const KEYS: [&str; 6] = ["state", "labels", "actions", "terminated", "truncated", "rewards"];
/// Up to here, a float that is a whole number stands for just one integer.
const WHOLE_FLOATS: f64 = (1u64 << 53) as f64;

/// A simulator's answer to a reset or a step.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Reply {
    /// In the order of the variables. A number with a fraction is the text of its shortest decimal.
    pub values: Vec<Value>,
    /// Per variable: whether it was written as a float, even as `3.0`.
    pub is_float: Vec<bool>,
    /// Sorted, and each only once.
    pub labels: Vec<String>,
    /// There are none once the episode has terminated.
    pub actions: Vec<String>,
    /// Whether the episode has to end here, although the state is like any other.
    pub truncated: bool,
    /// What the step has earned, by name.
    pub rewards: Vec<(String, f64)>,
}

impl Reply {
    /// The first reply sets `variables`, and all later ones are held to them. An error is the cause in words.
    pub(super) fn parse(line: &[u8], variables: &mut Vec<String>) -> Result<Self, String> {
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        let mut keys = match serde_json::from_slice(line) {
            Ok(Json::Object(keys)) => keys,
            Err(cause) if line.starts_with(b"{") => {
                let advice = if cause.is_eof() { "; a reply has to be on one line" } else { "" };
                return Err(format!("it is not JSON: {}{advice}", cause.to_string().replace(" line 1 ", " ")));
            }
            _ => return Err("it is no JSON object; all other output belongs on standard error".to_owned()),
        };
        // A key that is left out means "none" or "no", unless an unknown one may have been meant for it.
        let stranger = keys.keys().find(|key| !KEYS.contains(&key.as_str()));
        if let Some((stranger, missing)) = stranger.zip(KEYS[..4].iter().find(|key| !keys.contains_key(**key))) {
            return Err(format!("it has `{stranger}`, but no `{missing}`"));
        }
        let (terminated, truncated) = (truth(&keys, "terminated")?, truth(&keys, "truncated")?);
        if !terminated && !keys.contains_key("actions") {
            return Err("it has no `actions`".to_owned());
        }
        let (mut labels, mut actions) = (names(&mut keys, "labels")?, names(&mut keys, "actions")?);
        // Languages with strings of fixed length pad them.
        labels.iter_mut().filter(|label| label.trim() != *label).for_each(|label| *label = label.trim().to_owned());
        labels.sort_unstable();
        labels.dedup();
        if terminated {
            actions.clear();
        }
        if let Some(pair) = sorted(&actions).windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("it has the action `{}` twice", pair[0]));
        }
        let rewards = rewards(&mut keys)?;
        let Some(Json::Object(state)) = keys.get("state").filter(|state| *state != &Json::Object(Map::new())) else {
            return Err("`state` must be an object with at least one variable, such as {\"x\": 3}".to_owned());
        };
        let first: Vec<String> = if variables.is_empty() { state.keys().cloned().collect() } else { Vec::new() };
        let (values, is_float) = values(state, if first.is_empty() { variables } else { &first })?;
        variables.extend(first);
        Ok(Self { values, is_float, labels, actions, truncated, rewards })
    }

    /// What a step has earned under this name, if the reply says so.
    pub fn reward(&self, name: &str) -> Option<f64> {
        self.rewards.iter().find(|(own, _)| own == name).map(|&(_, amount)| amount)
    }
}

pub(super) fn sorted(names: &[String]) -> Vec<&str> {
    let mut names = Vec::from_iter(names.iter().map(String::as_str));
    names.sort_unstable();
    names
}

fn truth(keys: &Map<String, Json>, key: &str) -> Result<bool, String> {
    keys.get(key).map_or(Some(false), Json::as_bool).ok_or_else(|| format!("`{key}` must be true or false"))
}

/// Several languages write an empty list as `null`.
fn names(keys: &mut Map<String, Json>, key: &str) -> Result<Vec<String>, String> {
    let name = |item| if let Json::String(name) = item { Some(name) } else { None };
    match keys.get_mut(key).map(Json::take) {
        None | Some(Json::Null) => Some(Vec::new()),
        Some(Json::Array(items)) => items.into_iter().map(name).collect(),
        Some(_) => None,
    }
    .ok_or_else(|| format!("`{key}` must be a list of strings"))
}

fn rewards(keys: &mut Map<String, Json>) -> Result<Vec<(String, f64)>, String> {
    match keys.get_mut("rewards").map(Json::take) {
        None | Some(Json::Null) => Some(Vec::new()),
        Some(Json::Object(all)) => all.into_iter().map(|(name, amount)| Some((name, amount.as_f64()?))).collect(),
        Some(_) => None,
    }
    .ok_or_else(|| "`rewards` must be an object of numbers, such as {\"fuel\": 2}".to_owned())
}

fn values(state: &Map<String, Json>, variables: &[String]) -> Result<(Vec<Value>, Vec<bool>), String> {
    let new = || state.keys().filter(|name| !variables.contains(name));
    let read = |name: &String| match state.get(name) {
        Some(Json::Bool(truth)) => Ok((Value::Bool(*truth), false)),
        Some(Json::String(text)) => Ok((Value::Text(text.clone()), false)),
        Some(Json::Number(number)) => {
            let float = number.as_f64().filter(|float| float.fract() == 0.0 && float.abs() <= WHOLE_FLOATS);
            let whole = number.as_i64().or(float.map(|float| float as i64));
            Ok((whole.map_or_else(|| Value::Text(number.to_string()), Value::Int), number.is_f64()))
        }
        Some(_) => Err(format!("the variable `{name}` must be a number, a Boolean or a string")),
        None => Err(format!("its state lacks the variable `{name}`{}", hint(name, new().map(String::as_str)))),
    };
    let values = variables.iter().map(read).collect::<Result<_, _>>()?;
    match (state.len() > variables.len()).then(|| new().next()).flatten() {
        Some(name) => Err(format!("its state has the variable `{name}`, which the first reply did not have")),
        None => Ok(values),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Reply, String> {
        Reply::parse(line.as_bytes(), &mut vec!["x".to_owned(), "on".to_owned()])
    }

    #[test]
    fn a_state_is_the_same_however_it_is_written() {
        for line in [
            r#"{"state":{"x":3,"on":true},"labels":["a","b"],"actions":["go"],"terminated":false}"#,
            r#"{"actions":["go"],"labels":["b","a  ","b"],"state":{"on":true,"x":3.0},"rewards":null}"#,
            "\u{feff}{\"state\":{\"x\":0.3e1,\"on\":true},\"labels\":[\"\\u0061\",\"b\"],\"actions\":[\"go\"]}\r",
            r#"{"state":{"x":3,"on":true},"labels":["a","b"],"actions":["go"],"terminated":false,"info":[{}]}"#,
        ] {
            let reply = parse(line).unwrap();
            assert_eq!(reply.values, [Value::Int(3), Value::Bool(true)]);
            assert!(reply.labels == ["a", "b"] && reply.actions == ["go"] && !reply.truncated, "{line}");
        }
        let last =
            parse(r#"{"state":{"x":0.50,"on":"a"},"actions":["go"],"terminated":true,"rewards":{"r":-2}}"#).unwrap();
        assert_eq!(last.values, [Value::Text("0.5".into()), Value::Text("a".into())]);
        assert_eq!((last.reward("r"), last.actions.len(), last.is_float), (Some(-2.0), 0, vec![true, false]));
    }

    #[test]
    fn a_bad_reply_gets_its_cause() {
        for (line, cause) in [
            ("ready", "belongs on standard error"),
            ("[1]", "no JSON object"),
            ("{", "on one line"),
            ("{'state': 1}", "not JSON: key must be a string at column 2"),
            (r#"{"state":{"x":1,"on":true},"labels":[],"actions":[],"done":true}"#, "has `done`, but no `terminated`"),
            (r#"{"state":{"x":1,"on":true}}"#, "no `actions`"),
            (r#"{"state":{"x":1,"on":true},"actions":[0,1]}"#, "`actions` must be a list of strings"),
            (r#"{"state":{"x":1,"on":true},"actions":["a","b","a"]}"#, "the action `a` twice"),
            (r#"{"state":{"x":1,"on":true},"actions":[],"terminated":0}"#, "true or false"),
            (r#"{"state":{"x":1,"on":true},"actions":[],"rewards":2}"#, "object of numbers"),
            (r#"{"state":[1,true],"actions":[]}"#, "`state` must be an object"),
            (r#"{"state":{"x":1},"actions":[]}"#, "lacks the variable `on`"),
            (r#"{"state":{"x":1,"on":true,"y":2},"actions":[]}"#, "has the variable `y`"),
            (r#"{"state":{"x":null,"on":true},"actions":[]}"#, "`x` must be a number"),
        ] {
            let found = parse(line).unwrap_err();
            assert!(found.contains(cause), "{line}: {found}");
        }
    }
}
