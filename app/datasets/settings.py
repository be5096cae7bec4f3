from pydantic import PositiveInt

from app.settings import EnvironmentSettings


class DatasetSettings(EnvironmentSettings):
    max_table_bytes: PositiveInt = 20 * 2**20
    """Bytes in an uploaded table."""
