//! What the page can ask for. No request names a file: those were fixed by the command line.

use hyper::{Method, StatusCode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::assets::Asset;
use super::draft::Draft;
use super::problem::{Answer, Problem};
use super::session::Session;
use super::work::Revision;

const JSON: &str = "application/json";

/// A response, less the headers that all have.
pub struct Reply {
    /// Its status.
    pub status: StatusCode,
    /// Its `Content-Type`.
    pub media_type: &'static str,
    /// Its content.
    pub body: Vec<u8>,
}

impl Reply {
    fn json(value: &impl Serialize) -> Answer<Self> {
        let body = serde_json::to_vec(value).map_err(Problem::internal)?;
        Ok(Self {
            status: StatusCode::OK,
            media_type: JSON,
            body,
        })
    }

    /// The response that reports `problem`.
    pub fn problem(problem: &Problem) -> Self {
        let body = serde_json::json!({ "error": problem })
            .to_string()
            .into_bytes();
        Self {
            status: problem.status,
            media_type: JSON,
            body,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AtRevision {
    revision: Revision,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewDraft {
    revision: Revision,
    draft: Draft,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LensText {
    text: String,
}

/// Carries out the request for `name`, which is the path after the token.
pub fn route(session: &Session, method: &Method, name: &str, body: &[u8]) -> Answer<Reply> {
    let revision = || parse::<AtRevision>(body).map(|request| request.revision);
    let text = || parse::<LensText>(body).map(|request| request.text);
    match (method, name) {
        (&Method::GET, "state") => Reply::json(&session.snapshot().page_state()),
        (&Method::GET, _) => asset(name),
        (&Method::POST, "draft") => {
            let request: NewDraft = parse(body)?;
            Reply::json(
                &session
                    .work_at(request.revision)?
                    .keep_draft(request.draft)?,
            )
        }
        (&Method::POST, "preview") => Reply::json(&session.snapshot().preview()?),
        (&Method::POST, "save") => Reply::json(&session.work_at(revision()?)?.save()?),
        (&Method::POST, "refresh") => Reply::json(&session.work().refresh()),
        (&Method::POST, "quit") => Reply::json(&session.quit(revision()?)?),
        (&Method::POST, "lens/try") => Reply::json(&session.try_lens(&text()?)?),
        (&Method::POST, "lens/prove") => Reply::json(&session.prove_lens(&text()?)?),
        (&Method::POST, "lens/use") => Reply::json(&session.use_lens(&text()?)?),
        (&Method::POST, "lens/write") => Reply::json(&session.write_lens(&text()?)?),
        (&Method::POST, _) => Err(not_found()),
        _ => Err(Problem::new(
            StatusCode::METHOD_NOT_ALLOWED,
            "only GET and POST are answered",
        )),
    }
}

fn asset(name: &str) -> Answer<Reply> {
    let asset = Asset::named(name).ok_or_else(not_found)?;
    Ok(Reply {
        status: StatusCode::OK,
        media_type: asset.media_type(),
        body: asset.text.into(),
    })
}

fn not_found() -> Problem {
    Problem::new(StatusCode::NOT_FOUND, "there is nothing at this address")
}

fn parse<T: DeserializeOwned>(body: &[u8]) -> Answer<T> {
    serde_json::from_slice(body)
        .map_err(|error| Problem::malformed(format!("the request is not understood: {error}")))
}
