"""Validation across a spec's fields. Every check runs, even where another check or field fails."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Annotated, Any, Self

from pydantic import ModelWrapValidatorHandler, TypeAdapter, ValidationError, model_validator

from cubefront.core.spec import Spec, field_errors
from cubefront.errors import InputError, check_all

Checks = Iterable[Callable[[], object]]


class CrossChecked(Spec):
    def _checks(self) -> Checks:
        """Each raises `InputError`. One that reads an invalid field is skipped."""
        return ()

    @model_validator(mode="wrap")
    @classmethod
    def _cross_check(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            spec = validate(data)
        except ValidationError as error:
            found = field_errors(error.errors())
            faulty = {own.field.partition(".")[0] for own in found}
            # With a field misspelt, `Spec` has already run the checks under the name meant.
            if not (isinstance(data, Mapping) and faulty | data.keys() <= cls.model_fields.keys()):
                raise
            try:
                cls._check_without(faulty, data)
            except InputError as more:
                found += [own for own in more.errors if own not in found]
            raise InputError.of(found) from None
        check_all(spec._checks())
        return spec

    @classmethod
    def _check_without(cls, faulty: set[str], data: Mapping[str, Any]) -> None:
        spec = cls.model_construct()
        for name in data.keys() - faulty:
            try:
                spec.__dict__[name] = _reader(cls, name).validate_python(data[name])
            except ValidationError:
                faulty.add(name)
        for name in faulty:
            spec.__dict__.pop(name, None)

        def attempt(check: Callable[[], object]) -> None:
            with suppress(AttributeError):
                check()

        attempt(lambda: check_all(partial(attempt, check) for check in spec._checks()))


@cache
def _reader(spec: type[Spec], name: str) -> TypeAdapter[Any]:
    field = spec.model_fields[name]
    annotation: Any = Annotated[field.annotation, *field.metadata, None]
    return TypeAdapter(annotation)
