"""`pvwarden init`."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from agent.commissioning.site_text import (
    BATTERY,
    BROKER,
    MODULE,
    MOUNTING,
    PLACE,
    Answer,
    Question,
    site_text,
    validate,
)
from agent.errors import InputError
from firmware_bridge.profile import load_profile, profile_files

Draft = dict[str, Answer]

# Each section, with the question that decides whether it is wanted.
_SECTIONS = {
    PLACE: "",
    MOUNTING + MODULE: "Is there a PV array to watch?",
    BATTERY: "Is there a lead-acid battery to watch?",
    BROKER: "Should alerts go to an MQTT broker?",
}


def _type(question: Question) -> click.Choice[str] | type[Answer]:
    kind = question.kind
    return click.Choice(kind, case_sensitive=False) if isinstance(kind, tuple) else kind


def _flags(function: Callable[..., None]) -> Callable[..., None]:
    for question in reversed([question for section in _SECTIONS for question in section]):
        flag = click.option(question.option, type=_type(question), help=f"{question.text}.")
        function = flag(function)
    return function


@click.command()
@click.argument(
    "site_file",
    metavar="[SITE]",
    default="site.yaml",
    type=click.Path(dir_okay=False, path_type=Path),
)
@_flags
@click.option(
    "--device",
    "entries",
    multiple=True,
    metavar="PROFILE,PORT[,KEY=VALUE...]",
    help="A device, such as imt-si,/dev/ttyUSB0,unit=2. May be repeated.",
)
@click.option("--force", is_flag=True, help="Replace SITE if it exists.")
def command(site_file: Path, entries: tuple[str, ...], force: bool, **flags: Answer | None) -> None:
    """Write a commented site file, by default site.yaml.

    Asks for what the flags leave open. With --id, --latitude and --longitude it asks nothing,
    and writes the sections for which there are flags.
    """
    if site_file.exists() and not force:
        raise InputError(f"{site_file}: it exists already. Give another name, or add --force")
    if not site_file.absolute().parent.is_dir():
        raise InputError(f"{site_file}: its folder does not exist. Create it first")
    given = {name: answer for name, answer in flags.items() if answer is not None}
    devices = [_parse_device(entry) for entry in entries]
    if {"id", "latitude", "longitude"} <= given.keys():
        answers = _complete(given)
    else:
        try:
            answers = _interview(given)
            devices = devices or _ask_for_devices(answers)
        except click.Abort:
            raise InputError(
                "\nNothing was written. To do without questions, give --id, --latitude "
                "and --longitude"
            ) from None
    text = site_text(answers, devices)
    validate(text)
    draft = site_file.with_name(f".{site_file.name}.new")
    draft.write_text(text, encoding="utf-8")
    draft.replace(site_file)
    step = f"check {site_file} --probe" if devices else f"scan PORT >> {site_file}"
    click.echo(f"Wrote {site_file}. Next: pvwarden {step}")


def _parse_device(text: str) -> Draft:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) < 2 or not all("=" in part for part in parts[2:]):
        raise InputError(f"--device {text!r} is not understood. Write imt-si,/dev/ttyUSB0,unit=2")
    device: Draft = {"profile": parts[0], "port": parts[1]}
    for key, _, value in (part.partition("=") for part in parts[2:]):
        device[key] = int(value) if value.isdecimal() and len(value) < 9 else value
    return device


def _complete(given: Draft) -> Draft:
    answers: Draft = {}
    for section in _SECTIONS:
        if any(question.name in given for question in section):
            defaults = {q.name: q.default for q in section if q.default is not None}
            answers |= defaults | given
            if absent := [q.option for q in section if q.name not in answers]:
                raise InputError(
                    f"the flags describe only part of a section. Add {' '.join(absent)}"
                )
    return answers


def _interview(given: Draft) -> Draft:
    answers: Draft = {}
    for section, wanted in _SECTIONS.items():
        flagged = any(question.name in given for question in section)
        if flagged or not wanted or click.confirm(wanted, default=section != BROKER, err=True):
            answers |= {q.name: given[q.name] for q in section if q.name in given}
            answers |= _ask([q for q in section if q.name not in given], answers)
            while not _loads(answers, []):
                answers |= _ask(section, answers)
    return answers


def _ask(questions: Sequence[Question], earlier: Draft) -> Draft:
    return {
        q.name: click.prompt(q.text, earlier.get(q.name, q.default), type=_type(q), err=True)
        for q in questions
    }


def _ask_for_devices(answers: Draft) -> list[Draft]:
    devices: list[Draft] = []
    names = list(profile_files())
    click.echo(f"Device profiles: {', '.join(names)}", err=True)
    while name := click.prompt(
        "A device's profile, or Enter to finish",
        "",
        show_default=False,
        type=click.Choice([*names, ""]),
        show_choices=False,
        err=True,
    ):
        profile = load_profile(name)
        questions = [Question("port", "Its port, such as /dev/serial/by-id/... or tcp://host", str)]
        if profile.protocol == "modbus":
            questions.append(Question("unit", "Its unit id", int, profile.unit))
        if choices := tuple(next(iter(choice)) for choice in profile.measures):
            questions.append(Question("measures", "What it measures", choices, choices[0]))
        device: Draft = {"profile": name, **_ask(questions, {})}
        if _loads(answers, [*devices, device]):
            devices.append(device)
    return devices


def _loads(answers: Draft, devices: list[Draft]) -> bool:
    try:
        validate(site_text(answers, devices))
    except InputError as error:
        click.echo(f"That cannot be used: {error}", err=True)
        return False
    return True
