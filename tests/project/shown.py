"""Plays a page of the manual as its reader would.

Every line of an `sh` block is run. In a `console` block, what follows `$ command` is what it must
print, with `...` for anything. A `toml FILE` block is the project's file of that name, or one
that the reader saves.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

from tests.support.shared_data import PROJECT


def blocks(language, page):
    return re.findall(rf"^```{language}\n(.*?)^```", (PROJECT / page).read_text(), re.M | re.S)


def commands(page):
    """Each one's words, and the output that the page shows or None."""
    for language, text in _fenced(page):
        if language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                yield shlex.split(line, comments=True), None
        elif language == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                yield shlex.split(line), shown


def lay_out_files(page):
    """In the current folder."""
    shutil.copytree(PROJECT / "examples", "examples")
    for language, text in _fenced(page):
        if name := language.partition("toml ")[2]:
            if Path(name).exists():
                heading = r"\A(#.*\n)*"
                assert text == re.sub(heading, "", Path(name).read_text()), f"{page} shows {name}"
            else:
                Path(name).write_text(text)


def check(done, shown):
    """That the command succeeded, wrote what it was asked to, and printed what is shown."""
    words = [str(word) for word in done.args]
    assert done.returncode == 0, f"{shlex.join(words)}\n{done.stderr}"
    for option in {"--chart", "--workbook"} & set(words):
        assert Path(words[words.index(option) + 1]).stat().st_size > 1000
    is_shown = doctest.OutputChecker().check_output(shown or "...", done.stdout, doctest.ELLIPSIS)
    assert is_shown, f"{shlex.join(words)} now prints:\n{done.stdout}\nThe page shows:\n{shown}"


def _fenced(page):
    return re.findall(r"^```(.*)\n((?s:.*?))^```", (PROJECT / page).read_text(), re.M)
