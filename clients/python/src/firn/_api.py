"""Firn's HTTP API. Each call is tried once."""

from __future__ import annotations

import gzip
import http.client
import json
import os
import re
import urllib.error
import urllib.request
from typing import IO, Any

from ._errors import FirnError

Json = dict[str, Any]

DEFAULT_URL = "http://127.0.0.1:3002"
TIMEOUT = 30.0
LONG_TIMEOUT = 600.0
_GZIP_FROM = 1000


class ApiError(Exception):
    """A refusal, or with status 0 no usable reply. The code is empty unless Firn gave it."""

    def __init__(self, status: int, code: str, message: str, retry_after: float = 0) -> None:
        super().__init__(f"{code}: {message}" if code else message)
        self.status = status
        self.code = code
        self.retry_after = retry_after
        self.details: Json = {}

    @property
    def is_about_key(self) -> bool:
        return self.code in ("UNAUTHENTICATED", "PERMISSION_DENIED")

    @property
    def is_final(self) -> bool:
        """Whether Firn refused the request itself. A key or a proxy can still be put right."""
        refused = 400 <= self.status < 500 and self.status not in (408, 429)
        return refused and bool(self.code) and not self.is_about_key


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Following one would turn a POST into a GET and take the key elsewhere."""

    def redirect_request(self, *unused: Any, **also_unused: Any) -> None:
        return None


class Api:
    def __init__(self, url: str | None, key: str | None) -> None:
        self.url = (url or os.environ.get("FIRN_URL") or DEFAULT_URL).rstrip("/")
        self._key = (key or os.environ.get("FIRN_API_KEY") or "").strip()
        if not re.fullmatch(r"https?://[^/@?#\s]+(/[^?#\s]*)?", self.url):
            raise FirnError(f"Firn's address must look like {DEFAULT_URL}")
        if not re.fullmatch(r"[!-~]+", self._key):
            raise FirnError("Set FIRN_API_KEY or pass api_key: printable ASCII with no spaces")
        self._opener = urllib.request.build_opener(_NoRedirects)

    def post(self, path: str, body: Json, timeout: float = TIMEOUT) -> Json:
        data = json.dumps(body, separators=(",", ":")).encode()
        headers = {"Authorization": "Bearer " + self._key, "Content-Type": "application/json"}
        if len(data) >= _GZIP_FROM:
            data = gzip.compress(data, compresslevel=1)
            headers["Content-Encoding"] = "gzip"
        request = urllib.request.Request(self.url + "/api/v1" + path, data, headers)
        reply = _parse(self._send(request, timeout))
        if not reply:
            raise ApiError(0, "", f"the reply from {self.url} is not Firn's")
        return reply

    def put(self, url: str, headers: dict[str, str], file: IO[bytes], size: int) -> None:
        """Streams a file to a presigned URL, which never gets the key."""
        if not url.startswith(("http://", "https://")):
            raise ApiError(0, "", "the upload's URL is not HTTP")
        sized = {**headers, "Content-Length": str(size)}
        self._send(urllib.request.Request(url, file, sized, method="PUT"), LONG_TIMEOUT)

    def _send(self, request: urllib.request.Request, timeout: float) -> bytes:
        host = request.host
        try:
            try:
                with self._opener.open(request, timeout=timeout) as reply:
                    return bytes(reply.read())
            except urllib.error.HTTPError as refusal:
                with refusal:
                    raise _explain(refusal, host) from None
        except (OSError, http.client.HTTPException) as failure:
            reason = getattr(failure, "reason", failure)
            raise ApiError(0, "", f"no reply from {host}: {reason}") from None


def _explain(refusal: urllib.error.HTTPError, host: str) -> ApiError:
    error = _parse(refusal.read()).get("error")
    if not isinstance(error, dict):
        error = {}
    wait = refusal.headers.get("Retry-After", "")
    failure = ApiError(
        refusal.code,
        str(error.get("code", "")),
        str(error.get("message", f"{host} answered with status {refusal.code}")),
        int(wait) if re.fullmatch(r"[0-9]{1,4}", wait) else 0,
    )
    failure.details = error.get("details") or {}
    return failure


def _parse(body: bytes) -> Json:
    try:
        value = json.loads(body)
    except ValueError:
        return {}
    return value if isinstance(value, dict) else {}
