"""Facts into the catalogue's sentences."""

import gettext
from collections.abc import Sequence
from datetime import UTC, datetime

import msgspec

from agent.alerts import Evidence, Notice, Severity
from agent.messages import catalogue
from agent.messages.facts import Correction, Fact
from agent.times import dated_time

_ = gettext.NullTranslations().gettext


def notice(kind: str, variant: str, severity: Severity, subject: str, *facts: Fact) -> Notice:
    """Where two facts have a field of one name, the later holds."""
    evidence: Evidence = {}
    for fact in facts:
        evidence |= msgspec.to_builtins(fact)
    fields = {**evidence, "subject": subject, "readings": _readings(kind, evidence)}
    if isinstance(since := evidence.get("since"), str):
        began = datetime.fromisoformat(since)
        fields["since"] = dated_time(began.timestamp(), began.tzinfo or UTC)
    message, action = (_(text).format_map(fields) for text in catalogue.ALERTS[kind, variant])
    return Notice(severity, message, action, evidence, variant)


def _readings(kind: str, evidence: Evidence) -> str:
    parts = [_(catalogue.CURRENT)] if "expected_current_a" in evidence else []
    if "expected_voltage_v" in evidence:
        parts.append(_(catalogue.VOLTAGE_NORMAL if kind == "string_open" else catalogue.VOLTAGE))
    return f" ({'; '.join(parts).format_map(evidence)})" if parts else ""


def setup_notice(corrections: Sequence[Correction]) -> Notice:
    """One notice for all that the site file gets wrong."""
    messages, actions, lines = [], [], []
    evidence: Evidence = {}
    for topic, array, values in map(msgspec.structs.astuple, corrections):
        keys = {key: value for key, value in values.items() if key != "hours"}
        line = ", ".join(f"{key}: {_yaml(value)}" for key, value in keys.items())
        message, action = (
            _(text).format(array=array, line=line, **values)
            for text in catalogue.CORRECTIONS[topic]
        )
        messages.append(message)
        actions.append(action)
        lines.append(line)
        evidence = {key: x for key, x in values.items() if not isinstance(x, list)} | evidence
    message = " ".join([*messages, _(catalogue.JUDGED_AS_LEARNED)])
    variant = corrections[0].topic if len(corrections) == 1 else "several"
    return Notice("info", message, " ".join(actions), evidence | {"lines": lines}, variant)


def _yaml(value: float | list[float]) -> str:
    return f"[{', '.join(map(_yaml, value))}]" if isinstance(value, list) else f"{value:g}"


def closed_by(last: Notice, by: str) -> Notice:
    message = _(catalogue.CLOSED_BY).format(message=last.message, by=by)
    return msgspec.structs.replace(
        last, message=message, evidence=last.evidence | {"closed_by": by}
    )
