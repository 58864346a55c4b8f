"""`replay --explain` for people."""

from typing import Any


def _ratio(record: dict[str, Any], name: str) -> str:
    if record[name] is None:
        return f"{name} not judged"
    return f"{name} {record[name]:.2f} ± {record[f'{name}_sigma']:.2f}"


def _score(value: float | None) -> str:
    return "" if value is None else f"{value:+.1f}"


def in_words(array: str, why: dict[str, Any]) -> str:
    """`why` is one array's part of `Diagnosis.explain`."""
    record = why["record"]
    if record is None:
        return f'Array "{array}": no record of it in daylight had been judged by then.'
    time, snow = record["time"][:16].replace("T", " "), min(record["wintry"], 1)
    lines = [
        f'Array "{array}", by its record of {time}: {record["finding"]}',
        f"  Regime: {record['regime']}. Light: {record['witness']}. Odds of snow: {snow:.1f}.",
        f"  Measured over healthy: {_ratio(record, 'current')}, {_ratio(record, 'voltage')}.",
        f"  Standing: {', '.join(why['standing']) or 'nothing'}.",
        "  Scores are log odds against that; above 0, a change explains the data better.",
        f"  {'Explanation':44}{'record':>7}{'days':>8}  since",
    ]
    for row in why["explanations"]:
        since = row["since"][:16].replace("T", " ") if (row["score"] or 0) > 0 else ""
        denied = f", but {-row['against']:+.1f} of late" if since and row["against"] > 1 else ""
        scores = f"{_score(row['record_score']):>7}{_score(row['score']):>8}"
        lines.append(f"  {row['name']:44}{scores}  {since}{denied}".rstrip())
    return "\n".join(lines)
