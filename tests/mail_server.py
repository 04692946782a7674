"""A real SMTP server on loopback."""

from email import message_from_bytes, policy

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.servers import free_port


class MailServer:
    """`refusals` has its answer to some addresses. With a `password`, it asks for a login."""

    def __init__(self, refusals=None, password=None):
        self.refusals, self.password, self.refused, self.mails = refusals or {}, password, 0, []
        self._controller = Controller(
            self, "127.0.0.1", free_port(), authenticator=self._log_in, auth_require_tls=False
        )

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    def url(self, recipients, login=""):
        server = f"127.0.0.1:{self._controller.port}"
        return f"mailto://{login}{server}?from=daemon@plant.example&format=text&{recipients}"

    def subjects(self, address):
        return [mail["Subject"] for recipients, mail in self.mails if address in recipients]

    def _log_in(self, _server, _session, _envelope, _mechanism, login):
        right = login.password.decode() == self.password
        self.refused += not right
        return AuthResult(success=right, handled=False)

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address in self.refusals:
            self.refused += 1
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        mail = message_from_bytes(envelope.content, policy=policy.default)
        self.mails.append((envelope.rcpt_tos, mail))
        return "250 OK"
