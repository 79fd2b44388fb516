"""The server's settings, from environment variables. A bad one stops the start."""

import os
import re
import shlex
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from callbacks.server.stores import default_folder, redis_client
from vdv_core.errors import InputError, quoted

_SEGMENT = re.compile(r"(?!\.+$)[\w.~-]+", re.ASCII)
_ORIGIN = re.compile(r"https?://(\*\.)?[\w-]+(\.[\w-]+)*(:\d{1,5})?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Settings:
    url_prefix: str  # begins and ends with a slash
    frame_ancestors: tuple[str, ...]
    cache_folder: Path
    cache_url: str = field(repr=False)  # may hold a password; empty without Redis
    watch: tuple[str, ...]  # a scenario and its logs, or nothing


def read_settings() -> Settings:
    def text(name: str) -> str:
        return os.environ.get(name, "").strip()

    job_niceness()
    return Settings(
        _prefix(text("VDV_URL_PREFIX")),
        _origins(text("VDV_FRAME_ANCESTORS")),
        Path(text("VDV_CACHE_DIR") or default_folder()),
        _cache_url(text("VDV_CACHE_URL")),
        _watch(text("VDV_WATCH")),
    )


def job_niceness() -> int:
    """How far slow work yields to all else on the machine."""
    text = os.environ.get("VDV_JOB_NICENESS", "").strip() or "10"
    if text not in map(str, range(20)):
        raise InputError(
            f"VDV_JOB_NICENESS must be a whole number from 0 to 19, not {quoted(text)}.",
            "VDV_JOB_NICENESS",
        )
    return int(text)


def _prefix(text: str) -> str:
    segments = [segment for segment in text.split("/") if segment]
    if not all(map(_SEGMENT.fullmatch, segments)):
        raise InputError(
            "VDV_URL_PREFIX must be a path such as /vdv/, of letters, digits and - _ . ~, "
            f"not {quoted(text)}.",
            "VDV_URL_PREFIX",
        )
    return "/".join(["", *segments, ""])


def _origins(text: str) -> tuple[str, ...]:
    origins = tuple(word.rstrip("/") for word in text.replace(",", " ").split())
    for origin in origins:
        if origin != "*" and not _ORIGIN.fullmatch(origin):
            raise InputError(
                "VDV_FRAME_ANCESTORS must list sites such as https://moodle.example.edu, "
                f"with no path, not {quoted(origin)}.",
                "VDV_FRAME_ANCESTORS",
            )
    return origins


def _watch(text: str) -> tuple[str, ...]:
    reader = shlex.shlex(text, posix=True)
    reader.whitespace_split, reader.escape, reader.commenters = True, "", ""  # for Windows' paths
    with suppress(ValueError):
        if len(words := tuple(reader)) != 1:
            return words
    raise InputError(
        "VDV_WATCH must be a scenario and one or more logs, with spaces between them and quotes "
        f"around a name that has a space, not {quoted(text, 200)}.",
        "VDV_WATCH",
    )


def _cache_url(text: str) -> str:
    if text:
        try:
            redis_client(text)
        except Exception:
            # Neither the URL nor the parser's message is shown: both may hold the password.
            raise InputError(
                "VDV_CACHE_URL must look like redis://host:6379/0 or redis://:password@host, "
                "with any / ? # or @ in the password percent-encoded.",
                "VDV_CACHE_URL",
            ) from None
    return text
