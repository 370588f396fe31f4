//! The parts of a plugin that are data: reclamation schemes and specifications.

use crate::{OptionInfo, Options, Unsupported};
use tenure_ir::Specification;

/// Defines a reclamation scheme.
pub trait SchemeFactory: Send + Sync {
    /// The name for `--smr` and `#smr`. The definition must have the same.
    fn name(&self) -> &str;

    /// One line on when it frees a node.
    fn description(&self) -> &str;

    /// The options that it reads.
    fn options(&self) -> Vec<OptionInfo> {
        Vec::new()
    }

    /// The scheme in Tenure's TOML format. It must depend on `options` alone.
    fn create(&self, options: &Options) -> Result<String, Unsupported>;
}

/// Defines a data type.
pub trait SpecificationFactory: Send + Sync {
    /// The name for `#adt`. The specification must have the same.
    fn name(&self) -> &str;

    /// One line on which histories are legal.
    fn description(&self) -> &str;

    /// The options that it reads.
    fn options(&self) -> Vec<OptionInfo> {
        Vec::new()
    }

    /// The specification. It must depend on `options` alone.
    fn create(&self, options: &Options) -> Result<Specification, Unsupported>;
}
