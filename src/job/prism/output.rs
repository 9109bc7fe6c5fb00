//! Reading what PRISM prints.

/// The error of a result that states none: the epsilon that PRISM was given, and as much again.
const UNSTATED_ERROR: f64 = 2e-8;
/// A stated error beyond this shows that PRISM has not converged.
const LARGEST_ERROR: f64 = 1e-6;

/// What a result has to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Probability,
    Number,
    Truth,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Reading {
    /// The least and the greatest over the initial states. A truth is 0 or 1.
    pub range: [f64; 2],
    /// Absolute.
    pub error: f64,
}

impl Reading {
    /// PRISM states the relative error of x as that of 1 − x, which is too little for a small result.
    pub fn of_complement(self) -> Self {
        Self { error: if self.error == 0.0 { 0.0 } else { self.error.max(UNSTATED_ERROR) }, ..self }
    }
}

/// The one result of a transcript, or what went wrong.
pub(super) fn read(transcript: &str, kind: Kind) -> Result<Reading, String> {
    let lines = || transcript.lines().map(str::trim);
    let is_failure =
        |line: &&str| line.starts_with("Error") || line.starts_with("Exception") || line.contains("did not converge");
    if let Some(failure) = lines().find(is_failure) {
        return Err(failure.to_owned());
    }
    match lines().filter_map(|line| line.strip_prefix("Result: ")).collect::<Vec<_>>()[..] {
        [result] => parse(result, kind)
            .ok_or_else(|| format!("`{result}` is not an accurate {}", format!("{kind:?}").to_lowercase())),
        [] => Err(format!(
            "it gave no result; its last line is `{}`",
            lines().rfind(|line| !line.is_empty()).unwrap_or("")
        )),
        _ => Err("it gave several results for one property".to_owned()),
    }
}

fn parse(result: &str, kind: Kind) -> Option<Reading> {
    let (value, remark) = result.split_once(" (").unwrap_or((result, ""));
    if kind == Kind::Truth {
        return Some(Reading { range: [value.parse::<bool>().ok()?.into(); 2], error: 0.0 });
    }
    let (least, most) = value.trim_matches(['[', ']']).split_once(',').unwrap_or((value, value));
    let range: [f64; 2] = [least.trim().parse().ok()?, most.trim().parse().ok()?];
    let error = match remark.strip_prefix("+/- ") {
        Some(rest) => rest.split([' ', ';', ')']).next()?.parse().ok()?,
        None if remark.starts_with("exact") => 0.0,
        None => UNSTATED_ERROR,
    };
    let fits = |value: &f64| {
        if kind == Kind::Number { !value.is_nan() } else { (-LARGEST_ERROR..=1.0 + LARGEST_ERROR).contains(value) }
    };
    let size = if kind == Kind::Number { range[1].abs().max(1.0) } else { 1.0 };
    (range.iter().all(fits) && (0.0..=LARGEST_ERROR * size).contains(&error)).then_some(Reading { range, error })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn recorded(name: &str) -> Result<Reading, String> {
        read(
            &std::fs::read_to_string(format!("{}/tests/transcripts/{name}.txt", env!("CARGO_MANIFEST_DIR"))).unwrap(),
            Kind::Probability,
        )
    }

    #[test]
    fn results_of_prism_4_9_are_read_with_their_errors() {
        for (name, range, error) in [
            ("bounded", [0.14999999992298002; 2], 1.4701043788194158e-9),
            ("globally", [0.85000000007702; 2], 8.33059148500902e-9),
            ("exact", [0.0; 2], 0.0),
            ("ltl", [0.8; 2], 0.0),
            ("minimum", [4.0 / 9.0; 2], 0.0),
            ("range", [0.14999999992298002, 0.4499999998444406], UNSTATED_ERROR),
        ] {
            assert_eq!(recorded(name), Ok(Reading { range, error }));
        }
    }

    #[test]
    fn failures_are_never_a_number() {
        assert!(recorded("not-converged").unwrap_err().contains("did not converge"));
        assert!(recorded("unknown-label").unwrap_err().contains("Undeclared label"));
        for transcript in
            ["", "Result: true", "Result: 7", "Result: 0.5 (+/- 0.25; rel err 0.5)", "Result: 1\nResult: 1"]
        {
            assert!(read(transcript, Kind::Probability).is_err(), "{transcript}");
        }
    }
}
