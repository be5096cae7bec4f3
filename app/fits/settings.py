from pydantic import PositiveFloat

from app.settings import EnvironmentSettings


class FitSettings(EnvironmentSettings):
    max_fit_seconds: PositiveFloat = 20
    """Seconds after which a fit gives the best parameters that it has."""
