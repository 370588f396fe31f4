//! The top level of a file: directives, structs, shared variables and functions.

use super::ast::{AdtDirective, Declaration, File, Function, Name, Struct, TypeName};
use super::cursor::Parser;
use super::lexer::Kind;
use crate::error::Result;

impl Parser<'_> {
    pub fn file(mut self) -> Result<File> {
        let mut file = File::default();
        while self.kind(0) != Kind::End {
            match (self.peek(0), self.peek(1), self.peek(2)) {
                _ if self.kind(0) == Kind::Directive => self.directive(&mut file)?,
                (";", ..) => drop(self.advance()),
                ("def", "@", _) => self.skip_definition()?,
                ("struct", _, "{") => file.structs.push(self.structure()?),
                ("struct", _, ";") => {
                    self.advance();
                    self.name("the name of a struct")?;
                }
                ("extern", ..) => file.externs.push(self.external()?),
                ("threadlocal", ..) if self.kind(1) == Kind::Word && self.peek(2) != "(" => {
                    let (keyword, ty) = (self.advance(), self.type_name()?);
                    for variable in self.declarators(ty)? {
                        file.thread_locals.push((keyword, file.globals.len()));
                        file.globals.push(variable);
                    }
                }
                ("thread_local" | "__thread" | "shared", ..)
                    if self.kind(1) == Kind::Word
                        && (self.kind(2) == Kind::Word || matches!(self.peek(2), "*" | "<")) =>
                {
                    return Err(self.error(format!("`{}` is not supported", self.peek(0))).help(
                        "a variable is shared, unless an implementation declares it `threadlocal`",
                    ));
                }
                ("@", ..) => {
                    return Err(self.error("a scheme guard stands only before a statement"));
                }
                _ => self.function_or_globals(&mut file)?,
            }
        }
        Ok(file)
    }

    fn directive(&mut self, file: &mut File) -> Result<()> {
        let directive = self.word();
        let slot = match directive.text.as_str() {
            "#name" => &mut file.name,
            "#smr" => &mut file.scheme,
            "#adt" => {
                file.adts.push(self.adt()?);
                return Ok(());
            }
            other => {
                return Err(directive
                    .site
                    .error(format!("unknown directive `{other}`"))
                    .help("the directives are `#name`, `#smr` and `#adt`")
                    .suggest(other, ["#name", "#smr", "#adt", "#instrumentation"]));
            }
        };
        if slot.replace(self.string()?).is_some() {
            let message = format!("`{}` is given twice", directive.text);
            return Err(directive.site.error(message));
        }
        Ok(())
    }

    fn string(&mut self) -> Result<Name> {
        if self.kind(0) != Kind::String {
            return Err(self.expected("a string in quotes"));
        }
        let Name { text, site } = self.word();
        Ok(Name { text: text[1..text.len() - 1].to_owned(), site })
    }

    fn adt(&mut self) -> Result<AdtDirective> {
        let name = self.string()?;
        let mut roles = Vec::new();
        while self.is_name(0) && self.peek(1) == "=" {
            let canonical = self.word();
            self.advance();
            roles.push((canonical, self.name("the name of a function")?));
            self.eat(",");
        }
        Ok(AdtDirective { name, roles })
    }

    /// Skips plankton's `def @name(...) { ... }`, whose formulas hold no braces.
    fn skip_definition(&mut self) -> Result<()> {
        let start = self.advance();
        // Any other head is refused, or the body of the next function would be skipped for its own.
        self.expect("@")?;
        self.name("the name of a definition")?;
        if self.eat("[") {
            self.advance();
            self.expect("]")?;
        }
        for (open, close) in [("(", ")"), ("{", "}")] {
            self.expect(open)?;
            while !self.eat(close) {
                if matches!(self.peek(0), "{" | "}" | "") {
                    return Err(start.error("this `def` is never closed"));
                }
                self.advance();
            }
        }
        Ok(())
    }

    fn structure(&mut self) -> Result<Struct> {
        self.advance();
        let name = self.name("the name of a struct")?;
        self.expect("{")?;
        let mut fields = Vec::new();
        while !self.eat("}") {
            let ty = self.type_name()?;
            fields.extend(self.declarators(ty)?);
        }
        Ok(Struct { name, fields })
    }

    fn external(&mut self) -> Result<Name> {
        self.advance();
        self.results()?;
        let name = self.name("the name of a function")?;
        self.parameters()?;
        self.expect(";")?;
        Ok(name)
    }

    fn function_or_globals(&mut self, file: &mut File) -> Result<()> {
        self.eat("static");
        let inline = self.eat("inline");
        let tuple = self.peek(0) == "<";
        let mut results = self.results()?;
        if !inline
            && !tuple
            && self.peek(1) != "("
            && let Some(ty) = results.pop()
        {
            file.globals.extend(self.declarators(ty)?);
            return Ok(());
        }
        let name = self.name("the name of a function")?;
        let parameters = self.parameters()?;
        if self.eat(";") {
            file.prototypes.push(name);
            return Ok(());
        }
        let parameters = parameters.into_iter().map(|(ty, name)| match name {
            Some(name) => Ok(Declaration { ty, name, value: None }),
            None => Err(ty.name.site.error("this parameter needs a type and a name")),
        });
        let parameters = parameters.collect::<Result<_>>()?;
        let (body, end) = self.braces()?;
        file.functions.push(Function { name, inline, results, parameters, body, end });
        Ok(())
    }

    fn results(&mut self) -> Result<Vec<TypeName>> {
        if self.peek(1) != "*" && self.eat("void") {
            Ok(Vec::new())
        } else if self.eat("<") {
            self.list(">", Self::type_name)
        } else {
            Ok(vec![self.type_name()?])
        }
    }

    fn parameters(&mut self) -> Result<Vec<(TypeName, Option<Name>)>> {
        self.expect("(")?;
        if self.peek(1) == ")" {
            self.eat("void");
        }
        if self.eat(")") {
            return Ok(Vec::new());
        }
        self.list(")", |parser| Ok((parser.type_name()?, parser.is_name(0).then(|| parser.word()))))
    }

    /// `volatile` adds nothing under sequential consistency.
    pub fn type_name(&mut self) -> Result<TypeName> {
        self.eat("volatile");
        if self.peek(0) == "Set" && self.peek(1) == "<" {
            return self.set_type();
        }
        if self.is_name(0) && self.peek(1) == "<" {
            return Err(self
                .error(format!("`{}<...>` is not supported", self.peek(0)))
                .help("the only container is `Set<...>`, in implementations of schemes"));
        }
        self.eat("struct");
        let name = if self.peek(0) == "void" { self.word() } else { self.name("a type")? };
        let pointer = self.eat("*");
        self.eat("volatile");
        if self.peek(0) == "*" {
            return Err(self.error("pointers to pointers are not supported"));
        }
        Ok(TypeName { name, pointer })
    }

    /// `Set<Node*>`, which is also its name.
    fn set_type(&mut self) -> Result<TypeName> {
        let start = self.advance();
        self.advance();
        let element = self.nested(Self::type_name)?;
        if !element.pointer {
            return Err(element.name.site.error("a set holds only pointers"));
        }
        self.expect(">")?;
        let name = Name { text: format!("Set<{}*>", element.name.text), site: self.since(start) };
        Ok(TypeName { name, pointer: false })
    }

    /// The names after a type, up to the semicolon. A star after the type holds for all of them.
    pub fn declarators(&mut self, ty: TypeName) -> Result<Vec<Declaration>> {
        let mut declarations = Vec::new();
        loop {
            let pointer = self.eat("*") || ty.pointer;
            let name = self.name("a name")?;
            let value = if self.eat("=") { Some(self.expression()?) } else { None };
            declarations.push(Declaration { ty: TypeName { pointer, ..ty.clone() }, name, value });
            if !self.eat(",") {
                self.expect(";")?;
                return Ok(declarations);
            }
        }
    }
}
