"""Times how long `pathq lsp` takes to answer an edit."""

import json
import statistics
import subprocess
import threading
import time
from pathlib import Path
from typing import IO, Any

from measure import Cost, RunError

EDITS = 9
PATIENCE_SECONDS = 300


def leaking_function(number: int) -> str:
    """Text to add to a C file, which gives it one more finding."""
    return f"\nint edit_{number}(void) {{ char *p = malloc({number + 1}); return p != 0; }}\n"


class Client:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self.requests = requests
        self.replies = replies

    def send(self, **message: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.requests.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.requests.flush()

    def receive(self) -> dict[str, Any]:
        length = 0
        while header := self.replies.readline().strip():
            if header.lower().startswith(b"content-length:"):
                length = int(header.split(b":")[1])
        if not length:
            raise RunError("`pathq lsp` ended, or did not report the edit in time")
        message: dict[str, Any] = json.loads(self.replies.read(length))
        return message

    def wait_for_finding(self, uri: str, line: int) -> None:
        """Waits for a finding on or after `line`, which no answer to an older text can hold."""
        while True:
            message = self.receive()
            if message.get("method") != "textDocument/publishDiagnostics":
                continue
            lines = [found["range"]["start"]["line"] for found in message["params"]["diagnostics"]]
            if message["params"]["uri"] == uri and max(lines, default=0) >= line:
                return


def time_edits(client: Client, project: Path, file: Path) -> list[float]:
    start: dict[str, object] = {"processId": None, "rootUri": project.as_uri(), "capabilities": {}}
    client.send(id=1, method="initialize", params=start)
    client.receive()
    client.send(method="initialized", params={})

    uri, text = file.as_uri(), file.read_text(errors="replace") + leaking_function(0)
    opened = {"uri": uri, "languageId": "c", "version": 0, "text": text}
    client.send(method="textDocument/didOpen", params={"textDocument": opened})
    client.wait_for_finding(uri, text.count("\n") - 1)

    seconds = []
    for version in range(1, EDITS + 1):
        text += leaking_function(version)
        change = {
            "textDocument": {"uri": uri, "version": version},
            "contentChanges": [{"text": text}],
        }
        sent = time.perf_counter()
        client.send(method="textDocument/didChange", params=change)
        client.wait_for_finding(uri, text.count("\n") - 1)
        seconds.append(time.perf_counter() - sent)
    return seconds


def write_program(folder: Path, files: int) -> Path:
    """Writes files of twenty functions that call one another, and returns the first."""
    for number in range(files):
        functions = (
            f"int f{number}_{at}(int *p) {{ return p[{at}] ? f{number}_{max(at - 1, 0)}(p) : 0; }}\n"
            for at in range(20)
        )
        file = folder / f"part{number // 100}" / f"file{number}.c"
        file.parent.mkdir(exist_ok=True)
        file.write_text("".join(functions))
    return folder / "part0/file0.c"


def answer_to_edit(pathq: Path, project: Path, file: Path) -> Cost:
    """The median time from sending an edit of `file` to receiving the finding that it adds."""
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [pathq, "lsp", "--no-cache"], cwd=project, stdin=pipe, stdout=pipe
    ) as server:
        assert server.stdin and server.stdout
        watchdog = threading.Timer(PATIENCE_SECONDS, server.kill)
        watchdog.start()
        try:
            client = Client(server.stdin, server.stdout)
            return Cost(statistics.median(time_edits(client, project, file)))
        finally:
            watchdog.cancel()
            server.kill()
