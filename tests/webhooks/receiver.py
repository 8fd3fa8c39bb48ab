"""An endpoint on loopback that keeps what it is sent, and can be told to misbehave."""

import json
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Receiver(ThreadingHTTPServer):
    def __init__(self, tls=None):
        """`answer` is given each payload. It returns a status, or pieces of an answer to be sent one by one."""
        super().__init__(("127.0.0.1", 0), Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.requests, self.connections, self.answer = [], 0, lambda payload: 204
        self.url = f"http://127.0.0.1:{self.server_port}/in?from=revma"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_error):
        self.shutdown()
        self.server_close()

    @property
    def seen(self):
        """The `n` of each event's details, in the order of arrival."""
        return [json.loads(body)["data"].get("details", {}).get("n") for _path, _headers, body in self.requests]


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        self.server.connections += 1
        with suppress(OSError):
            super().handle()

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.requests.append((self.path, dict(self.headers), body))
        if isinstance(answer := self.server.answer(json.loads(body)), int):
            self.wfile.write(f"HTTP/1.1 {answer} Status\r\nContent-Length: 0\r\nLocation: /moved\r\n\r\n".encode())
            return
        self.close_connection = True
        for piece in answer:
            self.wfile.write(piece)
            time.sleep(0.01)
