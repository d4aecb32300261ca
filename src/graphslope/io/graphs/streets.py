"""Download a place's streets from OpenStreetMap, through OSMnx."""

import hashlib
import json
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

from filelock import FileLock

from graphslope.errors import InputError
from graphslope.io.atomic import atomic_path
from graphslope.version import __version__

CREDIT = "© OpenStreetMap contributors"
LICENCE = "ODbL 1.0, https://www.openstreetmap.org/copyright"
CONNECT_SECONDS = 4
BUSY_STATUSES = (429, 503, 504)
DEFAULT_DELAY_SECONDS = 55
MAX_DELAY_SECONDS = 900

_USE_A_FILE = (
    "To work without a download, give a file in the config: "
    "`experiments.<name>.graph.file: streets.graphml`, saved by OSMnx, or an edge CSV as "
    "`graph.file` with a node CSV as `graph.nodes`."
)


def download_streets(
    place: str,
    destination_graphml: str | Path,
    *,
    network_type: str = "drive",
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    timeout: float = 180,
    retries: int = 2,
) -> dict[str, str]:
    """Save the streets as GraphML, and return the record of where and when they came from.

    `timeout` is the seconds allowed for each answer. A busy server is asked again `retries`
    times, after the delay that it asks for; one that cannot be reached fails at once.
    """
    from unittest.mock import patch

    import osmnx

    settings: dict[str, Any] = {
        "nominatim_url": nominatim_url or osmnx.settings.nominatim_url,
        "overpass_url": overpass_url or osmnx.settings.overpass_url,
        "http_user_agent": f"graphslope/{__version__} (OSMnx {osmnx.__version__})",
        "http_referer": "graphslope",
        "use_cache": False,
        # With no network, each of these two would stall for a minute or more.
        "doh_url_template": None,
        "overpass_rate_limit": False,
        "overpass_settings": f"[out:json][timeout:{max(1, round(timeout))}]",
        "requests_timeout": (min(CONNECT_SECONDS, timeout), timeout),
        "requests_kwargs": {
            **osmnx.settings.requests_kwargs,
            "hooks": {"response": _response_hook(retries)},
        },
    }
    try:
        with _download_lock(), patch.multiple(osmnx.settings, **settings):
            network = osmnx.graph_from_place(place, network_type=network_type)
    except (OSError, ValueError, TypeError, LookupError) as error:
        message = f"cannot download the streets of {place!r}: {_cause(error)}. {_USE_A_FILE}"
        raise InputError(message) from None

    network.graph.update(credit=CREDIT, licence=LICENCE)
    with atomic_path(destination_graphml) as temporary:
        osmnx.save_graphml(network, temporary)
        checksum = hashlib.sha256(temporary.read_bytes()).hexdigest()
    return {
        "place": place,
        "network_type": network_type,
        "date": datetime.now(UTC).date().isoformat(),
        "sha256": checksum,
        "credit": CREDIT,
        "licence": LICENCE,
    }


def download_record(streets: Path) -> dict[str, str]:
    """Return the record saved beside a download, after verifying the download's checksum."""
    path = streets.with_suffix(".json")
    record: dict[str, str] = json.loads(path.read_bytes())
    if hashlib.sha256(streets.read_bytes()).hexdigest() != record["sha256"]:
        raise InputError(
            f"{streets} does not match the checksum in {path}; delete both to download again"
        )
    return record


def _response_hook(retries: int) -> Callable[..., Any]:
    """Return a Requests hook that retries a busy server, and refuses an incomplete answer.

    Without it, OSMnx would retry for ever, and take an incomplete answer for a complete one.
    """

    def check(response: Any, **options: Any) -> Any:
        for _ in range(retries):
            if response.status_code in BUSY_STATUSES:
                response.close()
                time.sleep(_retry_delay(response))
                response = response.connection.send(response.request, **options)
        if not response.ok:
            raise OSError(f"{_server(response)} answered {response.status_code} {response.reason}")
        if b'"remark"' in response.content[-2000:]:
            answer = response.json()
            if isinstance(answer, dict) and "error" in answer.get("remark", ""):
                raise OSError(f"{_server(response)} gave up: {answer['remark']}")
        return response

    return check


def _retry_delay(response: Any) -> float:
    """Return the seconds to wait, which Retry-After gives as a number or as a date."""
    asked = response.headers.get("Retry-After", "").strip()
    seconds = float(DEFAULT_DELAY_SECONDS)
    with suppress(ValueError, TypeError):
        seconds = (
            float(asked)
            if asked.isdigit()
            else parsedate_to_datetime(asked).timestamp() - time.time()
        )
    if seconds > MAX_DELAY_SECONDS:
        raise OSError(
            f"{_server(response)} is busy, and asks us to wait {seconds / 60:.0f} minutes"
        )
    return max(seconds, 1.0)


@contextmanager
def _download_lock() -> Iterator[None]:
    """Let only one of this user's processes download at a time.

    OSMnx's pause between requests then keeps within Nominatim's limit of one a second.
    """
    with ExitStack() as stack:
        with suppress(OSError):
            lock = Path(tempfile.gettempdir(), f"graphslope-download-{os.getuid()}.lock")
            stack.enter_context(FileLock(lock))
        yield


def _cause(error: Exception) -> str:
    """Return a short description of why a download failed."""
    request = getattr(error, "request", None)
    if request is not None:
        return f"no answer from {_server(request)} ({type(error).__name__})"
    return str(error)[:300].rstrip(".")


def _server(message: Any) -> str:
    """Return the URL of a request or a response, without its query."""
    return str(message.url).partition("?")[0]
