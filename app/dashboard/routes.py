"""Serves the dashboard's files. They hold no data, so they need no key."""

import mimetypes
from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.staticfiles import StaticFiles

from cubefront.reports.page import content_policy

router = APIRouter(include_in_schema=False)

_FOLDERS = {
    "dashboard": ("app.dashboard", "static"),
    "views": ("cubefront.reports", "views"),
    "plotly": ("plotly", "package_data"),
}
_SELF = "'self'"
_HEADERS = {
    "Content-Security-Policy": (
        f"{content_policy(_SELF, _SELF)}; connect-src {_SELF}; frame-ancestors 'none'"
    ),
    # Revalidated each time, so that after an upgrade no old module meets a new one.
    "Cache-Control": "no-cache",
    "Referrer-Policy": "no-referrer",
}

# Windows' registry may call it text/plain, and browsers refuse to run that as a module.
mimetypes.add_type("text/javascript", ".js")


@router.get("/")
async def get_dashboard(request: Request) -> Response:
    return await get_static_file("dashboard", "index.html", request)


@router.get("/static/{folder}/{path:path}")
async def get_static_file(folder: str, path: str, request: Request) -> Response:
    if folder not in _FOLDERS:
        raise HTTPException(404)
    package, name = _FOLDERS[folder]
    served = StaticFiles(directory=Path(str(files(package)), name))
    response = await served.get_response(path, request.scope)
    response.headers.update(_HEADERS)
    return response
