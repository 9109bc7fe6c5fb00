//! Hints for misspelt names.

/// Names that a hint lists before it gives up on listing.
const LISTED: usize = 12;

/// A clause to end a message with: the nearest of `known`, or else all of them.
pub(crate) fn hint<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let mut known: Vec<&str> = known.into_iter().collect();
    known.sort_unstable();
    known.dedup();
    let lowered: String = wrong.to_lowercase().chars().take(100).collect();
    let distance = |name: &str| strsim::osa_distance(&lowered, &name.to_lowercase());
    let nearest = known.iter().copied().min_by_key(|name| distance(name));
    match nearest {
        Some(name) if 2 * distance(name) <= lowered.chars().count() => format!("; did you mean `{name}`?"),
        Some(_) => {
            let listed: Vec<String> = known.iter().take(LISTED).map(|name| format!("`{name}`")).collect();
            format!("; known: {}{}", listed.join(", "), if known.len() > LISTED { ", …" } else { "" })
        }
        None => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::hint;

    #[test]
    fn suggests_a_near_name_and_lists_otherwise() {
        assert_eq!(hint("gaol", ["hole", "goal"]), "; did you mean `goal`?");
        assert_eq!(hint("z", ["b", "a"]), "; known: `a`, `b`");
        assert_eq!(hint("z", []), "");
    }
}
