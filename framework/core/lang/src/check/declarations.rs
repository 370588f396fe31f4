//! The names that hold in the whole file: structs, fields, shared variables and functions.

use super::calls::BUILT_IN;
use super::extensions::refused;
use super::tree::FunctionId;
use crate::error::{Error, Result};
use crate::implementation::Sorts;
use crate::syntax::ast::{self, Name, TypeName};
use crate::{Dialect, limits};
use std::collections::{HashMap, HashSet};
use tenure_ir::{Field, FieldId, GlobalId, StructId, Type, Variable};

const BASIC_TYPES: [(&str, Type); 5] = [
    ("bool", Type::Bool),
    ("data_t", Type::Number),
    ("int", Type::Number),
    ("Lock", Type::Lock),
    ("thread_t", Type::Lock),
];

#[derive(Default)]
pub struct Declarations<'a> {
    pub structs: Vec<String>,
    pub fields: Vec<Field>,
    pub globals: Vec<Variable>,
    pub thread_locals: Vec<GlobalId>,
    /// `None` in a model.
    pub sorts: Option<Sorts>,
    pub signatures: Vec<Signature>,
    pub init: Option<FunctionId>,
    pub global_ids: HashMap<&'a str, GlobalId>,
    pub function_ids: HashMap<&'a str, FunctionId>,
    pub externs: HashSet<&'a str>,
    struct_ids: HashMap<&'a str, StructId>,
    field_ids: HashMap<(StructId, &'a str), FieldId>,
}

pub struct Signature {
    pub inline: bool,
    pub parameters: Vec<Type>,
    pub results: Vec<Type>,
}

pub fn declared_twice(name: &Name) -> Error {
    name.site.error(format!("`{}` is declared twice", name.text))
}

impl<'a> Declarations<'a> {
    pub fn of(file: &'a ast::File, dialect: &Dialect, is_implementation: bool) -> Result<Self> {
        let mut this = Self::default();
        for ast::Struct { name, .. } in &file.structs {
            this.declare_struct(name)?;
        }
        this.sorts = is_implementation.then(|| Sorts::declare(&mut this.structs));
        for (index, structure) in file.structs.iter().enumerate() {
            for field in &structure.fields {
                this.declare_field(StructId::new(index), field)?;
            }
        }
        for global in &file.globals {
            this.declare_global(global)?;
        }
        for &(keyword, index) in &file.thread_locals {
            this.declare_thread_local(keyword, GlobalId::new(index), &file.globals[index])?;
        }
        this.externs.extend(file.externs.iter().map(|name| name.text.as_str()));
        for function in &file.functions {
            this.declare_function(function, dialect)?;
        }
        if let Some(name) =
            file.prototypes.iter().find(|name| !this.function_ids.contains_key(&*name.text))
        {
            return Err(name
                .site
                .error(format!("`{}` has no body", name.text))
                .help("a call of the scheme is declared with `extern`, or not at all"));
        }
        Ok(this)
    }

    fn declare_struct(&mut self, name: &'a Name) -> Result<()> {
        limits::STRUCTS.check(self.structs.len() + 1, name.site.span)?;
        if BASIC_TYPES.iter().any(|&(basic, _)| basic == name.text) {
            return Err(name.site.error(format!("`{}` is a built-in type", name.text)));
        }
        if self.struct_ids.insert(&name.text, StructId::new(self.structs.len())).is_some() {
            return Err(declared_twice(name));
        }
        self.structs.push(name.text.clone());
        Ok(())
    }

    fn declare_field(&mut self, owner: StructId, field: &'a ast::Declaration) -> Result<()> {
        let name = &field.name;
        limits::FIELDS.check(self.fields.len() + 1, name.site.span)?;
        if let Some(value) = &field.value {
            return Err(value
                .site
                .error("a field cannot have an initializer")
                .help("assign it after `malloc`"));
        }
        if self.field_ids.insert((owner, &name.text), FieldId::new(self.fields.len())).is_some() {
            return Err(declared_twice(name));
        }
        self.fields.push(Field { name: name.text.clone(), owner, ty: self.resolve(&field.ty)? });
        Ok(())
    }

    fn declare_global(&mut self, global: &'a ast::Declaration) -> Result<()> {
        let name = &global.name;
        limits::GLOBALS.check(self.globals.len() + 1, name.site.span)?;
        if self.global_ids.insert(&name.text, GlobalId::new(self.globals.len())).is_some() {
            return Err(declared_twice(name));
        }
        let ty = self.resolve(&global.ty)?;
        self.globals.push(Variable { name: name.text.clone(), ty, temporary: false });
        Ok(())
    }

    fn declare_thread_local(
        &mut self,
        keyword: ast::Site,
        id: GlobalId,
        variable: &ast::Declaration,
    ) -> Result<()> {
        if self.sorts.is_none() {
            return Err(refused("threadlocal", keyword.span));
        }
        if let Some(value) = &variable.value {
            return Err(value
                .site
                .error("a thread-local variable has no initializer")
                .help("it starts at zero; assign it in `join`"));
        }
        if self.globals[id.index()].ty == Type::Lock {
            return Err(keyword.error("a lock must be a shared variable or a field"));
        }
        self.thread_locals.push(id);
        Ok(())
    }

    fn declare_function(&mut self, function: &'a ast::Function, dialect: &Dialect) -> Result<()> {
        let (name, id) = (function.name.text.as_str(), FunctionId(self.signatures.len()));
        let refuse = |message: String| Err(function.name.site.error(message));
        limits::FUNCTIONS.check(id.0 + 1, function.name.site.span)?;
        if BUILT_IN.contains(&name) {
            return refuse(format!("`{name}` is built in, and cannot be defined"));
        }
        if function.inline && dialect.calls.iter().any(|(call, _)| call == name) {
            return refuse(format!(
                "`{name}` is already a call of the scheme `{}`",
                dialect.scheme
            ));
        }
        if self.function_ids.insert(name, id).is_some() || self.externs.contains(name) {
            return Err(declared_twice(&function.name));
        }
        let parameters = function.parameters.iter().map(|parameter| self.resolve(&parameter.ty));
        let signature = Signature {
            inline: function.inline,
            parameters: parameters.collect::<Result<_>>()?,
            results: function.results.iter().map(|ty| self.resolve(ty)).collect::<Result<_>>()?,
        };
        let scalars =
            |types: &[Type]| types.iter().all(|ty| matches!(ty, Type::Bool | Type::Number));
        let suits_clients = scalars(&signature.parameters)
            && scalars(&signature.results)
            && signature.results.len() <= 1;
        if matches!(name, "init" | "__init__") {
            if function.inline || !signature.parameters.is_empty() || !signature.results.is_empty()
            {
                return refuse(format!("`{name}` must be declared as `void {name}()`"));
            }
            if self.init.replace(id).is_some() {
                return refuse("the model has both `init` and `__init__`".into());
            }
        } else if signature.results.contains(&Type::Lock) {
            return refuse("a function cannot return a lock".into());
        } else if !function.inline && !suits_clients && self.sorts.is_none() {
            let message = format!(
                "the operation `{name}` may take only numbers and Booleans, and return one at most"
            );
            return refuse(message).map_err(|error| error.help("mark a helper function `inline`"));
        }
        self.signatures.push(signature);
        Ok(())
    }

    pub fn resolve(&self, ty: &TypeName) -> Result<Type> {
        let (name, span) = (ty.name.text.as_str(), ty.name.site.span);
        if name == "void" && ty.pointer || name.starts_with("Set<") {
            return self.extension(ty);
        }
        let basic = BASIC_TYPES.iter().find(|&&(basic, _)| basic == name);
        match (basic, self.struct_ids.get(name), ty.pointer) {
            (Some(&(_, ty)), _, false) => Ok(ty),
            (Some(_), _, true) => Err(Error::at(span, "only pointers to structs are supported")),
            (_, Some(&id), true) => Ok(Type::Pointer(id)),
            (_, Some(_), false) => Err(Error::at(span, "a struct is held only through a pointer")
                .help(format!("write `{name}*`"))),
            (None, None, _) => {
                // `retrun x;` reads as a declaration.
                let words = BASIC_TYPES.iter().map(|&(name, _)| name).chain(["return", "goto"]);
                Err(Error::at(span, format!("unknown type `{name}`"))
                    .suggest(name, words.chain(self.struct_ids.keys().copied())))
            }
        }
    }

    /// `void*`, or a set.
    fn extension(&self, TypeName { name, pointer }: &TypeName) -> Result<Type> {
        let (text, span) = (name.text.as_str(), name.site.span);
        match self.structs.iter().position(|known| known == text) {
            _ if self.sorts.is_none() => {
                Err(refused(if text == "void" { "void*" } else { text }, span))
            }
            Some(_) if *pointer && text != "void" => {
                Err(Error::at(span, "pointers to sets are not supported"))
            }
            Some(index) => Ok(Type::Pointer(StructId::new(index))),
            None => Err(Error::at(span, format!("unknown type `{text}`"))
                .help("a set holds `void*`, or pointers to a struct")),
        }
    }

    pub fn structure(&self, name: &Name) -> Result<StructId> {
        self.struct_ids.get(&*name.text).copied().ok_or_else(|| {
            name.site
                .error(format!("unknown struct `{}`", name.text))
                .suggest(&name.text, self.struct_ids.keys().copied())
        })
    }

    pub fn field(&self, owner: StructId, name: &Name) -> Result<FieldId> {
        self.field_ids.get(&(owner, &*name.text)).copied().ok_or_else(|| {
            let fields = self.fields.iter().filter(|field| field.owner == owner);
            let message = format!("`{}` has no field `{}`", self.structs[owner.index()], name.text);
            name.site.error(message).suggest(&name.text, fields.map(|field| &*field.name))
        })
    }

    pub fn describe(&self, ty: Type) -> String {
        match ty {
            Type::Bool => "a Boolean".into(),
            Type::Number => "a number".into(),
            Type::Lock => "a lock".into(),
            Type::Pointer(id) if self.is_set(ty) => format!("a `{}`", self.structs[id.index()]),
            Type::Pointer(id) => format!("a `{}*`", self.structs[id.index()]),
        }
    }
}
