"""Explain why a study, a pack or a saved result does not fit its classes."""

from collections.abc import Iterator
from typing import Any

import attrs
from cattrs.errors import ClassValidationError, ForbiddenExtraKeysError, IterableValidationError

from rackprint._errors import InputError, MissingKey, Problem, UnknownKey, suggest


def problems_in(error: BaseException, path: str, owner: Any) -> Iterator[Problem]:
    """Turn cattrs' tree of exceptions into problems, each with its dotted path."""

    def under(name: object) -> str:
        return ".".join(filter(None, (path, str(name or ""))))

    if isinstance(error, ClassValidationError):
        by_field, others = error.group_exceptions()
        for inner, note in by_field:
            if isinstance(inner, KeyError):
                about = attrs.fields_dict(error.cl)[note.name].metadata
                what = " or ".join(about.get("choices", ())) or about.get("doc", "").rstrip(".")
                remedy = f"Add it: {what[0].lower()}{what[1:]}." if what else "Add it."
                yield MissingKey("This key is missing.", remedy, field=under(note.name))
            else:
                yield from problems_in(inner, under(note.name), error.cl)
        for inner in others:
            yield from problems_in(inner, path, error.cl)
    elif isinstance(error, IterableValidationError):
        by_index, others = error.group_exceptions()
        for inner, item in by_index:
            step = f"{path}[{item.index + 1}]" if isinstance(item.index, int) else under(item.index)
            yield from problems_in(inner, step, owner)
        for inner in others:
            yield from problems_in(inner, path, owner)
    elif isinstance(error, ForbiddenExtraKeysError):
        known = [field.name for field in attrs.fields(owner) if not field.metadata.get("hidden")]
        for key in sorted(error.extra_fields):
            remedy = suggest(key, known, f"The keys are {', '.join(known)}.")
            yield UnknownKey("This key is not known.", remedy, field=under(key))
    elif isinstance(error, InputError):
        yield from (p._replace(field=under(p.field) or None) for p in error.problems)
    elif isinstance(error, ValueError):  # from attrs's own validators
        yield Problem(f"{error.args[0]}.", field=path or None)
    else:
        raise error
