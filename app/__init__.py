"""The HTTP service: routes, storage, settings, dashboard and command line."""
