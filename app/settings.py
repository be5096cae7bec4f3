"""The `CUBEFRONT_*` environment variables."""

from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app import addresses
from cubefront.core.cores import CORES
from cubefront.core.limits import Limits
from cubefront.core.spec import field_errors
from cubefront.errors import FieldError, InputError


def variable_name(setting: str) -> str:
    return f"CUBEFRONT_{setting.upper()}"


def _words(text: object) -> object:
    return text.lower().replace(",", " ").split() if isinstance(text, str) else text


_Word = TypeVar("_Word")
_Words = Annotated[list[_Word], NoDecode, BeforeValidator(_words)]


class Settings(BaseSettings, Limits):
    """What the API and the workers share. docs/deployment.md describes each."""

    model_config = SettingsConfigDict(
        env_prefix="CUBEFRONT_",
        env_ignore_empty=True,
        use_attribute_docstrings=True,
        allow_inf_nan=False,
    )

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    allow_anonymous: bool = False
    allowed_hosts: _Words[str] = []
    root_path: Annotated[str, AfterValidator(addresses.root_path)] = ""
    cors_origins: _Words[Annotated[str, AfterValidator(addresses.origin)]] = []
    webhook_hosts: _Words[Annotated[str, AfterValidator(addresses.webhook_host)]] = []
    webhook_timeout_seconds: PositiveFloat = 15

    data_dir: Path = Path("cubefront-data")
    database_url: Annotated[str, AfterValidator(addresses.database_url)] | None = None
    broker_url: Annotated[str, AfterValidator(addresses.broker_url)] | None = None
    broker_queue: str = "cubefront"
    workers: NonNegativeInt = Field(default_factory=lambda: min(CORES, 8))

    lease_seconds: PositiveFloat = 30
    checkpoint_seconds: PositiveFloat = 1
    design_lease_seconds: PositiveFloat = 3_600
    retention_days: PositiveFloat | None = None

    max_attempts: PositiveInt = 3
    max_job_seconds: PositiveFloat = 21_600
    max_queued_jobs: PositiveInt = 10_000
    max_json_bytes: PositiveInt = 4 * 2**20
    max_table_bytes: PositiveInt = 20 * 2**20
    max_wait_seconds: PositiveFloat = 600
    max_computations: PositiveInt = Field(default_factory=lambda: max(CORES, 2))
    max_waiting_computations: NonNegativeInt = 32
    max_computation_seconds: PositiveFloat = 60
    max_analysis_seconds: PositiveFloat = 20
    max_fit_seconds: PositiveFloat = 20

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_service_link(cls, port: object) -> object:
        """Beside a Service named cubefront, Kubernetes sets CUBEFRONT_PORT to its address."""
        return cls.model_fields["port"].default if str(port).startswith("tcp://") else port

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _in_any_case(cls, word: str) -> str:
        return word.lower()

    @classmethod
    def load(cls, **flags: object) -> Self:
        """Read the environment. Flags that are not None win over it."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})  # type: ignore[arg-type]
        except ValidationError as error:
            mistakes = field_errors(error.errors())
            named = (FieldError(variable_name(m.field.split(".")[0]), m.message) for m in mistakes)
            raise InputError.of(named) from None
