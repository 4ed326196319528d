"""One module a model. `Model` says what each offers."""

from pmlib.models.registry import MODELS, Model, load_model

__all__ = ["MODELS", "Model", "load_model"]
