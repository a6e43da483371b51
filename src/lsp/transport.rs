//! Messages in and out. `lsp-server`'s own reader stops for good at the first malformed one.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::Sender;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use super::ServerEvent;

const LENGTH_HEADER: &str = "content-length:";

pub fn read_all(input: &mut impl BufRead, events: &Sender<ServerEvent>) {
    while let Some(body) = read_frame(input) {
        if events.send(decode(&body)).is_err() {
            return;
        }
    }
    let _ = events.send(ServerEvent::InputClosed);
}

/// The next body, or `None` at the end of the input. Whatever precedes a length header is passed
/// over, so that one wrong length does not spoil all later messages.
fn read_frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once(LENGTH_HEADER) {
            length = value.trim().parse().ok();
        } else if let Some(length) = length
            && line.trim().is_empty()
        {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

fn decode(body: &[u8]) -> ServerEvent {
    let refusal = |id: &Value, code: ErrorCode, message: &str| {
        ServerEvent::Malformed(
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } }),
        )
    };
    // Neovim sends a buffer's stray bytes as they are.
    let value: Value = match serde_json::from_str(&String::from_utf8_lossy(body)) {
        Ok(value) => value,
        Err(why) => return refusal(&Value::Null, ErrorCode::ParseError, &why.to_string()),
    };
    let id = value.get("id").cloned();
    match (serde_json::from_value(value), id) {
        (Ok(message @ (Message::Request(_) | Message::Response(_))), _) | (Ok(message), None) => {
            ServerEvent::Message(message)
        }
        (_, id) => refusal(
            &id.unwrap_or_default(),
            ErrorCode::InvalidRequest,
            "this is no JSON-RPC message",
        ),
    }
}

/// If the editor has gone, the end of the input follows, so failures are dropped.
pub fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

/// Sends what [`Message`] cannot hold: a response with no id.
pub fn send_raw(message: &Value) {
    let (body, mut out) = (message.to_string(), io::stdout().lock());
    let _ = write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush());
}
