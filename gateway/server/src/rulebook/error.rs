use std::path::Path;

use http::StatusCode;
use payswitch_rules::Finding;
use payswitch_store::StoreError;

use crate::problem::Problem;

/// Why nothing was changed.
#[derive(Debug, thiserror::Error)]
pub enum RulesError {
    /// With every finding, warnings included.
    #[error("{}", .0.iter().map(|each| format!("line {}: {}: {each}", each.line, each.severity)).collect::<Vec<_>>().join("\n"))]
    Unusable(Vec<Finding>),
    #[error("The rules have changed meanwhile: {author} published version {number}.")]
    Overtaken { number: u32, author: String },
    #[error("These rules are already in force, as version {0}.")]
    Unchanged(u32),
    #[error("{0}")]
    Missing(String),
    #[error("{0}")]
    Invalid(String),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the work was interrupted")]
    Interrupted(#[from] tokio::task::JoinError),
}

/// A line for each, as `FILE:LINE: warning: rule "NAME": cause`.
pub fn in_file(path: &Path, findings: &[Finding]) -> String {
    let describe = |finding: &Finding| format!("{}:{}: {}: {finding}", path.display(), finding.line, finding.severity);
    findings.iter().map(describe).collect::<Vec<_>>().join("\n")
}

impl RulesError {
    /// For rules that were read from this file.
    pub fn naming(self, path: &Path) -> anyhow::Error {
        match self {
            Self::Unusable(findings) => anyhow::anyhow!(in_file(path, &findings)),
            other => other.into(),
        }
    }
}

impl From<RulesError> for Problem {
    fn from(error: RulesError) -> Self {
        match error {
            RulesError::Unusable(_) | RulesError::Unchanged(_) | RulesError::Invalid(_) => Self::invalid(error),
            RulesError::Overtaken { .. } => Self::new(StatusCode::CONFLICT, error),
            RulesError::Missing(_) => Self::new(StatusCode::NOT_FOUND, error).code("resource_missing"),
            RulesError::Store(error) => error.into(),
            RulesError::Interrupted(_) => Self::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}
