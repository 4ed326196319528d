"""Each folder is a model, and each file beside them is a helper. `Model` says what every model offers."""

from pmlib.models.registry import MODELS, Model, load_model

__all__ = ["MODELS", "Model", "load_model"]
