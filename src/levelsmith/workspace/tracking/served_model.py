"""What MLflow runs on loading a registered model. It is stored as source, so nothing is pickled.

Copies of this file live on in users' registries, so it calls only the public library.
"""

from typing import Any

from mlflow.models import ModelConfig, set_model
from mlflow.pyfunc.model import PythonModel

from levelsmith.workspace import ServedModel

# MLflow makes the model's signature from this type.
Order: Any = ServedModel.order_type(ModelConfig().get("pipeline"))


class LevelModel(PythonModel):
    def load_context(self, context: Any) -> None:
        self.served = ServedModel(context.artifacts["model"])
        self.model = self.served.model

    def predict(  # type: ignore[override]
        self, model_input: list[Order], params: dict[str, Any] | None = None
    ) -> list[str]:
        return self.served.answer([order.model_dump(exclude_none=True) for order in model_input])


set_model(LevelModel())
