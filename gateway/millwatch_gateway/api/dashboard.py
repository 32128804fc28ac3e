"""Serves the dashboard and /docs, which load nothing from any other host."""

import zlib
from functools import partial
from pathlib import Path

from fastapi import FastAPI, Request, Response

WEB = Path(__file__).parent.parent / "web"
PAGES = {"index.html": "", "docs.html": "docs"}
MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # ask each time, so an upgrade never mixes old and new modules
}

_NAMES = sorted(file.relative_to(WEB).as_posix() for file in WEB.rglob("*"))
FILES = {f"/{PAGES.get(name, name)}": name for name in _NAMES if Path(name).suffix in MEDIA_TYPES}
"""By the path under which each is served."""


def serve_dashboard(app: FastAPI) -> None:
    """Each file has a route of its own, so no path in a request ever reaches the disk."""
    for path, name in FILES.items():
        app.add_route(path, partial(_send, WEB / name), name=name)


async def _send(file: Path, request: Request) -> Response:
    """The files are small and many: a thread for each would cost more than reading it here."""
    content = file.read_bytes()
    headers = HEADERS | {"ETag": f'"{zlib.crc32(content):08x}-{len(content):x}"'}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=MEDIA_TYPES[file.suffix])
