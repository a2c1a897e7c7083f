"""A receiver of the webhook, on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

SECRET = "bWFkZS11cC1rZXktb2YtdGhlLXRlc3Rz"


@contextmanager
def webhook_receiver():
    """`settings` point at it. It answers with `statuses` first. What it took is in `heard`."""
    seen = SimpleNamespace(statuses=[], posts=[], heard=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            status = seen.statuses.pop(0) if seen.statuses else 204
            seen.posts.append((self.headers, body))
            if status == 204:
                seen.heard.append(json.loads(body))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/hook"
        seen.settings = {"webhook_url": url, "webhook_secret": SECRET}
        try:
            yield seen
        finally:
            server.shutdown()
