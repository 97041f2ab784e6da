"""The OpenAPI description. A study's and a result's schemas are those of `rackprint schema`."""

import json
from importlib import metadata
from typing import Any

from rackprint import Plugins
from rackprint_serve._registered import languages, output_of

Schema = dict[str, Any]
TEXT: Schema = {"type": "string"}
FIELDS: dict[str, Schema] = {
    "country": TEXT | {"description": "The sites' country, as a code or a name."},
    "pue": {"type": "number", "minimum": 1, "description": "The sites' PUE."},
    "period": TEXT | {"description": "2025, 2025-Q1, 2025-03 or FIRST-DAY/LAST-DAY."},
    "method": TEXT | {"description": "By default the study's, the export's, or ademe-2023."},
    "tenant": TEXT | {"description": "Give only this customer's statement."},
    "format": TEXT | {"description": "The answer's file format.", "default": "json"},
    "lang": TEXT | {"description": "A report's language.", "default": "en"},
}
METHOD_KEYS: dict[str, Schema] = {
    **dict.fromkeys(("name", "title", "version", "standard", "boundary"), TEXT),
    **{key: {"type": "array", "items": TEXT} for key in ("indicators", "packs")},
}
PROBLEM_KEYS: dict[str, Schema] = {
    **dict.fromkeys(("message", "remedy"), TEXT),
    **{key: {"type": ["string", "null"]} for key in ("file", "record", "field")},
    "row": {"type": ["integer", "null"]},
}
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "html": "text/html",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
WARNINGS = "Rackprint-Warnings"  # a header, since CSV and Parquet have no place for them
ERRORS = {
    401: "The server has a token, and the request's is missing or wrong.",
    403: "The host name or the origin is not the server's own.",
    408: "The upload took too long.",
    413: "The upload is too large, or the run needed too much memory.",
    415: "The body is neither a multipart form nor JSON.",
    422: "The input has problems.",
    500: "The run stopped unexpectedly.",
    503: "The server is busy, or the run took too long.",
}


def media_type(format: str) -> str:
    return MEDIA_TYPES.get(format, "application/octet-stream")


def description(plugins: Plugins) -> Schema:
    methods = _json({"type": "array", "items": _reference("Method")})
    health = _json(_object({"status": {"const": "ok"}}))
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Rackprint",
            "summary": "The environmental footprint of datacenter and cloud services.",
            "version": metadata.version("rackprint-serve"),
        },
        "security": [{}, {"token": []}],
        "paths": {
            "/v1/assessments": {"post": _assessment(plugins)},
            "/v1/methods": {
                "get": _operation("listMethods", "List the installed methods", methods, 401, 403)
            },
            "/healthz": {
                "get": _operation("checkHealth", "Check that the server is up", health, 403)
                | {"security": []}
            },
        },
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": {
                "Study": json.loads(output_of(plugins, "schema", "study")),
                "Result": json.loads(output_of(plugins, "schema", "result")),
                "Method": _object(METHOD_KEYS),
                "Problem": _object(PROBLEM_KEYS),
                "Problems": _object(
                    {"problems": {"type": "array", "items": _reference("Problem")}}
                ),
            },
        },
    }


def _assessment(plugins: Plugins) -> Schema:
    formats = [extension.removeprefix(".") for extension in plugins.writers]
    fields = FIELDS | {
        "method": FIELDS["method"] | {"enum": list(plugins.methods)},
        "format": FIELDS["format"] | {"enum": formats},
        "lang": FIELDS["lang"] | {"enum": languages(plugins)},
    }
    files = {
        "type": "array",
        "minItems": 1,
        "items": TEXT | {"format": "binary", "contentMediaType": "application/octet-stream"},
        "description": "Exports, or a study with its files. A file's name may include folders.",
    }
    form = _object({"files": files, **fields}) | {
        "required": ["files"],
        "additionalProperties": False,
    }
    answers = {media_type(format): Schema() for format in formats} | _json(_reference("Result"))
    operation = _operation("assess", "Assess exports or a study", answers, *ERRORS)
    codes = "The codes of the result's warnings, if it has any. The JSON format has their text."
    operation["responses"]["200"]["headers"] = {WARNINGS: {"description": codes, "schema": TEXT}}
    return operation | {
        "description": "Returns what `rackprint run` writes. Give a field once: in the query or "
        "in the form. A JSON body is a study with its tables inline.",
        "parameters": [{"name": name, "in": "query", "schema": s} for name, s in fields.items()],
        "requestBody": {
            "required": True,
            "content": {"multipart/form-data": {"schema": form}, **_json(_reference("Study"))},
        },
    }


def _operation(id: str, summary: str, content: Schema, *errors: int) -> Schema:
    responses = {"200": {"description": "The answer.", "content": content}}
    for status in errors:
        problems = _json(_reference("Problems"))
        responses[str(status)] = {"description": ERRORS[status], "content": problems}
    return {"operationId": id, "summary": summary, "responses": responses}


def _object(properties: dict[str, Schema]) -> Schema:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}
