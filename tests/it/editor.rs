//! `pathq lsp`, as an editor meets it.

use std::ffi::OsStr;
use std::io::{BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::Message;
use serde_json::{Value, json};

use crate::support::{BZERO_RULE, Folder, USE_AFTER_FREE, command};

/// Only there so that a hang fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

struct Editor {
    folder: Folder,
    server: Child,
    inbox: Receiver<Value>,
    version: i32,
}

impl Editor {
    fn launch(files: &[(&str, &str)]) -> Self {
        Self::launch_with(files, "")
    }

    fn launch_with(files: &[(&str, &str)], packs: impl AsRef<OsStr>) -> Self {
        let folder = Folder::with(files);
        let mut server = command(&std::env::temp_dir())
            .args(["lsp", "--stdio"])
            .env("PATHQ_PACKS", packs)
            .arg(format!("--clientProcessId={}", std::process::id()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, inbox) = channel();
        std::thread::spawn(move || {
            // A response whose id is null is no `Message`, and comes as its error's text.
            while let Some(read) = Message::read(&mut output).transpose() {
                let _ = sender
                    .send(read.map_or_else(|why| json!(why.to_string()), |message| json!(message)));
            }
        });
        Self {
            folder,
            server,
            inbox,
            version: 0,
        }
    }

    fn start(files: &[(&str, &str)]) -> Self {
        Self::launch(files).initialized()
    }

    fn initialized(self) -> Self {
        let mut editor = self;
        let literals = json!({ "codeActionKind": { "valueSet": ["quickfix"] } });
        let capabilities = json!({ "textDocument": {
            "codeAction": { "codeActionLiteralSupport": literals },
            "hover": { "contentFormat": ["markdown"] },
        }});
        editor.request(
            "initialize",
            json!({ "rootUri": editor.uri(""), "capabilities": capabilities }),
        );
        editor.notify("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display())
    }

    fn send(&mut self, body: impl AsRef<[u8]>) {
        let (input, body) = (self.server.stdin.as_mut().unwrap(), body.as_ref());
        write!(input, "Content-Length: {}\r\n\r\n", body.len()).unwrap();
        input.write_all(body).unwrap();
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    fn wait_for(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.inbox.recv_timeout(PATIENCE).unwrap())
            .find(is_wanted)
            .unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(
            json!({ "jsonrpc": "2.0", "id": method, "method": method, "params": params })
                .to_string(),
        );
        self.wait_for(|message| message["id"] == method)
    }

    fn diagnostics(&self, name: &str, version: Option<i32>) -> Vec<Value> {
        let is_wanted = |params: &Value| {
            params["uri"] == self.uri(name) && version.is_none_or(|it| params["version"] == it)
        };
        self.wait_for(|message| is_wanted(&message["params"]))["params"]["diagnostics"]
            .as_array()
            .unwrap()
            .clone()
    }

    fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        let document =
            json!({ "uri": self.uri(name), "languageId": "c", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.diagnostics(name, Some(0))
    }

    fn change(&mut self, name: &str, text: &str) -> Vec<Value> {
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
        self.diagnostics(name, Some(self.version))
    }

    fn save(&mut self, name: &str, text: &str) {
        self.folder.write(name, text);
        self.notify(
            "textDocument/didSave",
            json!({ "textDocument": { "uri": self.uri(name) } }),
        );
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn a_finding_in_unsaved_text_comes_and_goes() {
    let mut editor = Editor::start(&[]);
    let found = editor.open(
        "new.c",
        &USE_AFTER_FREE.replace("return", "/* 😀 */ return"),
    );
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["code"], "use-after-free");
    assert_eq!(found[0]["range"], range(4, 20, 24));
    let freed = json!({ "uri": editor.uri("new.c"), "range": range(3, 4, 11) });
    assert_eq!(found[0]["relatedInformation"][0]["location"], freed);

    let place = json!({ "textDocument": { "uri": editor.uri("new.c") }, "position": { "line": 4, "character": 21 } });
    let help = editor.request("textDocument/hover", place);
    assert!(
        help["result"]["contents"]["value"]
            .as_str()
            .unwrap()
            .starts_with("**use-after-free**")
    );
    assert!(
        editor
            .change("new.c", &USE_AFTER_FREE.replace("p[3]", "0"))
            .is_empty()
    );
}

#[test]
fn an_edit_to_a_callee_reaches_its_open_caller() {
    let (callee, caller) = (
        "void drop(int *p) { }\n",
        USE_AFTER_FREE.replace("free(p)", "drop(p)"),
    );
    let mut editor = Editor::start(&[("drop.c", callee), ("a.c", &caller)]);
    editor.open("drop.c", callee);
    assert!(editor.open("a.c", &caller).is_empty());
    editor.change("drop.c", "void drop(int *p) { free(p); }\n");
    assert_eq!(editor.diagnostics("a.c", None).len(), 1);
    editor.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": editor.uri("drop.c") } }),
    );
    assert!(editor.diagnostics("a.c", None).is_empty());
}

#[test]
fn a_finding_can_be_fixed_or_ignored() {
    let text = "void f(char *p)\r\n{\r\n\tbzero(p, 8);\r\n}\r\n";
    let mut editor = Editor::start(&[
        ("pathq.toml", "rules = ['own.pq']"),
        ("own.pq", BZERO_RULE),
        ("a.c", text),
    ]);
    let (uri, found) = (editor.uri("a.c"), editor.open("a.c", text));
    let place = json!({ "textDocument": { "uri": uri }, "range": range(2, 0, 0), "context": { "diagnostics": found } });
    let actions = editor.request("textDocument/codeAction", place)["result"].take();
    let comment = "\t/* pathq: ignore[bzero] */\r\n";
    assert_eq!(
        actions[0]["edit"]["changes"][&uri],
        json!([{ "range": range(2, 1, 12), "newText": "memset(p, 0, 8)" }])
    );
    assert_eq!(
        actions[1]["edit"]["changes"][&uri],
        json!([{ "range": range(2, 0, 0), "newText": comment }])
    );
    assert!(
        editor
            .change("a.c", &text.replace('\t', &format!("{comment}\t")))
            .is_empty()
    );
}

#[test]
fn saved_settings_and_baselines_take_effect() {
    let mut editor = Editor::start(&[("pathq.toml", ""), ("a.c", USE_AFTER_FREE)]);
    assert_eq!(editor.open("a.c", USE_AFTER_FREE).len(), 1);
    editor.save("pathq.toml", "baselin = 'known'");
    let shown = editor.wait_for(|message| message["method"] == "window/showMessage");
    assert!(
        shown["params"]["message"]
            .as_str()
            .unwrap()
            .contains("did you mean `baseline`?")
    );
    editor.diagnostics("a.c", None);

    editor.save("pathq.toml", "");
    assert_eq!(editor.diagnostics("a.c", None).len(), 1);
    editor
        .folder
        .pathq(&["check", "--write-baseline", "known"])
        .exits(0);
    editor.save("pathq.toml", "baseline = 'known'");
    assert!(editor.diagnostics("a.c", None).is_empty());
}

#[test]
fn mistakes_in_a_rule_file_show_as_they_are_typed() {
    let mut editor = Editor::start(&[]);
    let found = editor.open("own.pq", &BZERO_RULE.replace("call(bzero", "cal(bzero"));
    assert_eq!(
        found[0]["range"]["start"],
        json!({ "line": 3, "character": 9 })
    );
    assert!(editor.change("own.pq", BZERO_RULE).is_empty());
}

#[test]
fn malformed_and_untimely_messages_are_survived() {
    let mut editor = Editor::launch(&[]);
    let code = |response: Value| response["error"]["code"].as_i64();
    assert_eq!(code(editor.request("shutdown", Value::Null)), Some(-32002));
    editor.notify("textDocument/didOpen", json!({}));
    assert_eq!(code(editor.request("initialize", json!({}))), None);
    assert_eq!(code(editor.request("initialize", json!({}))), Some(-32600));

    editor.send("{ not json");
    editor.wait_for(|message| message.to_string().contains("-32700"));
    editor
        .server
        .stdin
        .as_mut()
        .unwrap()
        .write_all(b"Content-Length: many\r\n\r\n\xff{}")
        .unwrap();
    editor.send(r#"{ "id": 7 }"#);
    assert_eq!(
        code(editor.wait_for(|message| message["id"] == 7)),
        Some(-32600)
    );
    editor.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    let unopened =
        json!({ "textDocument": { "uri": editor.uri("a.c"), "version": 1 }, "contentChanges": [] });
    editor.notify("textDocument/didChange", unopened);
    assert_eq!(
        code(editor.request("textDocument/hover", json!([]))),
        Some(-32602)
    );
    assert_eq!(
        code(editor.request("textDocument/rename", json!({}))),
        Some(-32601)
    );
    assert_eq!(editor.open("a.c", USE_AFTER_FREE).len(), 1);

    assert_eq!(code(editor.request("shutdown", Value::Null)), None);
    assert_eq!(
        code(editor.request("textDocument/hover", json!({}))),
        Some(-32600)
    );
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn an_editor_is_sent_only_what_it_can_take() {
    let mut editor = Editor::launch(&[]);
    let offered = editor.request("initialize", json!({ "capabilities": {} }));
    assert_eq!(
        offered["result"]["capabilities"]["codeActionProvider"],
        false
    );
    editor.open("a.c", USE_AFTER_FREE);
    let place = json!({ "textDocument": { "uri": editor.uri("a.c") }, "position": { "line": 4, "character": 12 } });
    let help = editor.request("textDocument/hover", place);
    assert_eq!(help["result"]["contents"]["kind"], "plaintext");
}

#[test]
fn a_buffer_with_stray_bytes_is_checked() {
    let mut editor = Editor::start(&[]);
    let document = json!({ "uri": editor.uri("a.c"), "languageId": "c", "version": 0, "text": format!("{USE_AFTER_FREE}// caf`") });
    let message =
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } });
    let latin = |byte| if byte == b'`' { 0xe9 } else { byte };
    editor.send(message.to_string().bytes().map(latin).collect::<Vec<u8>>());
    assert_eq!(editor.diagnostics("a.c", Some(0)).len(), 1);
}

#[cfg(unix)]
#[test]
fn a_file_on_another_host_is_not_dropped_in_silence() {
    let mut editor = Editor::start(&[]);
    let document =
        json!({ "uri": "file://elsewhere/a.c", "languageId": "c", "version": 0, "text": "" });
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    let told = editor.wait_for(|message| message["method"] == "window/showMessage");
    assert!(
        told["params"]["message"]
            .to_string()
            .contains("another host")
    );
}

#[test]
fn the_server_ends_when_its_editor_does() {
    let mut editor = Editor::start(&[]);
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn two_repositories_get_the_findings_of_one_pack_from_outside_both() {
    let pack = crate::packs::with_pack("acme", "", &[]);
    for (code, rule) in [
        ("void f(void) { legacy(); }", "acme/banned"),
        ("void f(void) { char *p = acme_new(); }", "memory-leak"),
    ] {
        let files = [(".git/HEAD", ""), ("a.c", code)];
        let mut editor = Editor::launch_with(&files, pack.path("acme")).initialized();
        let found = editor.open("a.c", code);
        assert_eq!((found.len(), &found[0]["code"]), (1, &json!(rule)));
    }
}

#[test]
fn a_change_on_the_disk_is_seen_though_the_editor_does_not_report_it() {
    let user = "int f(int *p) { drop(p); return *p; }\n";
    let mut editor = Editor::start(&[("a.c", user), ("lib/drop.c", "void drop(int *p) { }\n")]);
    assert_eq!(editor.open("a.c", user).len(), 0);
    let wait_for = |count: usize| {
        let has_count = |it: &Value| {
            it["params"]["diagnostics"]
                .as_array()
                .is_some_and(|it| it.len() == count)
        };
        editor.wait_for(has_count)
    };
    editor
        .folder
        .write("lib/drop.c", "void drop(int *p) { free(p); }\n");
    assert_eq!(
        wait_for(1)["params"]["diagnostics"][0]["code"],
        "use-after-free"
    );
    std::fs::remove_dir_all(editor.folder.path("lib")).unwrap();
    wait_for(0);
    editor
        .folder
        .write("new.c", "void drop(int *p) { free(p); }\n");
    wait_for(1);
}

#[test]
fn low_findings_are_shown_if_the_settings_ask_for_them() {
    let code = "int *one(void) { int *p = malloc(4); *p = 1; return p; }\n";
    assert!(Editor::start(&[]).open("tests/a.c", code).is_empty());
    let mut editor = Editor::start(&[("pathq.toml", "confidence = 'low'")]);
    let found = editor.open("tests/a.c", code);
    assert_eq!(found[0]["severity"], 3);
    let message = found[0]["message"].as_str().unwrap();
    assert!(
        message.contains("low confidence: it needs a call"),
        "{message}"
    );
}

#[test]
fn habits_are_counted_in_files_that_are_not_open() {
    let careful = |number| format!("int ok{number}(void) {{ return put(1) < 0; }}\n");
    let others: String = (0..18).map(careful).collect();
    let mut editor = Editor::start(&[("others.c", &others)]);
    let careless = "int careless(void) { put(0); return 0; }\n";
    let message = |found: Vec<Value>| found[0]["message"].to_string();
    assert!(message(editor.open("a.c", careless)).contains("18 of 19"));
    let edited = careful(18) + careless;
    assert!(message(editor.change("a.c", &edited)).contains("19 of 20"));
}
