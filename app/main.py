"""Puts the API together."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import GZipMiddleware

import cubefront
from app.features import feature_modules
from app.http import openapi
from app.http.conventions import HeadAsGet, PathPrefix
from app.http.errors import install_error_handlers
from app.keys.guard import AccessControl
from app.monitoring.metrics import RequestMetrics
from app.monitoring.middleware import Monitoring
from app.service import Service

_GZIP_FROM_BYTES = 2_048
_GZIP_LEVEL = 1  # the quickest
_CORS_EXPOSED_HEADERS = ["Content-Disposition", "Location", "Retry-After", "X-Request-ID"]


def create_app(service: Service) -> FastAPI:
    """The routes of every feature, on this service."""
    app = FastAPIOffline(
        title="Cubefront",
        summary="Multi-objective design optimization.",
        version=cubefront.__version__,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        lifespan=lambda _: service.serving(),
    )
    app.state.service = service
    app.state.metrics = RequestMetrics(service.database, service.write_probe)
    # Routes are tried in order and listed in order, and those of jobs are the most wanted.
    for feature in sorted(feature_modules("routes"), key=lambda f: f.__package__ != "app.jobs"):
        app.include_router(feature.router)
    install_error_handlers(app)
    _add_middleware(app, service)
    openapi.complete_on_first_use(app)
    return app


def _add_middleware(app: FastAPI, service: Service) -> None:
    """From the inside out."""
    settings = service.settings
    app.add_middleware(AccessControl, service=service)
    app.add_middleware(GZipMiddleware, minimum_size=_GZIP_FROM_BYTES, compresslevel=_GZIP_LEVEL)
    app.add_middleware(HeadAsGet)
    app.add_middleware(Monitoring, metrics=app.state.metrics)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=_CORS_EXPOSED_HEADERS,
        )
    if settings.root_path:
        app.add_middleware(PathPrefix, root_path=settings.root_path)
