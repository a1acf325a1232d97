"""The tutorial's commands run, and print what it shows, but for numbers that vary between machines."""

import contextlib
import io
import re
import runpy
import shlex
from pathlib import Path

from chordnet.cli.main import main

ROOT = Path(__file__).parents[1]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.S)


def steps():
    """Each command, with the lines shown under it."""
    for step in "".join(blocks("console")).split("$ ")[1:]:
        command, *shown = step.splitlines()
        words = [str(next(Path().glob(word))) if "*" in word else word for word in shlex.split(command)]
        yield words, [line for line in shown if line != "..."]


def printed_by(words):
    text = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with contextlib.redirect_stdout(text), contextlib.redirect_stderr(text):
        if words[0] == "python":
            runpy.run_path(str(ROOT / words[1]))["main"](Path(words[2]))
        else:
            assert main(words[1:]) == 0, text.buffer.getvalue()
    return text.buffer.getvalue().decode().splitlines()


def masked(line):
    return " ".join(re.sub(r"\d[\d.:]*", "0", line).split())


def mend_a_song(tab):
    tab.goto(next(Path("review").rglob("*Paper Boats*.html")).absolute().as_uri())
    tab.keyboard.press("e")
    tab.keyboard.insert_text("Gm7")
    tab.keyboard.press("Enter")
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Save JSON").click()
    download.value.save_as("corpus/boats.json")
    with Path("corpus/manifest.csv").open("a") as manifest:
        manifest.writelines(blocks("csv"))


def test_the_tutorial(tab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words, shown in steps():
        if words[1] == "train":
            mend_a_song(tab)
        printed = printed_by(words)
        remaining = map(masked, printed)
        assert all(masked(line) in remaining for line in shown), "\n".join(printed)
    assert len(list(Path("runs/mine/aligned").rglob("[0-9][0-9] *.json"))) == 4  # not the mended song
    assert Path("mine.onnx").exists()
