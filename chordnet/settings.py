"""Typed, validated settings, shared by configs and checkpoints."""

import difflib
from collections.abc import Mapping
from typing import Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from chordnet.errors import ChordnetError


def _spelt_as(annotation: object, value: Any) -> Any:
    """Pydantic reads the text "3" as an int, but not as one of `Literal[3, 5]`."""
    choices = get_args(annotation) if get_origin(annotation) is Literal else ()
    return (
        next((choice for choice in choices if str(choice) == value), value)
        if isinstance(value, str)
        else value
    )


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _suggest_keys(cls, values: Any) -> Any:
        if not isinstance(values, Mapping) or cls.model_config["extra"] == "allow":
            return values
        for key in values:
            if key not in cls.model_fields:
                close = difflib.get_close_matches(str(key), cls.model_fields, n=1)
                hint = (
                    f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(cls.model_fields)}"
                )
                raise ValueError(f"unknown key {key!r}; {hint}")
        return {key: _spelt_as(cls.model_fields[key].annotation, value) for key, value in values.items()}

    @classmethod
    def checked(cls, values: object) -> Self:
        """Validate `values`, and report the first fault in one line."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"]))
            cause = fault["msg"].removeprefix("Value error, ")
            raise ChordnetError(f"{place}: {cause}" if place else cause) from None
