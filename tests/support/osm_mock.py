"""A loopback stand-in for OpenStreetMap's geocoder and Overpass, serving a made-up town."""

import json
import socket
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

#: The geocoder knows every place but this one.
UNKNOWN_PLACE = "Nowhere"
#: The town is SIDE × SIDE junctions. Streets run one block past it, out of the boundary.
SIDE = 12
ONE_WAY_ROWS = (3, 6, 9)
N_VERTICES = SIDE**2
N_EDGES = 2 * SIDE * (SIDE - 1)
N_ARCS = 2 * N_EDGES - len(ONE_WAY_ROWS) * (SIDE - 1)

_WEST, _SOUTH, _BLOCK = 2.0, 48.0, 0.001


@dataclass
class OsmMock:
    nominatim_url: str
    overpass_url: str
    request_count: int = 0
    #: Set these to make Overpass fail: an HTTP status, or the remark of an unfinished query.
    overpass_status: int = 200
    overpass_remark: str | None = None
    #: A Retry-After for each of the next requests, which are refused as too many.
    refusals: list = field(default_factory=list)
    #: Each request's method, User-Agent and time.
    requests: list = field(default_factory=list)


@contextmanager
def osm_mock():
    """Serve until the block ends. Other processes may use the URLs too."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            place = parse_qs(urlsplit(self.path).query).get("q", [UNKNOWN_PLACE])[0]
            self.answer(200, [] if place == UNKNOWN_PLACE else [_boundary(place)])

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            remark = {"remark": mock.overpass_remark} if mock.overpass_remark else {}
            self.answer(mock.overpass_status, {"elements": _streets(), **remark})

        def answer(self, status, content):
            mock.request_count += 1
            body = json.dumps(content).encode()
            mock.requests.append((self.command, self.headers["User-Agent"], time.monotonic()))
            self.send_response(429 if mock.refusals else status)
            if mock.refusals:
                self.send_header("Retry-After", mock.refusals.pop(0))
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        root = f"http://127.0.0.1:{server.server_port}"
        mock = OsmMock(f"{root}/nominatim", f"{root}/overpass")
        thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
        thread.start()
        try:
            yield mock
        finally:
            server.shutdown()
            thread.join()


@contextmanager
def closed_url():
    """A loopback URL that refuses connections, as with no network. The port stays ours."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def _boundary(place):
    west, east = (_WEST + _BLOCK * at for at in (0.5, SIDE + 0.5))
    south, north = (_SOUTH + _BLOCK * at for at in (0.5, SIDE + 0.5))
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {
        "display_name": place,
        "importance": 1.0,
        "lat": south,
        "lon": west,
        "boundingbox": [south, north, west, east],
        "geojson": {"type": "Polygon", "coordinates": [ring]},
    }


def _streets():
    def junction(row, column):
        return 10_000_000_000 + 100 * row + column

    def way(number, nodes, one_way):
        tags = {"highway": "residential", "oneway": "yes" if one_way else "no"}
        return {"type": "way", "id": number, "nodes": nodes, "tags": tags}

    span, inner = range(SIDE + 2), range(1, SIDE + 1)
    nodes = [
        {
            "type": "node",
            "id": junction(r, c),
            "lon": _WEST + _BLOCK * c,
            "lat": _SOUTH + _BLOCK * r,
        }
        for r in span
        for c in span
        if r in inner or c in inner
    ]
    rows = [way(r, [junction(r, c) for c in span], r in ONE_WAY_ROWS) for r in inner]
    columns = [way(100 + c, [junction(r, c) for r in span], False) for c in inner]
    return nodes + rows + columns
