"""Getting one file over HTTP: patient with a busy server, and quick to give up when there is no network."""

import datetime
import email.utils
import random
import ssl
import sys
import time
from collections.abc import Iterator
from contextlib import suppress

import requests

CONNECT_SECONDS = 5.0
REPLY_SECONDS = 60.0  # for the reply to begin, and then for each further part of it
FIRST_PAUSE_SECONDS = 1.0  # each later pause is twice as long
MOST_TRIES = 6
PATIENCE_SECONDS = 120.0  # no try begins later than this after the first
BUSY = (408, 429, 500, 502, 503, 504)


class TransferError(Exception):
    """The message is the cause, as a clause."""


class _Passing(TransferError):
    """A failure that may not happen again."""

    def __init__(self, cause: str, asked_pause: float = 0.0) -> None:
        super().__init__(cause)
        self.asked_pause = asked_pause


def get(url: str, name: str) -> bytes:
    """The content at an address. ``name`` is for telling the user of a long wait."""
    deadline, tries = time.monotonic() + PATIENCE_SECONDS, 0
    while True:
        tries += 1
        try:
            return _get_once(url)
        except _Passing as failure:
            # The pause is partly random, or a class that was refused together would all come back together.
            pause = failure.asked_pause + FIRST_PAUSE_SECONDS * 2 ** (tries - 1) * random.SystemRandom().uniform(
                0.5, 1.5
            )
            if failure.asked_pause > deadline - time.monotonic() and failure.asked_pause:
                raise TransferError(f"{failure}, and asks for a wait of {failure.asked_pause:,.0f} seconds") from None
            if tries == MOST_TRIES or time.monotonic() > deadline:
                raise TransferError(f"{failure}, on the last of {tries} tries") from None
            pause = min(pause, deadline - time.monotonic())
            if pause > 2:
                print(f"Downloading {name}: {failure}. Trying again in {pause:.0f} seconds.", file=sys.stderr)
        time.sleep(max(pause, 0))


def _get_once(url: str) -> bytes:
    try:
        response = requests.get(url, timeout=(CONNECT_SECONDS, REPLY_SECONDS))
    except (OSError, ValueError) as error:  # as are all the errors of requests
        raise _explained(error) from None
    if response.ok:
        return response.content
    answer, pause = f"{response.status_code} {response.reason}".strip(), _asked_pause(response)
    if response.status_code in BUSY or (response.status_code == 403 and pause):  # as GitHub answers too many requests
        raise _Passing(f"the server is busy (it answered {answer})", pause)
    raise TransferError(f"the {'proxy' if response.status_code == 407 else 'server'} answered {answer}")


def _asked_pause(response: requests.Response) -> float:
    """Retry-After holds seconds, or a date by the server's own clock."""
    asked = response.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    until, now = _moment(asked), _moment(response.headers.get("Date", "")) or time.time()
    return max(until - now, 0.0) if until else 0.0


def _moment(date: str) -> float | None:
    with suppress(ValueError, OverflowError):
        moment = email.utils.parsedate_to_datetime(date)
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    return None


def _explained(error: Exception) -> TransferError:
    """In words of our own, since those of requests are long, and may quote a proxy's password."""
    kinds, causes = requests.exceptions, list(_causes(error))

    def due_to(*wanted: type) -> BaseException | None:
        return next((cause for cause in causes if isinstance(cause, wanted)), None)

    if untrusted := due_to(ssl.SSLCertVerificationError):
        return TransferError(
            f"the server's certificate is not trusted ({getattr(untrusted, 'verify_message', untrusted)}). Check this "
            "computer's clock. If your network inspects secure connections, set REQUESTS_CA_BUNDLE to the file of its "
            "certificate"
        )
    if isinstance(error, kinds.ProxyError | kinds.InvalidProxyURL | kinds.InvalidSchema):
        return TransferError(
            "the proxy could not be reached, or would not pass the request on. Check HTTPS_PROXY, or your system's "
            "settings for a proxy"
        )
    if isinstance(error, kinds.ConnectTimeout):
        return TransferError(f"the server could not be reached: connecting timed out after {CONNECT_SECONDS:g} seconds")
    if isinstance(error, kinds.Timeout) or due_to(TimeoutError):
        return TransferError("the server was reached, but its reply timed out")
    if isinstance(error, kinds.ChunkedEncodingError) or due_to(ConnectionResetError, ssl.SSLEOFError):
        return _Passing("the transfer was cut off")
    if isinstance(error, kinds.SSLError):
        reason = getattr(due_to(ssl.SSLError), "reason", None) or "no reason given"
        return TransferError(f"no secure connection could be made ({reason}). The network may want you to sign in")
    if isinstance(error, kinds.ConnectionError):
        reason = getattr(causes[-1], "strerror", None) or "no reason given"
        return TransferError(f"the server could not be reached ({reason}). This computer may be offline")
    return TransferError(type(error).__name__ if isinstance(error, ValueError) else str(error).rstrip("."))


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
