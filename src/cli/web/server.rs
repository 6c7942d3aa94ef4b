//! HTTP: connections, the limit on a request's size, and the headers of every response.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Notify;

use super::guard::Guard;
use super::problem::{Answer, Problem};
use super::routes::{Reply, route};
use super::session::Session;

/// The most bytes in the body of a request. Half a million pasted cells fit.
const REQUEST_LIMIT: usize = 32 << 20;

/// The page may load its own files and call its own server. No script can turn text into markup.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

const HEADERS: [(HeaderName, &str); 5] = [
    (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
    (header::CACHE_CONTROL, "no-store"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (
        HeaderName::from_static("cross-origin-resource-policy"),
        "same-origin",
    ),
];

struct Server {
    guard: Guard,
    session: Arc<Session>,
    quitting: Notify,
}

/// Answers requests until the page asks to quit.
pub fn serve(
    listener: std::net::TcpListener,
    guard: Guard,
    session: Arc<Session>,
) -> std::io::Result<()> {
    let server = Arc::new(Server {
        guard,
        session,
        quitting: Notify::new(),
    });
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    listener.set_nonblocking(true)?;
    runtime.block_on(async {
        tokio::spawn(accept(TcpListener::from_std(listener)?, server.clone()));
        server.quitting.notified().await;
        Ok(())
    })
}

async fn accept(listener: TcpListener, server: Arc<Server>) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => drop(tokio::spawn(converse(stream, server.clone()))),
            // With too many files open, say. The unsaved edits are worth waiting for that to pass.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn converse(stream: TcpStream, server: Arc<Server>) {
    let service = service_fn(|request| async {
        let reply = answer(request, &server).await;
        let mut response = respond(reply.unwrap_or_else(|problem| Reply::problem(&problem)));
        if server.session.has_quit() {
            let close = HeaderValue::from_static("close");
            response.headers_mut().insert(header::CONNECTION, close);
        }
        Ok::<_, Infallible>(response)
    });
    // A connection that breaks concerns nobody else.
    let _ = http1::Builder::new()
        .timer(TokioTimer::new())
        .serve_connection(TokioIo::new(stream), service)
        .await;
    if server.session.has_quit() {
        server.quitting.notify_one();
    }
}

async fn answer(request: Request<Incoming>, server: &Server) -> Answer<Reply> {
    let (head, body) = request.into_parts();
    let name = server.guard.admit(&head)?.to_owned();
    let body = read_body(body).await?;
    let session = server.session.clone();
    tokio::task::spawn_blocking(move || route(&session, &head.method, &name, &body))
        .await
        .map_err(Problem::internal)?
}

async fn read_body(body: Incoming) -> Answer<Bytes> {
    let too_large = || {
        let message = format!(
            "the request is larger than the limit of {} MB",
            REQUEST_LIMIT >> 20
        );
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, message)
            .with_hint("undo the last edit, and save in smaller steps")
    };
    if body.size_hint().lower() > REQUEST_LIMIT as u64 {
        return Err(too_large());
    }
    match Limited::new(body, REQUEST_LIMIT).collect().await {
        Ok(collected) => Ok(collected.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
        Err(error) => Err(Problem::malformed(format!(
            "the request cannot be read: {error}"
        ))),
    }
}

fn respond(reply: Reply) -> Response<Full<Bytes>> {
    let mut response = Response::new(Full::from(reply.body));
    *response.status_mut() = reply.status;
    let headers = response.headers_mut();
    headers.insert(
        header::CONTENT_TYPE,
        HeaderValue::from_static(reply.media_type),
    );
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    response
}
