//! The protocol: its life cycle, the open documents, and answers from the latest check.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};

use gen_lsp_types::{
    CodeAction, CodeActionParams, DidChangeTextDocumentParams, DidChangeWatchedFilesParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, DidSaveTextDocumentParams, HoverParams,
    PublishDiagnosticsParams, Range, Uri,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::analysis::{Checked, CheckerJob, Document};
use super::convert::{self, Item};
use super::{ServerEvent, transport};

/// Neovim and Eglot take no `*` within braces.
const WATCHED_FILES: [&str; 2] = [
    "**/*.{c,h,inc,inl,def,tbl,pq,baseline}",
    "**/{pathq.toml,compile_commands.json,.gitignore}",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lifecycle {
    Starting,
    Serving,
    ShutDown,
}

type ResponseError = (ErrorCode, String);

struct OpenDocument {
    document: Document,
    /// From the check of this very text; empty while that is under way.
    items: Vec<Item>,
}

/// What the editor said that it can do. The protocol lets a server assume none of it.
#[derive(Default)]
struct ClientCapabilities {
    watches_files: bool,
    applies_actions: bool,
    shows_markdown: bool,
}

impl ClientCapabilities {
    fn of(capabilities: &Value) -> Self {
        let watching = &capabilities["workspace"]["didChangeWatchedFiles"];
        let in_text = &capabilities["textDocument"];
        let formats = in_text["hover"]["contentFormat"].as_array();
        Self {
            watches_files: watching["dynamicRegistration"] == true,
            applies_actions: in_text["codeAction"]["codeActionLiteralSupport"].is_object(),
            shows_markdown: formats.is_some_and(|it| it.contains(&json!("markdown"))),
        }
    }
}

pub struct Server {
    phase: Lifecycle,
    jobs: Sender<CheckerJob>,
    interrupt: Arc<AtomicBool>,
    open: HashMap<Uri, OpenDocument>,
    editor: ClientCapabilities,
    /// Counts edits, as an editor's own versions start again when a file is reopened.
    revision: u64,
}

impl Server {
    pub fn new(jobs: Sender<CheckerJob>, interrupt: Arc<AtomicBool>) -> Self {
        Self {
            phase: Lifecycle::Starting,
            jobs,
            interrupt,
            open: HashMap::new(),
            editor: ClientCapabilities::default(),
            revision: 0,
        }
    }

    /// Tells whether the editor asked for a shutdown before it left.
    pub fn run(mut self, inbox: &Receiver<ServerEvent>) -> bool {
        for event in inbox {
            match event {
                ServerEvent::InputClosed => break,
                ServerEvent::Message(Message::Notification(it)) if it.method == "exit" => break,
                ServerEvent::Message(Message::Request(request)) => self.respond(request),
                ServerEvent::Malformed(response) => transport::send_raw(&response),
                _ if self.phase != Lifecycle::Serving => {}
                ServerEvent::Message(Message::Response(_)) => {}
                ServerEvent::Message(Message::Notification(Notification { method, params })) => {
                    if let Err((_, why)) = self.on_notification(&method, params) {
                        notify(
                            "window/logMessage",
                            json!({ "type": 2, "message": format!("{method}: {why}") }),
                        );
                    }
                }
                ServerEvent::Checked(checked) => self.publish(checked),
                ServerEvent::Problem(why) => notify(
                    "window/showMessage",
                    json!({ "type": 1, "message": format!("pathq: {why}") }),
                ),
            }
        }
        self.phase == Lifecycle::ShutDown
    }

    fn respond(&mut self, Request { id, method, params }: Request) {
        transport::send(match self.answer(&method, params) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, why)) => Response::new_err(id, code as i32, why),
        });
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        let refuse = |code, why: &str| Err((code, why.to_owned()));
        match (self.phase, method) {
            (Lifecycle::Starting, "initialize") => Ok(self.initialize(&params)),
            (Lifecycle::Starting, _) => refuse(
                ErrorCode::ServerNotInitialized,
                "`initialize` must come first",
            ),
            (Lifecycle::ShutDown, _) => {
                refuse(ErrorCode::InvalidRequest, "the server is shut down")
            }
            (_, "initialize") => refuse(
                ErrorCode::InvalidRequest,
                "the server is already initialized",
            ),
            (_, "shutdown") => {
                self.phase = Lifecycle::ShutDown;
                Ok(Value::Null)
            }
            (_, "textDocument/codeAction") => Ok(json!(self.code_actions(&parse(params)?))),
            (_, "textDocument/hover") => Ok(self.hover(&parse(params)?)),
            _ => refuse(
                ErrorCode::MethodNotFound,
                &format!("`{method}` is not supported"),
            ),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.phase = Lifecycle::Serving;
        self.editor = ClientCapabilities::of(&params["capabilities"]);
        let folders = params["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        let uris = folders
            .chain([&params["rootUri"]])
            .filter_map(Value::as_str);
        self.submit(CheckerJob::Folders(
            uris.filter_map(convert::path_of).collect(),
        ));
        let actions = match self.editor.applies_actions {
            true => json!({ "codeActionKinds": ["quickfix"] }),
            false => json!(false),
        };
        json!({
            "serverInfo": { "name": "pathq", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                "codeActionProvider": actions,
                "hoverProvider": true,
            },
        })
    }

    fn on_notification(&mut self, method: &str, params: Value) -> Result<(), ResponseError> {
        match method {
            "initialized" if self.editor.watches_files => watch_files(),
            "textDocument/didOpen" => self.did_open(parse(params)?),
            "textDocument/didChange" => self.did_change(parse(params)?),
            "textDocument/didClose" => self.did_close(&parse(params)?),
            "textDocument/didSave" => self.saved([parse::<DidSaveTextDocumentParams>(params)?
                .text_document
                .uri]),
            "workspace/didChangeWatchedFiles" => {
                self.saved(
                    parse::<DidChangeWatchedFilesParams>(params)?
                        .changes
                        .into_iter()
                        .map(|change| change.uri),
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn did_open(&mut self, params: DidOpenTextDocumentParams) {
        let item = params.text_document;
        if let Some(path) = convert::path_of(&item.uri.0) {
            self.edited(Document {
                uri: item.uri,
                path,
                text: item.text,
                version: item.version,
                revision: 0,
            });
        } else if item.uri.0.starts_with("file:") {
            let message = format!(
                "pathq: {} is not checked, as it is on another host; run pathq there",
                item.uri.0
            );
            notify(
                "window/showMessage",
                json!({ "type": 2, "message": message }),
            );
        }
    }

    fn did_change(&mut self, params: DidChangeTextDocumentParams) {
        if let Some(OpenDocument { mut document, .. }) = self
            .open
            .remove(&params.text_document.text_document_identifier.uri)
        {
            document.version = params.text_document.version;
            document.text = params
                .content_changes
                .into_iter()
                .fold(document.text, convert::apply_change);
            self.edited(document);
        }
    }

    fn edited(&mut self, mut document: Document) {
        self.revision += 1;
        document.revision = self.revision;
        self.interrupt.store(true, Ordering::Relaxed);
        self.submit(CheckerJob::Edited(document.clone()));
        self.open.insert(
            document.uri.clone(),
            OpenDocument {
                document,
                items: Vec::new(),
            },
        );
    }

    fn did_close(&mut self, params: &DidCloseTextDocumentParams) {
        if let Some(OpenDocument { document, .. }) = self.open.remove(&params.text_document.uri) {
            self.submit(CheckerJob::Closed(document.path));
            let cleared = PublishDiagnosticsParams {
                uri: document.uri,
                version: None,
                diagnostics: Vec::new(),
            };
            notify("textDocument/publishDiagnostics", cleared);
        }
    }

    fn saved(&self, uris: impl IntoIterator<Item = Uri>) {
        let paths: Vec<PathBuf> = uris
            .into_iter()
            .filter_map(|uri| convert::path_of(&uri.0))
            .collect();
        self.submit(CheckerJob::Saved(paths));
    }

    fn submit(&self, job: CheckerJob) {
        // The checker catches its panics, so the channel stays open.
        let _ = self.jobs.send(job);
    }

    fn publish(
        &mut self,
        Checked {
            uri,
            revision,
            items,
        }: Checked,
    ) {
        if let Some(open) = self.open.get_mut(&uri)
            && open.document.revision == revision
        {
            let diagnostics = items.iter().map(|item| item.diagnostic.clone()).collect();
            open.items = items;
            let version = Some(open.document.version);
            notify(
                "textDocument/publishDiagnostics",
                PublishDiagnosticsParams {
                    uri,
                    version,
                    diagnostics,
                },
            );
        }
    }

    fn items(&self, uri: &Uri) -> impl Iterator<Item = &Item> {
        self.open.get(uri).into_iter().flat_map(|open| &open.items)
    }

    fn code_actions(&self, params: &CodeActionParams) -> Vec<&CodeAction> {
        let only = params.context.only.as_ref();
        if only.is_some_and(|kinds| {
            !kinds
                .iter()
                .any(|kind| json!(kind) == "quickfix" || json!(kind) == "")
        }) {
            return Vec::new();
        }
        let shares_a_line = |at: Range| {
            at.start.line <= params.range.end.line && params.range.start.line <= at.end.line
        };
        let near = self
            .items(&params.text_document.uri)
            .filter(|item| shares_a_line(item.diagnostic.range));
        near.flat_map(|item| &item.actions).collect()
    }

    fn hover(&self, params: &HoverParams) -> Value {
        let at = &params.text_document_position_params;
        let covers = |range: Range| (range.start..=range.end).contains(&at.position);
        let under = self
            .items(&at.text_document.uri)
            .filter(|item| covers(item.diagnostic.range));
        let helps: Vec<&str> = under.filter_map(|item| item.help.as_deref()).collect();
        if helps.is_empty() {
            return Value::Null;
        }
        let kind = match self.editor.shows_markdown {
            true => "markdown",
            false => "plaintext",
        };
        json!({ "contents": { "kind": kind, "value": helps.join("\n\n---\n\n") } })
    }
}

fn parse<T: DeserializeOwned>(params: Value) -> Result<T, ResponseError> {
    serde_json::from_value(params).map_err(|why| (ErrorCode::InvalidParams, why.to_string()))
}

fn notify(method: &str, params: impl serde::Serialize) {
    transport::send(Notification::new(method.to_owned(), params));
}

fn watch_files() {
    let params = json!({ "registrations": [{
        "id": "files",
        "method": "workspace/didChangeWatchedFiles",
        "registerOptions": { "watchers": WATCHED_FILES.map(|glob| json!({ "globPattern": glob })) },
    }]});
    transport::send(Request::new(
        0.into(),
        "client/registerCapability".to_owned(),
        params,
    ));
}
