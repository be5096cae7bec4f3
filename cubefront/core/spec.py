"""The bases of all models: `Spec` for what users write and `Record` for what they get back."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from contextvars import Context, ContextVar
from functools import reduce
from math import isfinite
from typing import Annotated, Any, Self, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    WrapSerializer,
    WrapValidator,
    model_validator,
)
from pydantic.config import JsonDict

from cubefront.errors import FieldError, InputError, dotted, nearest, unknown

Name = Annotated[
    str, StringConstraints(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")
]


_reopening = ContextVar("reopening", default=False)


def reopening() -> bool:
    """Whether the spec being validated is a stored one.

    Specs are stored with their defaults filled in, so a field that one lacks is newer than it is.
    Where that field's default would change the work, a validator gives it the value that does not.
    """
    return _reopening.get()


class Record(BaseModel):
    """An answer. It ignores fields it does not know, so an old client reads a newer server."""

    model_config = ConfigDict(use_attribute_docstrings=True, allow_inf_nan=False)


def finite(value: float) -> float | None:
    """A number as a record may hold it: null in place of NaN and infinity."""
    return float(value) if isfinite(value) else None


def is_none(value: object) -> bool:
    """For `exclude_if`. A client of the first release refuses a newer field, even an unused one."""
    return value is None


def is_empty(value: object) -> bool:
    """The same, for a field whose default is empty or false."""
    return not value


class Spec(BaseModel):
    """A request. It refuses what it does not know, and says what was probably meant."""

    model_config = ConfigDict(
        use_attribute_docstrings=True, allow_inf_nan=False, extra="forbid", frozen=True
    )

    @classmethod
    def parse(cls, data: Self | Mapping[str, Any]) -> Self:
        """Validate, raising an `InputError` that names each field at fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError.of(field_errors(error.errors())) from None

    @classmethod
    def reopen(cls, stored: bytes | Mapping[str, Any]) -> Self:
        """Read a stored spec as it was meant when it was accepted, free of today's limits."""

        def read() -> Any:
            _reopening.set(True)
            if isinstance(stored, Mapping):
                return cls.parse(stored)
            return cls.model_validate_json(stored)

        return Context().run(read)

    @model_validator(mode="before")
    @classmethod
    def _refuse_typos(cls, data: Any) -> Any:
        fields = cls.model_fields
        if isinstance(data, BaseModel):
            return data
        if not isinstance(data, Mapping):
            raise InputError("", f"Give an object here. Its fields are {', '.join(fields)}.")
        errors, valid, reported = [], {}, set()
        for key, value in data.items():
            if key not in fields:
                errors.append(FieldError(str(key), unknown("field", key, fields)))
                # Validate the value under the name meant, so that field is not reported missing.
                if (meant := nearest(key, fields)) and meant not in data:
                    if not isinstance(value, bool):
                        valid[meant] = value
                    reported.add(meant)
            elif isinstance(value, bool) and not _takes_bool(fields[key].annotation):
                errors.append(FieldError(key, "This is not a switch: give a value, not a boolean."))
                reported.add(key)
            else:
                valid[key] = value
        if not errors:
            return data
        try:
            cls.model_validate(valid)
        except ValidationError as error:
            others = field_errors(error.errors())
            errors += [own for own in others if own.field.partition(".")[0] not in reported]
        raise InputError.of(errors)


def _takes_bool(annotation: Any) -> bool:
    return annotation in (bool, Any) or any(map(_takes_bool, get_args(annotation)))


def type_name(spec: type[Spec]) -> str:
    """The value of a spec's `type` field."""
    return spec.model_fields["type"].default


def one_of(
    kind: str,
    specs: Sequence[type[Spec]],
    default: str | None = None,
    unlisted: Sequence[type[Spec]] = (),
) -> Any:
    """The annotation for a union of specs told apart by `type`, which `default` may fill in.

    The `unlisted` ones stay out of the JSON schema.
    """
    by_name = {type_name(spec): spec for spec in (*specs, *unlisted)}

    # Dispatching by hand keeps the tag out of the paths in errors.
    def choose(value: Any, _: Any) -> Spec:
        if isinstance(value, Spec) and isinstance(value, tuple(by_name.values())):
            return value
        if not isinstance(value, Mapping):
            example = value if isinstance(value, str) and value in by_name else next(iter(by_name))
            raise InputError("", f'Give an object, such as {{"type": "{example}"}}.')
        name = value.get("type", default)
        if name is None:
            raise InputError("type", f"Say which {kind} this is: {', '.join(by_name)}.")
        if not isinstance(name, str) or name not in by_name:
            raise InputError("type", unknown(kind, name, by_name))
        return by_name[name].model_validate(value)

    def dump(value: Spec, as_listed: Any, info: Any) -> Any:
        return value.model_dump(mode=info.mode) if type(value) in unlisted else as_listed(value)

    union = reduce(operator.or_, specs)
    implied: JsonDict | None = {"x-default-type": default} if default else None
    tagged = Field(discriminator="type", json_schema_extra=implied)
    annotation: Any = Annotated[union, tagged, WrapValidator(choose)]
    return Annotated[annotation, WrapSerializer(dump)] if unlisted else annotation


def field_errors(details: Iterable[Mapping[str, Any]]) -> list[FieldError]:
    """Pydantic's error details in Cubefront's words. The input itself is never echoed."""
    errors = []
    for detail in details:
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            errors += cause.under(*detail["loc"]).errors
        else:
            message = _REWORDED.get(detail["type"]) or str(cause or f"{detail['msg']}.")
            errors.append(FieldError(dotted(*detail["loc"]), message))
    return errors


_REWORDED = {
    "missing": "This field is required; add it.",
    "model_type": "Give an object here.",
    "string_pattern_mismatch": "Remove the line breaks and other control characters.",
}
