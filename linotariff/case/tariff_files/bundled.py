"""The tariffs that come with linotariff."""

from pathlib import Path

# The wheel holds them inside the package; a checkout holds them beside it.
_PACKAGE = Path(__file__).parents[2]
DIRECTORY = (_PACKAGE if (_PACKAGE / "inputs").is_dir() else _PACKAGE.parent) / "inputs" / "tariffs"


def bundled_tariffs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(DIRECTORY.glob("*.toml"))}
