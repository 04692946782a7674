"""One Apprise URL: what fits it, whom a message reached, and why it did not reach the others.

Apprise itself says only whether all went well. The reasons are read from its log records, which go
no further, because they quote URLs.
"""

import base64
import hashlib
import html
import json
import logging
import re
import smtplib
import sys
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any
from urllib.parse import quote, quote_plus, unquote

from cablelife.config.alarms import Notify
from cablelife.errors import InputError
from cablelife.text import printable

_TYPES = {"critical": "failure", "warning": "warning", "cleared": "success"}
_HTTP_STATUS = re.compile(r"error=([3-5]\d\d)\b")
_ABOUT_THE_MESSAGE = (400, 413, 414, 422, 431)
_ABOUT_THE_SERVER = (401, 407, 408, 429, 502, 503, 504)
_TITLE_MARKUP = 20
"""Room for the tags around a title that a service puts into the body."""
_QUOTED = 300
"""So many characters of a server's answer are shown."""


class Failure(Enum):
    OUTAGE = auto()
    """No connection, a rate limit or a wrong login: no other message would do better."""
    MESSAGE = auto()
    """The server refuses the request as it stands."""
    RECIPIENT = auto()
    """A mail server refuses an address for good."""
    UNCLEAR = auto()


@dataclass
class Answer:
    """What became of one attempt to send a message."""

    delivered: bool = False
    reached: set[str] = field(default_factory=set)
    """A digest of each recipient that took the message in this attempt."""
    failures: set[Failure] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)

    @property
    def reason(self) -> str:
        """The server's words, without the URL's secrets."""
        return "; ".join(self.remarks) or "no reason was given"


class AppriseTarget:
    """The secret is read when one is made, so a renewed token needs no restart."""

    def __init__(self, notify: Notify, place: str) -> None:
        url = notify.url(place)
        if len(url.splitlines()) != 1:
            raise InputError(f"{place}: must be given one URL; add a [[notify]] for each")
        logger = logging.getLogger("apprise")
        logger.addFilter(_overhear)
        logger.setLevel(logging.DEBUG)
        from apprise import Apprise
        from apprise.plugins.email import NotifyEmail

        self._apprise = Apprise()
        if not self._apprise.add([url]):
            raise InputError(
                f"{place}: Apprise does not accept the URL; a webhook is like json://host/path, "
                "and mail like mailtos://user:password@example.com"
            )
        service: Any = self._apprise[0]
        self._service = service
        self.kind = str(service.service_name)
        if service.overflow_mode == "upstream":
            service.overflow_mode = type(service.overflow_mode)("truncate")
        addresses = _mail_each_alone(service) if isinstance(service, NotifyEmail) else []
        self._secrets = _secrets_in(url, service.user, service.password, addresses)

    def fits(self, title: str, body: str) -> bool:
        """Whether the service takes the whole body, by the limits that Apprise knows."""
        service = self._service
        room = service.body_maxlen
        if service.title_maxlen <= 0 or service.overflow_amalgamate_title:
            room -= self._length_of(title) + _TITLE_MARKUP
        if 0 < service.body_max_line_count <= body.count("\n") + 1:
            return False
        return bool(self._length_of(body) <= room)

    def send(
        self, title: str, body: str, severity: str, skip: frozenset[str] = frozenset()
    ) -> Answer:
        """Sends to all recipients but `skip`. Apprise cuts a title or body that does not fit."""
        answer = Answer()
        recipients = _Recipients(skip, answer.reached)
        self._service.is_delivered = recipients.is_delivered
        self._service.mark_delivered = recipients.mark_delivered
        token = _listening.set(answer)
        try:
            sent = self._apprise.notify(body, title, _TYPES[severity], body_format="text")
        finally:
            _listening.reset(token)
        if sent:
            return Answer(delivered=True)
        answer.failures = answer.failures or {Failure.UNCLEAR}
        answer.remarks = list(dict.fromkeys(map(self._shown, answer.remarks)))
        return answer

    def _length_of(self, text: str) -> int:
        """In the service's own markup, which may be HTML."""
        from apprise.conversion import convert_between

        markup = self._service.resolve_format("text")
        return len(convert_between("text", markup, text))  # type: ignore[no-untyped-call]

    def _shown(self, remark: str) -> str:
        hidden = self._secrets.sub(lambda match: match["address"] or "…", remark)
        return printable(" ".join(hidden.split())[:_QUOTED])


class _Recipients:
    """Takes the place of Apprise's own record of recipients, which lasts only for one call."""

    def __init__(self, skip: frozenset[str], reached: set[str]) -> None:
        self._skip, self._reached = skip, reached
        self._piece = 0

    def is_delivered(self, key: object, per_message: bool = False) -> bool:
        if type(key) is object:  # Apprise's own question before each piece of a split message
            self._piece += 1
            return False
        digest = self._digest(key)
        return digest in self._skip or digest in self._reached

    def mark_delivered(self, key: object, per_message: bool = False) -> None:
        if type(key) is not object and not per_message:  # the latter is an icon or the like
            self._reached.add(self._digest(key))

    def _digest(self, key: object) -> str:
        return hashlib.sha256(f"{self._piece} {key!r}".encode()).hexdigest()[:12]


def _mail_each_alone(service: Any) -> list[str]:
    """Gives `cc` and `bcc` a mail of their own, or each retry for another would reach them too.

    Returns all addresses.
    """
    copies = (service.cc | service.bcc) - {address for _, address in service.targets}
    service.targets += [(service.names.get(address, False), address) for address in sorted(copies)]
    service.cc, service.bcc = set(), set()
    return [address for _, address in service.targets]


_listening: ContextVar[Answer | None] = ContextVar("listening", default=None)


def _overhear(record: logging.LogRecord) -> bool:
    """A filter that notes what a record says of a failure, and lets no record pass."""
    answer = _listening.get()
    if answer is None:
        return False
    text, error = record.getMessage(), sys.exception()
    if isinstance(error, OSError):  # those of smtplib and requests are among them
        for failure, remark in _explained(error):
            answer.failures.add(failure)
            answer.remarks.append(remark)
    elif record.levelno >= logging.WARNING and (match := _HTTP_STATUS.search(text)):
        answer.failures.add(_failure_of(int(match[1])))
        answer.remarks.append(f"HTTP {match[1]}")
    elif text.startswith("Response Details") and answer.remarks:
        content = record.args[0] if isinstance(record.args, tuple) and record.args else text
        if content:
            answer.remarks[-1] += f" {_text(content)}"
    elif record.levelno >= logging.WARNING and not answer.failures:
        answer.remarks.append(text)
    return False


def _failure_of(http_status: int) -> Failure:
    if http_status in _ABOUT_THE_MESSAGE:
        return Failure.MESSAGE
    return Failure.OUTAGE if http_status in _ABOUT_THE_SERVER else Failure.UNCLEAR


def _explained(error: BaseException) -> list[tuple[Failure, str]]:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return [
            (
                # 530 asks for a login, and 552 may be a mailbox that is full for now.
                Failure.RECIPIENT if code >= 500 and code not in (530, 552) else Failure.OUTAGE,
                f"{address}: SMTP {code} {_text(words)}",
            )
            for address, (code, words) in error.recipients.items()
        ]
    if isinstance(error, smtplib.SMTPResponseException):
        code = error.smtp_code
        refused = code == 552 or (code >= 500 and isinstance(error, smtplib.SMTPDataError))
        failure = Failure.MESSAGE if refused else Failure.OUTAGE
        return [(failure, f"SMTP {code} {_text(error.smtp_error)}")]
    while cause := error.__cause__ or error.__context__:
        error = cause
    return [(Failure.OUTAGE, f"no answer: {getattr(error, 'strerror', None) or error}")]


def _text(content: object) -> str:
    return content.decode(errors="replace") if isinstance(content, bytes) else str(content)


def _secrets_in(
    url: str, user: str | None, password: str | None, addresses: list[str]
) -> re.Pattern[str]:
    """Matches each part of a URL, as a server may echo it: any part can be a token.

    The group `address` matches a recipient of mail instead, which may be shown.
    """
    values = re.sub(r"[?&][^=&]*=", "/", url.partition("://")[2])
    parts = {part for text in (values, unquote(values)) for part in re.split(r"[/:@,;#\s]", text)}
    parts = {part for part in parts if len(part) > 3}
    if password:
        logins = (password, f"{user}:{password}", f"\0{user}\0{password}")
        parts |= {password, *(base64.b64encode(login.encode()).decode() for login in logins)}
    forms = {
        form
        for part in parts
        for form in (part, quote(part), quote_plus(part), html.escape(part), json.dumps(part)[1:-1])
    }
    # A short part is hidden only as a whole word, or little of the answer would be left.
    secrets = [
        re.escape(form) if len(form) > 5 else rf"(?<![a-z]){re.escape(form)}(?![a-z])"
        for form in sorted(forms, key=len, reverse=True)
    ]
    shown = "|".join(map(re.escape, addresses)) or "(?!)"
    return re.compile("|".join([f"(?P<address>{shown})", *secrets]), re.IGNORECASE)
