//! Why a request ends without a verdict.

use crate::ChoiceError;
use tenure_results::FailureKind;

/// Bad input, or a fault. It is displayed as the command line prints it, with the line of the source.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub struct Failure {
    data: Box<tenure_results::Failure>,
    text: String,
}

impl Failure {
    /// Whether it is a fault in Tenure or a plugin, and not a mistake in the input.
    pub fn is_fault(&self) -> bool {
        self.data.kind == FailureKind::Fault
    }

    /// The cause.
    pub fn message(&self) -> &str {
        &self.data.message
    }

    /// One object, with `error` and no `verdict`.
    pub fn to_json(&self) -> String {
        tenure_render::failure_json(&self.data)
    }
}

#[doc(hidden)]
impl Failure {
    fn new(kind: FailureKind, file: Option<&str>, message: String, help: Option<String>) -> Self {
        let place = file.map(|file| format!("{file}: ")).unwrap_or_default();
        let advice = help.as_ref().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
        let text = format!("error: {place}{message}{advice}");
        let file = file.map(str::to_owned);
        let data = tenure_results::Failure { kind, file, line: None, column: None, message, help };
        Self { data: Box::new(data), text }
    }

    /// A fault in Tenure or a plugin.
    pub fn fault(message: String) -> Self {
        Self::new(FailureKind::Fault, None, message, None)
    }

    /// A mistake in the options.
    pub fn option(message: impl ToString, help: Option<String>) -> Self {
        Self::new(FailureKind::Input, None, message.to_string(), help)
    }

    /// Something wrong with a file as a whole.
    pub fn file(file: impl ToString, message: impl ToString) -> Self {
        Self::new(FailureKind::Input, Some(&file.to_string()), message.to_string(), None)
    }

    /// A mistake in a file that holds `source`.
    pub fn located(file: &str, source: &str, error: tenure_lang::Error) -> Self {
        let mut located =
            Self::new(FailureKind::Input, Some(file), error.message.clone(), error.help.clone());
        if let Some(span) = error.span {
            (located.data.line, located.data.column) = (Some(span.line), Some(span.column));
            located.text = error.render(file, source);
        }
        located
    }

    /// Arguments that do not parse.
    pub fn usage(text: &str) -> Self {
        let text = text.trim_end().to_owned();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let cause = cause.split_whitespace().collect::<Vec<&str>>().join(" ");
        Self { text, ..Self::option(cause, None) }
    }
}

impl From<ChoiceError> for Failure {
    fn from(error: ChoiceError) -> Self {
        let help = match &error {
            ChoiceError::Unknown(unknown) => Some(unknown.help()),
            _ => None,
        };
        Self::option(error, help)
    }
}
