"""The sample files, from the wheel or from a checkout."""

from __future__ import annotations

from pathlib import Path

_HERE = Path(__file__).parent


def samples() -> dict[str, Path]:
    """Each sample's file, by its name."""
    folder = _HERE / "samples" if (_HERE / "samples").is_dir() else _HERE.parent / "samples"
    return {path.stem: path for path in sorted(folder.iterdir()) if path.suffix in (".yaml", ".csv", ".xml", ".rw5")}


def summary(path: Path) -> str:
    """A sample's first line says what it is."""
    first = path.read_text(encoding="utf-8").partition("\n")[0]
    return first.removeprefix("<!--").removesuffix("-->").strip("#-, ")
