"""Where the data that ships with the package lives."""

from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent


def bundled_path(relative: str) -> Path:
    """A file under `boundaries/` or `lookups/`, in a checkout or an installed wheel."""
    installed = _ROOT / "geomort_data"
    return (installed if installed.is_dir() else _ROOT) / relative
