"""Download a place's streets from OpenStreetMap, through OSMnx."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from graphslope.errors import InputError
from graphslope.io.output.atomic import atomic_path

CREDIT = "© OpenStreetMap contributors"
LICENCE = "ODbL 1.0, https://www.openstreetmap.org/copyright"
CONNECT_SECONDS = 4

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
    times, about a minute apart; one that cannot be reached fails at once.
    """
    import osmnx

    settings = {
        "nominatim_url": nominatim_url or osmnx.settings.nominatim_url,
        "overpass_url": overpass_url or osmnx.settings.overpass_url,
        "use_cache": False,
        # With no network, each of these two would stall for a minute or more.
        "doh_url_template": None,
        "overpass_rate_limit": False,
        "overpass_settings": f"[out:json][timeout:{max(1, round(timeout))}]",
        "requests_timeout": (min(CONNECT_SECONDS, timeout), timeout),
        "requests_kwargs": {
            **osmnx.settings.requests_kwargs,
            "hooks": {"response": _response_check(retries)},
        },
    }
    try:
        with _changed(osmnx.settings, settings):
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
    """The record saved beside a download, once the download is seen to match it."""
    path = streets.with_suffix(".json")
    record: dict[str, str] = json.loads(path.read_bytes())
    if hashlib.sha256(streets.read_bytes()).hexdigest() != record["sha256"]:
        raise InputError(
            f"{streets} does not match the checksum in {path}; delete both to download again"
        )
    return record


def _response_check(retries: int) -> Callable[..., None]:
    """OSMnx asks a busy server again for ever, and takes a half-finished answer as whole."""
    refusals = 0

    def check(response: Any, **_: object) -> None:
        nonlocal refusals
        refusals = refusals + 1 if response.status_code in (429, 504) else 0
        if not response.ok and not 0 < refusals <= retries:
            raise OSError(f"{_server(response)} answered {response.status_code} {response.reason}")
        if response.ok and b'"remark"' in response.content[-2000:]:
            answer = response.json()
            if isinstance(answer, dict) and "error" in answer.get("remark", ""):
                raise OSError(f"{_server(response)} gave up: {answer['remark']}")

    return check


def _cause(error: Exception) -> str:
    request = getattr(error, "request", None)
    if request is not None:
        return f"no answer from {_server(request)} ({type(error).__name__})"
    return str(error)[:300].rstrip(".")


def _server(message: Any) -> str:
    return str(message.url).partition("?")[0]


@contextmanager
def _changed(module: Any, values: dict[str, Any]) -> Iterator[None]:
    before = {name: getattr(module, name) for name in values}
    vars(module).update(values)
    try:
        yield
    finally:
        vars(module).update(before)
