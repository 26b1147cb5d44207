"""Serves the owners' raw files on loopback, whole or with a fault."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import unquote


@contextmanager
def serving(folder):
    """Gives the `url`, the `requests` so far, and a `fault` to set."""
    state = SimpleNamespace(requests=[], fault=None)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append(self.path)
            path = folder / unquote(self.path).lstrip("/")
            if state.fault == "missing" or not path.is_file():
                self.send_error(404)
                return
            whole = path.read_bytes()
            half = whole[: len(whole) // 2]
            body = {"changed": whole[::-1], "cut": half, "cut in silence": half, "longer": whole * 3}
            body["another"] = b"<html>Sign in</html>"
            body = body.get(state.fault, whole)
            self.send_response(200)
            if state.fault != "cut in silence":
                self.send_header("Content-Length", str(len(whole if state.fault == "cut" else body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}"
        try:
            yield state
        finally:
            server.shutdown()
