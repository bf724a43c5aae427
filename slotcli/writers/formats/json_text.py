"""JSON, with null for an unknown value."""

import json
import math
import re
from typing import Any

from slotcli.physics.exterior.layers import Layer
from slotcli.result import Result
from slotcli.writers.extract import peel_records, records
from slotcli.writers.extract.records import Record


def _known(value: Any) -> Any:
    value = value._asdict() if isinstance(value, Layer) else value
    if isinstance(value, dict):
        return {key: _known(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_known(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def dumps(document: object) -> str:
    text = json.dumps(_known(document), indent=2, ensure_ascii=False, allow_nan=False)
    # json leaves these control codes as they are.
    return re.sub("[\x7f-\x9f\u202a-\u202e]", lambda found: f"\\u{ord(found[0]):04x}", text)


def result_json(result: Result, provenance: Record, with_rows: bool = True) -> str:
    """One element of the output's list. Each row keeps to one line."""
    head = dumps(
        records.summary(result)
        | {
            "gr_given": result.gr_given,
            "traces": result.traces,
            "noise": result.noise,
            "noise_origin": result.noise_origin,
            "beta_error": result.beta_error,
            "budget": records.budget(result),
            "warnings": result.warnings,
            "notes": result.notes,
            "provenance": provenance,
            "bench": records.bench(result),
            "repeats": result.repeats,
        }
        | (
            {"series": peel_records.document(result, result.peeling, with_rows)}
            if result.peeling
            else {}
        )
    )
    if not with_rows:
        return head
    columns = records.row_columns(result)
    table = zip(*(values.tolist() for values in columns.values()), strict=True)
    rows = json.dumps([dict(zip(columns, row, strict=True)) for row in table])
    rows = rows[1:-1].replace("NaN", "null").replace("}, {", "},\n    {")
    return f'{head[:-2]},\n  "rows": [\n    {rows}\n  ]\n}}'
