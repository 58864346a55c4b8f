"""The shell examples of a page, and which of them a test may run."""

import re
import shlex
from itertools import groupby
from pathlib import PurePath

from tests.docs.pages import blocks

# Any other program may need root or a network, so its line is left out.
_HARMLESS = {"pvwarden", "cat", "cp", "echo", "grep", "head", "mkdir", "printf", "tail", "python3"}
# These open a device or a connection, or never end.
_LIVE_COMMANDS = {"run", "scan", "fleet", "demo"}


def statements(text, *languages):
    """Each statement in those blocks, with its continued lines and its here-document."""
    for language in languages:
        for block in blocks(text, language):
            if language == "console":
                block = "".join(re.findall(r"(?m)^\$ ((?:.*\\\n)*.*\n)", block))
            statement = ""
            for line in block.splitlines(keepends=True):
                statement += line
                if _is_whole(statement):
                    yield statement
                    statement = ""
            assert not statement, f"this never ends: {statement}"


def commands(statement):
    """The words of each command in `statement`, without redirections."""
    statement = re.sub(r"(?s)<<-? ?\S+(.*?)\n.*", r"\1", statement.replace("\\\n", " "))
    lexer = shlex.shlex(statement, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    for is_separator, group in groupby(lexer, {"|", "||", "&", "&&", ";"}.__contains__):
        words = list(group)
        if not is_separator:
            redirections = (at for at, word in enumerate(words) if word in (">", ">>", "<"))
            yield words[: next(redirections, None)]


def pvwarden_arguments(statement):
    """What follows `pvwarden` in each of the statement's commands that calls it."""
    for words in commands(statement):
        while words and (words[0] == "sudo" or re.match(r"\w+=", words[0])):
            words = words[3:] if words[:2] == ["sudo", "-u"] else words[1:]
        if words and PurePath(words[0]).name == "pvwarden":
            yield words[1:]


def can_run(statement):
    return all(
        words[0] in _HARMLESS
        and words[:2] != ["python3", "-m"]
        and not (words[0] == "pvwarden" and _LIVE_COMMANDS.intersection(words[1:2]))
        and "--probe" not in words
        for words in commands(statement)
    ) and not re.search(r"[\s>]/(etc|var|opt|dev)/(?!null)", statement)


def _is_whole(statement):
    if document := re.search(r"<<-? ?['\"]?(\w+)", statement):
        return statement.endswith(f"\n{document[1]}\n")
    try:
        shlex.split(statement, comments=True)
    except ValueError:
        return False
    return not statement.rstrip(" \n").endswith(("\\", "|", "&&"))
