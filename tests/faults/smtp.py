"""A mail server on loopback that keeps the headers of what it is given, and can be told to misbehave."""

import email
import socketserver
import threading

from tests.servers import free_port


class MailServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, *, silent_at=None, per_connection=None, answers=()):
        """It takes message number `silent_at` and never says so, and hangs up after `per_connection` messages.

        `answers` are given to the commands that begin with their keys, and the one under "." to a whole message.
        """
        super().__init__(("127.0.0.1", free_port()), Session)
        self.silent_at, self.per_connection, self.answers = silent_at, per_connection, dict(answers)
        self.messages = []
        self.url = f"smtp://127.0.0.1:{self.server_address[1]}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_error):
        self.shutdown()
        self.server_close()

    @property
    def bills(self):
        return [message["Message-ID"].removeprefix("<bill.").partition("@")[0] for message in self.messages]


class Session(socketserver.StreamRequestHandler):
    def handle(self):
        server, taken = self.server, 0
        self.wfile.write(b"220 ready\r\n")
        while taken != server.per_connection and (line := self.rfile.readline().decode().lower()):
            answer = "221 bye" if line.startswith("quit") else "250 ok"
            if told := [words for start, words in server.answers.items() if line.startswith(start)]:
                answer = told[0]
            elif line.startswith("data"):
                self.wfile.write(b"354 go on\r\n")
                if not self.take_message():
                    return
                taken, answer = taken + 1, server.answers.get(".", answer)
                if len(server.messages) == server.silent_at:
                    continue
            self.wfile.write(f"{answer}\r\n".encode())

    def take_message(self):
        lines = []
        while (line := self.rfile.readline()) != b".\r\n":
            if not line:
                return False
            lines.append(line)
        self.server.messages.append(email.message_from_bytes(b"".join(lines).partition(b"\r\n\r\n")[0]))
        return True
