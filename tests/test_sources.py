"""The licences of what the shipped models learn from."""

import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT))
from benchmarks.weights import sources  # noqa: E402

CLOSED = (
    "CC BY-NC 4.0",
    "CC BY-NC-SA 1.0",
    "CC BY-ND 4.0",
    "CC-Sampling+",
    "",
    "inferred CC0",
    "MIT, CC BY-NC",
)


@pytest.mark.parametrize("licence", CLOSED)
def test_a_source_that_is_not_open_stops_the_recipe(tmp_path, licence):
    table = tmp_path / "sources.tsv"
    table.write_text(sources.TABLE.read_text("utf-8") + f"rwc\tdata\tchords\t{licence}\tGoto\n", "utf-8")
    with pytest.raises(SystemExit, match="licence of rwc"):
        sources.read_sources(table)


def test_only_listed_sources_and_open_files_are_given(tmp_path):
    for name in ("rwc", "sounds"):
        with pytest.raises(SystemExit):
            sources.source_folder(tmp_path, name)
    (tmp_path / "sounds/voice").mkdir(parents=True)
    for name in "abc":
        (tmp_path / f"sounds/voice/{name}.opus").touch()
    (tmp_path / "sounds/credits.tsv").write_text("voice/a\tA\tCC BY 4.0\nvoice/b\tB\tCC BY-NC-SA 4.0\n")
    assert [path.name for path in sources.open_files(tmp_path, "sounds")] == ["a.opus"]


def test_the_model_card_names_every_source():
    card = (ROOT / "docs/model-card.md").read_text("utf-8").lower()
    assert not [name for name in sources.read_sources() if name not in card]
