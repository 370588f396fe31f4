//! Refuses a program that has more than a part of the stack supports.

use tenure_domain::{Hooks, Unsupported};
use tenure_ir::Program;

pub(crate) struct Support {
    /// Whose it is, as the subject of a sentence.
    part: String,
    pointer_fields: usize,
}

impl Support {
    /// A part that declares nothing may date from when no model with two pointer fields got this far.
    pub(crate) fn declared(name: &str, kind: &str, hooks: &Hooks) -> Self {
        Self {
            part: format!("the {name} {kind}"),
            pointer_fields: hooks.pointer_fields.unwrap_or(1),
        }
    }

    pub(crate) fn check(&self, program: &Program) -> Result<(), Unsupported> {
        for (index, record) in program.structs.iter().enumerate() {
            let fields = program.fields.iter().filter(|field| field.owner.index() == index);
            let links = fields.filter(|field| field.ty.is_pointer());
            let names: Vec<String> = links.map(|field| format!("`{}`", field.name)).collect();
            if names.len() > self.pointer_fields {
                let most = match self.pointer_fields {
                    1 => "one pointer field".to_owned(),
                    most => format!("{most} pointer fields"),
                };
                let (part, names) = (&self.part, names.join(" and "));
                return Err(Unsupported(format!(
                    "{part} follows {most} per struct, but `{record}` has {names}"
                )));
            }
        }
        Ok(())
    }
}
