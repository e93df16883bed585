//! Speaks HTTP on a thread of its own, within fixed limits on size, time and number.

use super::{
    Asked,
    access::{Access, Refusal, query},
    replies::{Question, Reply},
};
use crate::page;
use http_body_util::{BodyExt, Full, Limited};
use hyper::{
    Method, Request, Response, StatusCode,
    body::{Bytes, Incoming},
    header::{self, HeaderValue},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::{Value, json};
use std::{
    convert::Infallible,
    io,
    sync::{Arc, mpsc::SyncSender},
    time::Duration,
};
use tokio::{
    net::TcpListener,
    sync::{Semaphore, oneshot},
    time::{sleep, timeout},
};

/// Each has one request. Any more wait for their turn.
pub const MOST_CONNECTIONS: usize = 128;

const MOST_HEAD_BYTES: usize = 16 << 10;
const MOST_BODY_BYTES: usize = 4 << 10;

/// For a request's head, for its body, and for the whole connection.
const READING_TIME: Duration = Duration::from_secs(5);
const CONNECTION_TIME: Duration = Duration::from_secs(30);

const JSON: &str = "application/json";

struct Site {
    access: Access,
    questions: SyncSender<Asked>,
    page: Bytes,
}

fn response(status: StatusCode, kind: &'static str, body: impl Into<Bytes>) -> Response<Full<Bytes>> {
    let mut response = Response::new(Full::new(body.into()));
    *response.status_mut() = status;
    let headers = [
        ("content-type", kind),
        ("cache-control", "no-store"),
        ("content-security-policy", "frame-ancestors 'none'"),
        ("cross-origin-opener-policy", "same-origin"),
        ("cross-origin-resource-policy", "same-origin"),
        ("referrer-policy", "same-origin"),
        ("x-content-type-options", "nosniff"),
    ];
    for (name, value) in headers {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    if status == StatusCode::UNAUTHORIZED {
        response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    response
}

fn failure(status: StatusCode, why: &str) -> Response<Full<Bytes>> {
    response(status, JSON, format!("{}\n", json!({ "error": why })))
}

async fn read_answer(request: Request<Incoming>) -> Result<Question, Refusal> {
    // No form on another site can send this type.
    let kind = request.headers().get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok()?.split(';').next());
    if !kind.is_some_and(|it| it.trim().eq_ignore_ascii_case(JSON)) {
        return Err((
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "send the answer with Content-Type: application/json",
        ));
    }
    let body = timeout(READING_TIME, Limited::new(request.into_body(), MOST_BODY_BYTES).collect()).await;
    let body = body.map_err(|_| {
        (StatusCode::REQUEST_TIMEOUT, "the answer took more than the limit of 5 seconds to arrive")
    })?;
    let body = body.map_err(|_| {
        (StatusCode::PAYLOAD_TOO_LARGE, "the answer is cut short, or has more than the limit of 4096 bytes")
    })?;
    let why = r#"the answer must be like {"asset": "north", "id": 3, "answer": "acknowledge"}, or "dismiss", "clear", or "label" with a "label""#;
    serde_json::from_slice(&body.to_bytes()).map(Question::Answer).map_err(|_| (StatusCode::BAD_REQUEST, why))
}

impl Site {
    async fn question(request: Request<Incoming>) -> Result<Question, Refusal> {
        let is_reading = [Method::GET, Method::HEAD].contains(request.method());
        match request.uri().path() {
            "/metrics" if is_reading => Ok(Question::Metrics),
            "/api/machines" if is_reading => Ok(Question::Machines),
            "/api/machine" if is_reading => query(&request, "asset")
                .map(Question::Machine)
                .ok_or((StatusCode::BAD_REQUEST, "name the machine with ?asset=NAME")),
            "/api/answer" if request.method() == Method::POST => read_answer(request).await,
            "/" | "/metrics" | "/api/machines" | "/api/machine" | "/api/answer" => Err((
                StatusCode::METHOD_NOT_ALLOWED,
                "an answer is sent with POST, and everything else is read with GET",
            )),
            _ => Err((
                StatusCode::NOT_FOUND,
                "the paths are /, /metrics, /api/machines, /api/machine and /api/answer",
            )),
        }
    }

    async fn ask(&self, question: Question) -> Option<Reply> {
        let (client, reply) = oneshot::channel();
        self.questions.try_send((question, client)).ok()?;
        timeout(CONNECTION_TIME / 2, reply).await.ok()?.ok()
    }

    async fn serve(&self, request: Request<Incoming>) -> Response<Full<Bytes>> {
        let is_page = request.uri().path() == "/" && [Method::GET, Method::HEAD].contains(request.method());
        let page = |status| response(status, "text/html; charset=utf-8", self.page.clone());
        let question = match self.access.check(&request) {
            Ok(()) if is_page => return page(StatusCode::OK),
            // The page holds no data, and asks for the token.
            Err((StatusCode::UNAUTHORIZED, _)) if is_page => return page(StatusCode::UNAUTHORIZED),
            Ok(()) => Self::question(request).await,
            Err(refusal) => Err(refusal),
        };
        let reply = match question {
            Ok(question) => self.ask(question).await,
            Err((status, why)) => return failure(status, why),
        };
        match reply {
            Some(Reply::Json(value)) => response(StatusCode::OK, JSON, format!("{value}\n")),
            Some(Reply::Metrics(metrics)) => {
                response(StatusCode::OK, "text/plain; version=0.0.4; charset=utf-8", metrics.to_string())
            }
            Some(Reply::Failure(status, why)) => failure(status, &why),
            None => failure(
                StatusCode::SERVICE_UNAVAILABLE,
                "too many requests are waiting, so this one was not carried out. Try again",
            ),
        }
    }
}

async fn accept_all(listener: TcpListener, site: Arc<Site>) {
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(place) = Arc::clone(&places).acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else {
            // The process may have no file descriptor to spare.
            sleep(Duration::from_millis(100)).await;
            continue;
        };
        let site = Arc::clone(&site);
        tokio::spawn(async move {
            let service = service_fn(|request| async { Ok::<_, Infallible>(site.serve(request).await) });
            let mut builder = http1::Builder::new();
            builder.timer(TokioTimer::new()).header_read_timeout(READING_TIME).max_buf_size(MOST_HEAD_BYTES);
            let connection =
                builder.keep_alive(false).half_close(true).serve_connection(TokioIo::new(stream), service);
            // A client that fails harms only itself.
            let _ = timeout(CONNECTION_TIME, connection).await;
            drop(place);
        });
    }
}

pub fn start(
    listener: std::net::TcpListener,
    access: Access,
    questions: SyncSender<Asked>,
) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().enable_time().build()?;
    listener.set_nonblocking(true)?;
    let listener = runtime.block_on(async { TcpListener::from_std(listener) })?;
    let site = Arc::new(Site { access, questions, page: page::html(&Value::Null).into() });
    std::thread::Builder::new().spawn(move || runtime.block_on(accept_all(listener, site))).map(drop)
}
