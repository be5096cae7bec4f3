"""Text that users attach to a job, to find it by."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from cubefront.core.spec import Name
from cubefront.errors import InputError

MOST_LABELS = 64


def _without_colon(name: str) -> str:
    if ":" in name:
        raise InputError("", "A label's name cannot hold a colon, as filters are NAME:VALUE.")
    return name


def check_count(labels: Mapping[str, str]) -> Mapping[str, str]:
    if len(labels) > MOST_LABELS:
        raise InputError("", f"A job has at most {MOST_LABELS} labels, not {len(labels):,}.")
    return labels


LabelName = Annotated[Name, AfterValidator(_without_colon)]
LabelValue = Annotated[str, Field(max_length=500, pattern=r"^[^\x00-\x1f\x7f]*$")]
Labels = Annotated[dict[LabelName, LabelValue], AfterValidator(check_count)]


def label_pair(text: str) -> tuple[str, str]:
    name, colon, value = text.partition(":")
    if not (name and colon):
        raise InputError("label", "Give a label as NAME:VALUE.")
    return name, value
