//! Property files.

use super::clashes::PropertyNames;
use super::convert::Converter;
use super::question::Property;
use crate::base::error::Result;
use crate::base::limits::with_deep_stack;
use crate::base::source::{Source, Span};
use crate::model::Definition;
use crate::model::language::lex::Token;
use crate::model::language::parser::{Dialect, Parser};
use crate::model::language::scope::Resolver;
use crate::model::language::syntax::{Declarations, Name, TermId, Terms};
use std::path::Path;

/// Properties in PRISM's syntax, with the constants and labels that they declare.
///
/// ```
/// let properties = ltlcheck::Properties::parse(r#"const int k; "soon": Pmax=? [ F<=k "a" ]"#)?;
/// let model = ltlcheck::Model::load_for("frozen-lake", "k=20", &properties, &Default::default())?;
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub struct Properties {
    source: Source,
    terms: Terms,
    declarations: Declarations,
    entries: Vec<(Option<Name>, TermId, Span)>,
}

impl std::fmt::Debug for Properties {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Properties").field(&self.source.text).finish()
    }
}

impl Properties {
    /// Reads one property or several.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_source(Source::new("property", text))
    }

    /// Reads a property file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_source(Source::read(path.as_ref())?)
    }

    pub(crate) fn from_source(source: Source) -> Result<Self> {
        let mut parser = Parser::new(&source, Dialect::Property);
        let (mut declarations, mut entries) = (Declarations::default(), Vec::new());
        with_deep_stack(|| {
            while parser.token != Token::End {
                if !parser.eat(";") && !parser.declaration(&mut declarations)? {
                    let name = if parser.ahead(1) == Token::Symbol(":") {
                        parser.quoted().filter(|_| parser.eat(":"))
                    } else {
                        None
                    };
                    let start = parser.span.start;
                    entries.push((name, parser.property()?, start..parser.taken));
                }
            }
            if entries.is_empty() { Err(parser.unexpected("a property")) } else { Ok(()) }
        })?;
        Ok(Self { terms: parser.terms, source, declarations, entries })
    }

    pub(crate) fn open_constants(&self) -> Vec<String> {
        self.declarations.open_constants(&self.source).map(|(name, _)| name.to_owned()).collect()
    }

    pub(crate) fn resolve(&self, model: &Definition) -> Result<Vec<Property>> {
        let mut resolver = Resolver::new(&self.source, &self.terms, &model.scope, &model.constants);
        resolver.declare(&self.declarations)?;
        let named = self.entries.iter().filter_map(|(name, term, _)| Some((&self.source.text[name.clone()?], *term)));
        let names = PropertyNames::new(&self.source, self.entries.iter().filter_map(|(name, ..)| name.as_ref()));
        let own_labels = resolver.declared_labels.clone();
        let is_label = |name: &str| model.scope.labels.contains_key(name) || own_labels.contains_key(name);
        let mut converter = Converter::new(resolver, model, named);
        let mut convert = |(name, term, span): &(Option<Name>, TermId, Span)| {
            let asked = converter.asked(*term)?;
            let lines =
                self.source.text[span.clone()].lines().map(|line| line.split("//").next().unwrap_or(line).trim());
            let warnings = names.warnings(name.as_ref(), &self.terms, *term, is_label);
            let name = name.clone().map(|name| self.source.text[name].to_owned());
            Ok(Property {
                name,
                text: lines.collect::<Vec<_>>().join(" "),
                place: self.source.place(span.start),
                asked,
                warnings,
            })
        };
        with_deep_stack(|| self.entries.iter().map(&mut convert).collect())
    }
}
