//! What was required of a result and how that came out, for a page and as JUnit XML.

use super::format::shortened;
use super::html::table;
use maud::{Markup, PreEscaped, html};
use serde::Serialize;

/// One thing that a result was held against.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Requirement {
    pub name: String,
    /// Whether it is shown to hold.
    pub passed: bool,
    /// What was found, in words that make sense without the name.
    pub message: String,
    /// Whether its failure fails the job. A property that is only listed for JUnit does not.
    #[serde(skip)]
    pub is_enforced: bool,
}

pub(super) fn requirements_table(requirements: &[Requirement]) -> Markup {
    let row = |Requirement { name, passed, message, .. }: &Requirement| {
        vec![shortened(name, 300), if *passed { "passed" } else { "FAILED" }.to_owned(), shortened(message, 1_000)]
    };
    let passed = requirements.iter().filter(|requirement| requirement.passed).count();
    html! { @if !requirements.is_empty() {
        h2 { "Requirements: " (passed) " of " (requirements.len()) " passed" }
        (table("requirements", &["requirement", "result", "finding"], requirements.iter().map(row)))
    } }
}

/// One test suite, with a test case for each requirement.
pub(crate) fn junit(suite: &str, requirements: &[Requirement]) -> String {
    let (tests, failures) = (requirements.len(), requirements.iter().filter(|requirement| !requirement.passed).count());
    let xml = html! {
        (PreEscaped("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"))
        testsuites name="ltlcheck" tests=(tests) failures=(failures) { "\n  "
            testsuite name=(suite) tests=(tests) failures=(failures) errors="0" {
                @for Requirement { name, passed, message, .. } in requirements { "\n    "
                    testcase name=(name) classname=(suite) {
                        @if *passed { system-out { (message) } } @else { failure message=(message) { (message) } }
                    }
                }
                "\n  "
            }
            "\n"
        }
        "\n"
    };
    // XML 1.0 has no way to write these, not even as references.
    let is_forbidden =
        |character| matches!(character, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    xml.into_string().replace(is_forbidden, "\u{fffd}")
}
