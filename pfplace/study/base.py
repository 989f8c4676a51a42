"""The base of every study section, and the field types that they share."""

import unicodedata
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, model_validator
from pydantic_core import PydanticCustomError

from pfplace.errors import suggest


class Section(BaseModel):
    """A mapping in the study. A validator's ValueError holds the cause, then what to do."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    context = {"key": str(key), "hint": suggest(str(key), known)}
                    raise PydanticCustomError("unknown_key", "unknown key. {hint}", context)
        return given

    def exactly_one(self, *keys: str) -> str:
        """The one of `keys` that is set."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            cause = f"has both {given[0]} and {given[1]}" if given else "is incomplete"
            raise ValueError(f"{cause}. Give exactly one of: {', '.join(keys)}.")
        return given[0]


def _as_typed(value: Any) -> Any:
    """The text of a name that YAML took for a number, such as 0.10."""
    return getattr(value, "text", value)


def _name(value: Any) -> Any:
    value = _as_typed(value)
    if isinstance(value, str):
        if not value.strip() or any(unicodedata.category(c) in ("Cc", "Cs") for c in value):
            raise ValueError("is blank or holds a control character. Use printable text.")
        return unicodedata.normalize("NFC", value)
    return value


def _path(value: Any, info: ValidationInfo) -> Path:
    text = _as_typed(value)
    if not isinstance(text, str | Path) or not str(text).strip() or "\0" in str(text):
        raise ValueError("is not a path. Give one, relative to the study file.")
    folder: Path = (info.context or {}).get("folder", Path())
    path = folder / Path(text).expanduser()
    forward = folder / str(text).replace("\\", "/")
    return forward if not path.exists() and forward.exists() else path


def _whole(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("is not a number. Give a whole number.")
    return value


def one_or_many(value: Any) -> Any:
    """Let a list of one item be written without brackets."""
    return value if isinstance(value, list | tuple) else () if value is None else (value,)


Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[
    tuple[Name, ...], BeforeValidator(one_or_many, json_schema_input_type=list[str] | str | None)
]
StudyPath = Annotated[Path, BeforeValidator(_path)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
