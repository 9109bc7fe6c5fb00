//! A page that needs no other file. All text from users goes through [`escape`].

use std::fmt::Write;

/// The page may use only what it carries.
const CONTENT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// For HTML and SVG, in text and in quoted attributes.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in printable(text).chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            other => escaped.push(other),
        }
    }
    escaped
}

/// XML has no way to write most control characters.
pub(super) fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && !"\n\t".contains(character), "\u{fffd}")
}

pub(super) struct Page(String);

impl Page {
    pub fn new(title: &str) -> Self {
        let (title, style) = (escape(title), include_str!("page.css"));
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{CONTENT_POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
             <body>\n<h1>{title}</h1>\n"
        ))
    }

    /// `markup` must already be escaped.
    pub fn raw(&mut self, markup: &str) {
        self.0 += markup;
        self.0.push('\n');
    }

    /// An element with `text` in it. `tag` may have attributes.
    pub fn text(&mut self, tag: &str, text: &str) {
        let _ = writeln!(self.0, "<{tag}>{}</{}>", escape(text), tag.split(' ').next().unwrap_or(tag));
    }

    pub fn folded(&mut self, summary: &str, text: &str) {
        let _ =
            writeln!(self.0, "<details><summary>{}</summary><pre>{}</pre></details>", escape(summary), escape(text));
    }

    pub fn table(&mut self, id: &str, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        let cells: String = header.iter().map(|name| format!("<th>{}</th>", escape(name))).collect();
        let _ = writeln!(self.0, "<div class=\"scroll\"><table id=\"{id}\"><thead><tr>{cells}</tr></thead><tbody>");
        for row in rows {
            let cells: String = row.iter().map(|cell| format!("<td>{}</td>", escape(cell))).collect();
            let _ = writeln!(self.0, "<tr>{cells}</tr>");
        }
        self.raw("</tbody></table></div>");
    }

    pub fn finish(self) -> String {
        let (version, script) = (env!("CARGO_PKG_VERSION"), include_str!("page.js"));
        format!("{}<footer>ltlcheck {version}</footer>\n<script>\n{script}</script>\n</body>\n</html>\n", self.0)
    }
}
