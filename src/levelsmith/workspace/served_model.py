"""What MLflow runs on loading a registered model. It is stored as source, so nothing is pickled.

Copies of this file live on in users' registries, so it calls only the public library.
"""

import importlib
import json
from pathlib import Path
from typing import Any

from mlflow.models import set_model
from mlflow.pyfunc.model import PythonModel


class LevelModel(PythonModel):
    def load_context(self, context: Any) -> None:
        folder = Path(context.artifacts["model"])
        pipeline = json.loads((folder / "model.json").read_text())["pipeline"]
        self.library = importlib.import_module(f"levelsmith.{pipeline}")
        self.model = self.library.load_model(folder)

    def predict(  # type: ignore[override]
        self, model_input: list[dict[str, Any]], params: dict[str, Any] | None = None
    ) -> list[str]:
        """The text of one verified level for each order, which holds arguments of `generate`."""
        return [
            self.library.generate(self.model, 1, **order)[0].level.text for order in model_input
        ]


set_model(LevelModel())
