import pandas as pd
import pytest

from geomort.sources.store import Store


@pytest.fixture
def saved(tmp_path):
    """Write text, or a workbook from a list of rows for each sheet."""

    def save(name, content):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
            return path
        with pd.ExcelWriter(path) as book:
            for sheet, rows in content.items():
                pd.DataFrame(rows).to_excel(book, sheet_name=sheet, header=False, index=False)
        return path

    return save


@pytest.fixture
def stored():
    """A dataset of the store, indexed by area."""
    return lambda name: Store().read(name).set_index("area")
