//! Who may read the page and answer incidents.

use hyper::{
    HeaderMap, Method, Request, StatusCode,
    header::{AUTHORIZATION, HOST, ORIGIN},
    http::uri::Authority,
};
use percent_encoding::percent_decode_str;
use std::net::IpAddr;

pub struct Access {
    /// There is always one unless the server is on the loopback.
    pub token: Option<String>,
}

pub type Refusal = (StatusCode, &'static str);

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// The value of a key in the query of a request.
pub fn query<T>(request: &Request<T>, key: &str) -> Option<String> {
    let mut pairs = request.uri().query()?.split('&').filter_map(|pair| pair.split_once('='));
    pairs.find(|pair| pair.0 == key).map(|pair| percent_decode_str(pair.1).decode_utf8_lossy().into_owned())
}

fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|it| {
        let address = it.host().trim_matches(['[', ']']).parse::<IpAddr>();
        it.host().eq_ignore_ascii_case("localhost") || address.is_ok_and(|it| it.is_loopback())
    })
}

/// It takes as long wherever they differ, so that its time tells nothing of the token.
fn is_same_token(given: &str, token: &str) -> bool {
    let difference =
        given.bytes().zip(token.bytes().cycle()).fold(0, |all, (a, b)| std::hint::black_box(all | (a ^ b)));
    difference == 0 && given.len() == token.len()
}

impl Access {
    pub fn check<T>(&self, request: &Request<T>) -> Result<(), Refusal> {
        let (headers, is_page) =
            (request.headers(), request.method() == Method::GET && request.uri().path() == "/");
        let host = text(headers, HOST.as_str()).unwrap_or_default();
        let is_own = |origin: &str| {
            ["http://", "https://"].iter().any(|scheme| origin.strip_prefix(scheme) == Some(host))
        };
        // A link from elsewhere may open the page, since the site that has the link cannot read it.
        let is_link = is_page && text(headers, "sec-fetch-dest") == Some("document");
        let is_from_elsewhere = text(headers, ORIGIN.as_str()).is_some_and(|origin| !is_own(origin))
            || text(headers, "sec-fetch-site").is_some_and(|site| !["same-origin", "none"].contains(&site))
                && !is_link;
        let bearer = text(headers, AUTHORIZATION.as_str())
            .and_then(|it| it.split_once(' '))
            .filter(|it| it.0.eq_ignore_ascii_case("bearer"));
        let given = bearer.map(|it| it.1.trim().to_owned()).or(query(request, "token").filter(|_| is_page));
        match &self.token {
            _ if is_from_elsewhere => Err((StatusCode::FORBIDDEN, "requests from other sites are refused")),
            // Another site can point its own name at this computer, and would then count as the same origin.
            None if !is_loopback(host) => Err((
                StatusCode::FORBIDDEN,
                "without a token, the host must be localhost or a loopback address",
            )),
            Some(token) if !given.is_some_and(|it| is_same_token(&it, token)) => Err((
                StatusCode::UNAUTHORIZED,
                "the token is missing or wrong. Send it as Authorization: Bearer TOKEN",
            )),
            _ => Ok(()),
        }
    }
}
