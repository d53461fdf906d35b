"""A model as the user states it: settings and data tables."""

from stockmodel.spec.model import Model, load_toml_model
from stockmodel.spec.saving import save_model, write_model
from stockmodel.spec.settings import ModelSettings

__all__ = ["Model", "ModelSettings", "load_toml_model", "save_model", "write_model"]
