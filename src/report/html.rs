//! A page that needs no other file, and the pieces that pages share.

use super::format::printable;
use crate::base::number::grouped;
use maud::{DOCTYPE, Markup, PreEscaped, html};

/// The page may use only what it carries.
const CONTENT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
pub(super) const MAX_SHOWN_TEXT: usize = 100_000;

pub(super) fn page(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(CONTENT_POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                link rel="icon" href="data:,";
                title { (printable(title)) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (printable(title)) }
                (PreEscaped(printable(&body.0)))
                footer { "ltlcheck " (env!("CARGO_PKG_VERSION")) }
                script { (PreEscaped(include_str!("page.js"))) }
            }
        }
    };
    page.into_string() + "\n"
}

pub(super) fn table(id: &str, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Markup {
    html! {
        div.scroll {
            table id=(id) {
                thead { tr { @for name in header { th { (name) } } } }
                tbody { @for row in rows { tr { @for cell in row { td { (cell) } } } } }
            }
        }
    }
}

/// A figure that stands out.
pub(super) fn card(id: &str, title: &str, figure: &str, remark: &str) -> Markup {
    html! { div.card { (title) b id=(id) { (figure) } small { (remark) } } }
}

/// The text of a file, folded away.
pub(super) fn file(name: &str, text: &str) -> Markup {
    match text.len() {
        ..=MAX_SHOWN_TEXT => html! { details { summary { (name) } pre { (text) } } },
        size => html! { p.note { (name) " has " (grouped(size)) " bytes, too many to show here." } },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_printable_text() {
        let page = page("<a>\u{1b}", file("\"b\"\u{0}", "&\tc\n"));
        assert!(page.contains("<h1>&lt;a&gt;\u{fffd}</h1>"), "{page}");
        assert!(page.contains("<summary>&quot;b&quot;\u{fffd}</summary><pre>&amp;\tc\n</pre>"), "{page}");
    }
}
