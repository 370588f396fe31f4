//! The result of a request, as far as programs may rely on it.

use tenure_results::{Conclusion, Property, Verdict, Violation, Warning};

/// All that is known about a model. What has no method here is in [`Self::to_json`].
#[derive(Clone, Debug)]
pub struct Report(pub(crate) tenure_results::Report);

impl Report {
    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.0.conclusion.verdict()
    }

    /// The verdict on one property, if it was asked for.
    pub fn property(&self, property: Property) -> Option<Verdict> {
        self.0.properties.get(&property).copied()
    }

    /// The run that fails, if the verdict is `violated`.
    pub fn violation(&self) -> Option<&Violation> {
        if let Conclusion::Violated(run) = &self.0.conclusion { Some(run) } else { None }
    }

    /// Why the verdict is `unknown`, in sentences.
    pub fn reason(&self) -> Option<&str> {
        if let Conclusion::Unknown(doubt) = &self.0.conclusion { Some(&doubt.reason) } else { None }
    }

    /// What can make the verdict worth less than it seems.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }

    /// Paragraphs for a terminal of `width` columns.
    pub fn to_text(&self, width: usize) -> String {
        tenure_render::text(&self.0, width)
    }

    /// What `--format json` prints.
    pub fn to_json(&self) -> String {
        tenure_render::json(&self.0)
    }

    /// What `--format sarif` prints.
    pub fn to_sarif(&self) -> String {
        tenure_render::sarif(&self.0)
    }
}
