"""Real loopback receivers for notifications.

with HttpReceiver() as receiver:
    send(receiver.url, "title", "body")
    receiver.messages   # [Message(title, body, raw)]
    receiver.down()     # refuses connections until receiver.up(), at the same URL
"""

import json
import socket
from contextlib import suppress
from dataclasses import dataclass
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tailwatch.demo.standin import LoopbackServer

# Both URLs carry it, so that a test can search logs and tables for it.
SECRET = "s3cr3t-t0ken"


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    raw: object


class _Receiver:
    def __init__(self):
        self.messages = []
        self._server = None
        self._hold(0)
        self.port = self._held.getsockname()[1]

    def __enter__(self):
        self.up()
        return self

    def __exit__(self, *exception):
        self.down()
        self._held.close()

    def up(self):
        if self._server is None:
            self._held.close()
            self._server = self._start()

    def down(self):
        if self._server is not None:
            self._server.stop()
            self._server = None
            self._hold(self.port)

    def _hold(self, port):
        """Keep the port from other processes without listening on it."""
        self._held = socket.socket()
        self._held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._held.bind(("127.0.0.1", port))


class HttpReceiver(_Receiver):
    """Takes JSON web hooks at `url`, and counts GETs of `heartbeat_url` in `pings`.

    Set `status` to refuse requests, `answer` to choose a status for each payload, or `hanging` to
    answer a byte at a time without end. `topics` gives a URL with several targets.
    """

    def __init__(self):
        super().__init__()
        self.url = f"json://desk:{SECRET}@127.0.0.1:{self.port}/hook/{SECRET}"
        self.heartbeat_url = f"http://127.0.0.1:{self.port}/ping/{SECRET}"
        self.pings = 0
        self.status = 200
        self.answer = lambda payload: self.status
        self.hanging = False

    def topics(self, *names):
        return f"ntfy://desk:{SECRET}@127.0.0.1:{self.port}/{'/'.join(names)}?mode=private"

    def bodies(self, topic=None):
        return [message.body for message in self.messages if message.raw.get("topic") == topic]

    def _start(self):
        server = LoopbackServer(_HookHandler, self.port)
        server.receiver = self
        server.start()
        return server


class _HookHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._answer(None)

    def do_POST(self):
        self._answer(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def _answer(self, payload):
        receiver = self.server.receiver
        if receiver.hanging:
            with suppress(ConnectionError):
                while not self.server.stopped.wait(0.05):
                    self.wfile.write(b"H")
            return
        status = receiver.answer(payload)
        if status < 300 and payload is None:
            receiver.pings += 1
        elif status < 300:
            receiver.messages.append(Message(payload.get("title"), payload.get("message"), payload))
        self.send_response(status)
        self.end_headers()
        # As many error pages do.
        self.wfile.write(self.path.encode())

    def log_message(self, *arguments):
        pass


class SmtpReceiver(_Receiver):
    """Takes e-mail from a sender who logs in with `password`."""

    def __init__(self):
        super().__init__()
        self.password = SECRET
        self.recipients = []
        self.url = (
            f"mailto://desk:{SECRET}@127.0.0.1:{self.port}"
            "?smtp=127.0.0.1&from=tailwatch@example.com&to=risk@example.com"
        )

    def _start(self):
        controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="localhost",
            authenticator=self._log_in,
            auth_require_tls=False,
            ready_timeout=30,
        )
        controller.start()
        return controller

    def _log_in(self, server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == self.password.encode(), handled=False)

    async def handle_DATA(self, server, session, envelope):
        mail = message_from_bytes(envelope.content, policy=policy.default)
        body = mail.get_body(("plain",)).get_content().replace("\r\n", "\n")
        self.messages.append(Message(str(mail["Subject"]), body, mail))
        self.recipients += envelope.rcpt_tos
        return "250 OK"
