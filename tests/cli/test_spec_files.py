"""Spec files as people type them and as Windows saves them."""

import codecs
import io
import json
from pathlib import Path

import pytest
import yaml

from cubefront import InputError
from cubefront.cli.spec_files import read_spec

SPEC = {"name": "Talsperre Süd, 24°", "problem": {"type": "mop2"}, "seed": 1}
TEXTS = {
    "json": json.dumps(SPEC, indent=2, ensure_ascii=False),
    "yaml": yaml.safe_dump(SPEC, allow_unicode=True),
}


def read(content, suffix="yaml"):
    path = Path(f"spec.{suffix}")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_spec(path)


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode() + b"\x1a",
    ],
    ids=["mark", "two marks", "PowerShell", "big-endian", "no mark", "Ctrl-Z"],
)
def test_files_saved_on_windows(kind, encode):
    content = encode(TEXTS[kind].replace("\n", "\r\n"))
    assert read(content, kind) == read(content, kind.upper()) == read(content, "txt") == SPEC


@pytest.mark.parametrize("kind", TEXTS)
def test_a_guess_at_the_code_page_is_not_silent(kind, capsys):
    assert read(TEXTS[kind].encode("cp1252"), kind) == SPEC
    assert "read as Windows-1252" in capsys.readouterr().err


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXTS["yaml"].encode("utf-16"))))
    assert read_spec(Path("-"), seed=7, name=None) == {**SPEC, "seed": 7}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("[1e-3, 1E5, -2e+3, 1.e2, .5, 2.5e3]", [0.001, 100000.0, -2000.0, 100.0, 0.5, 2500.0]),
        ("[010, 10_000, +3]", [10, 10000, 3]),
        ("[no, on, Yes, OFF, y, n]", ["no", "on", "Yes", "OFF", "y", "n"]),
        ("[true, False, null, ~, 'true', '1e3']", [True, False, None, None, "true", "1e3"]),
        ("[1:3, 2026-03-01, =, e5, 1e]", ["1:3", "2026-03-01", "=", "e5", "1e"]),
        ("{no: 1, 304: 2, true: 3, 1.10: 4}", {"no": 1, "304": 2, "true": 3, "1.10": 4}),
        ("[&a {x: 1, y: 2}, {<<: *a, y: 3}]", [{"x": 1, "y": 2}, {"x": 1, "y": 3}]),
    ],
)
def test_yaml_means_what_it_says(written, meant):
    assert repr(read(f"value: {written}")["value"]) == repr(meant)


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("yaml", "seed: 1\nname: a\nseed: 2", "Line 3, column 1: 'seed' is given on line 1 too"),
        ("json", '{"a": {"seed": 1, "seed": 2}}', "'seed' is given twice, as 1 and as 2"),
        ("json", '{"seed": 1,\n}', "Line .*Remove the comma"),
        ("json", '{\n  // why\n  "seed": 1}', "Line 2, column 3: JSON has no comments"),
        ("json", "{“seed”: 1}", "straight double quotes"),
        ("json", '{"seed":\xa01}', "invisible character"),
        ("json", '{"seed": 1', "Line 1, column 11: This is not valid JSON"),
        ("json", "[" * 100_000, "nested too deeply"),
        ("json", " \n", "The file is empty"),
        ("json", "[1]", "not a spec"),
        ("yaml", "problem:\n\ttype: mop2", "Line 2, column 1: YAML takes no tabs"),
        ("yaml", "formula: [a, b] * c", "put quotes around a formula"),
        ("yaml", "formula: x > 0 ? a : b", "put quotes around a formula"),
        ("yaml", "name:\xa0a\nseed: 1", "Line 2, column 5: Replace the no-break spaces"),
        ("yaml", "```yaml\nseed: 1\n```", "Remove the lines of backticks"),
        ("yaml", "name: 梁记".encode("gbk"), "Line 1 is not UTF-8"),
        ("yaml", "seed: 1\n---\nseed: 2", "2 documents"),
        ("yaml", "a: &a [*a]", "recursive"),
        ("yaml", "a: !!python/name:os.getcwd", "Line 1, column 4: This is not valid YAML"),
        ("yaml", "a: !!int x", "not valid YAML"),
        ("yaml", "[a]: 1", "plain name"),
        ("yaml", "seed: 1\nname: плотина".encode("cp1251"), "Line 2 is not UTF-8"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_names_the_file_the_place_and_the_fix(suffix, content, message):
    with pytest.raises(InputError, match=f"^spec.{suffix}: .*{message}"):
        read(content, suffix)
