//! `fisvdd watch --listen`: the live page, its JSON and the metrics.
//!
//! The `server` has a thread of its own, and lets in only what its `access` allows. It hands each question to the thread
//! that judges, which `replies` between batches of lines and never waits for a client.

mod access;
mod metrics;
pub mod replies;
mod server;

use access::Access;
use anyhow::{Context, Result, bail};
use replies::{Question, Reply};
use std::{
    net::{SocketAddr, TcpListener, ToSocketAddrs},
    sync::mpsc::{self, Receiver},
    time::{Duration, Instant},
};
use tokio::sync::oneshot;

/// While lines are waiting, judging gets this many times as long as replying, which may run so far ahead.
const JUDGING_PER_REPLYING: u32 = 32;
const CREDIT: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Listening {
    /// Serve a live page, a JSON interface and /metrics at this address, such as 127.0.0.1:8080. A port alone is on the loopback
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    /// A secret that every request must carry. Any address but the loopback needs one [default: the environment variable
    /// FISVDD_TOKEN, which other users cannot see]
    #[arg(long, value_name = "TOKEN", requires = "listen")]
    token: Option<String>,
}

type Asked = (Question, oneshot::Sender<Reply>);

/// The questions that are waiting for the thread that judges.
pub struct Inbox {
    pub address: SocketAddr,
    questions: Receiver<Asked>,
    paid_until: Instant,
}

impl Listening {
    /// Starts the server, if an address is given.
    pub fn start(&self) -> Result<Option<Inbox>> {
        let Some(given) = &self.listen else { return Ok(None) };
        let text = given
            .trim_start_matches(':')
            .parse::<u16>()
            .map_or(given.clone(), |port| format!("127.0.0.1:{port}"));
        let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
        let address = found.with_context(|| {
            format!("--listen needs an address such as 127.0.0.1:8080, and {given:?} is none")
        })?;
        let token = self.token.clone().or(std::env::var("FISVDD_TOKEN").ok().filter(|it| !it.is_empty()));
        match &token {
            None if !address.ip().is_loopback() => {
                bail!(
                    "other computers can reach {address}, so it needs a token. Set FISVDD_TOKEN, or pass --token"
                )
            }
            Some(token) if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) => {
                bail!("a token must be one or more letters, digits or signs of ASCII, with no spaces")
            }
            _ => {}
        }
        let listener = TcpListener::bind(address).with_context(|| format!("cannot listen on {address}"))?;
        let (address, (sender, questions)) =
            (listener.local_addr()?, mpsc::sync_channel(server::MOST_CONNECTIONS));
        server::start(listener, Access { token }, sender).context("cannot start the server")?;
        Ok(Some(Inbox { address, questions, paid_until: Instant::now() }))
    }
}

impl Inbox {
    /// Replies to the waiting questions, for as long as there is time to spare.
    pub fn reply(&mut self, is_idle: bool, mut reply: impl FnMut(Question) -> Reply) {
        let mut start = Instant::now();
        // Time in which no line was waiting is owed to nobody, but lines may come at any moment.
        if is_idle {
            self.paid_until = self.paid_until.min(start + CREDIT / 2);
        }
        while self.paid_until <= start + CREDIT
            && let Ok((question, client)) = self.questions.try_recv()
        {
            // A client that has given up is not to have its answer applied behind its back.
            if !client.is_closed() {
                let _ = client.send(reply(question));
            }
            let end = Instant::now();
            (self.paid_until, start) =
                (self.paid_until.max(start) + (JUDGING_PER_REPLYING + 1) * (end - start), end);
        }
    }
}
