"""The manual's examples do what a reader who types them expects."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress

import click
import pytest

from agent.cli.main import cli
from tests.docs.pages import PAGES, blocks, page_name, prose, read
from tests.docs.samples import furnish
from tests.docs.shell import can_run, pvwarden_arguments, statements
from tests.support.data import ROOT

PYTHON = shlex.quote(sys.executable)
PRELUDE = f"""set -e
trap 'echo "Failed: $BASH_COMMAND" >&2' ERR
python3() {{ {PYTHON} "$@"; }}
pvwarden() {{ {PYTHON} -m agent "$@"; }}
"""


def script(text):
    """The page's runnable statements, if any of them is ours."""
    runnable = [each for each in statements(text, "sh", "bash") if can_run(each)]
    return "".join(runnable) if any(list(pvwarden_arguments(each)) for each in runnable) else ""


def programs(text):
    return [block for block in blocks(text, "python") if "from agent" in block]


def run(folder, *command):
    result = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr


def parse(arguments):
    """Raises click.UsageError for a command or a flag that does not exist."""
    context = click.Context(cli, **cli.context_settings)
    while True:
        command = context.command
        _, rest, _ = command.make_parser(context).parse_args(list(arguments))
        if not rest:
            return
        if not isinstance(command, click.Group):
            raise click.UsageError(f"{rest} is more than {command.name} takes")
        _, inner, arguments = command.resolve_command(context, rest)
        context = click.Context(inner, context)


@pytest.fixture(scope="module")
def furnished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("furnished")
    furnish(folder)
    return folder


@pytest.fixture
def scratch(furnished, tmp_path):
    return shutil.copytree(furnished, tmp_path / "scratch")


@pytest.mark.parametrize("page", [page for page in PAGES if script(read(page))], ids=page_name)
def test_shell_examples_run(page, scratch):
    run(scratch, "bash", "-c", PRELUDE + script(read(page)))


@pytest.mark.parametrize("page", [page for page in PAGES if programs(read(page))], ids=page_name)
def test_python_examples_run(page, scratch):
    run(scratch, sys.executable, "-c", "\n".join(programs(read(page))))


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_every_command_and_flag_exists(page):
    text = read(page)
    for statement in statements(text, "sh", "bash", "console"):
        for arguments in pvwarden_arguments(statement):
            parse(arguments)
    for mention in re.findall(r"`((?:sudo )?pvwarden\s[^`]*)`", prose(text)):
        for arguments in pvwarden_arguments(mention):
            with suppress(click.BadOptionUsage):  # a sentence may name a flag without its value
                parse(arguments)


@pytest.mark.parametrize("line", ["stats x", "status x --jsno", "status x y", "irradiance fti"])
def test_a_wrong_example_does_not_parse(line):
    with pytest.raises(click.UsageError):
        parse(line.split())


def test_only_harmless_statements_are_run():
    page = """```sh
cat > a.csv <<'END'
it's
END
pvwarden run site.yaml &
pvwarden check site.yaml \\
  --probe
sudo pvwarden status site.yaml
pvwarden init /etc/pvwarden/site.yaml
pip install . && pvwarden status site.yaml
pvwarden alerts site.yaml | head  # the newest
```"""
    assert script(page) == (
        "cat > a.csv <<'END'\nit's\nEND\npvwarden alerts site.yaml | head  # the newest\n"
    )
