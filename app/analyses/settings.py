from pydantic import PositiveFloat

from app.settings import EnvironmentSettings


class AnalysisSettings(EnvironmentSettings):
    max_analysis_seconds: PositiveFloat = 20
    """The time that one slope stability or seepage analysis may take."""
