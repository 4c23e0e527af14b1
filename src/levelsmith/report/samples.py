"""The table of measured levels that a pipeline's evaluation left."""

from pathlib import Path

import pandas as pd

from levelsmith.core.files.writing import plain_cell


def read_samples(data: Path, *texts: str) -> pd.DataFrame:
    """Read the samples in `data`. The columns in `texts` are never taken for numbers."""
    table = pd.read_csv(data / "samples.csv", converters=dict.fromkeys(texts, str))
    return table.map(plain_cell)
