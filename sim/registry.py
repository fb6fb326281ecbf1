"""Which models there are, by name."""

from importlib import import_module
from typing import Any

from episweep.sim.definition import NO_DEFINITION, Definition
from episweep.sim.model import Model

MODELS: dict[str, dict[str, str | type[Model[Any]]]] = {
    "smallworld": {
        "direct": "episweep.sim.models.smallworld.model:SmallWorld",
        "newman-ziff": "episweep.sim.models.smallworld.model:NewmanZiff",
    },
    "synergy": {
        "direct": "episweep.sim.models.synergy.model:Synergy",
        "with-exposure": "episweep.sim.models.synergy.model:SynergyWithExposure",
    },
    "superspreader": {"direct": "episweep.sim.models.superspreader.model:Superspreader"},
    "network": {"direct": "episweep.sim.models.network.model:Network"},
    "contacts": {"direct": "episweep.sim.models.contacts.model:Contacts"},
}
"""Each model's algorithms. One that is given by its path is imported when first asked for."""


def register(model_type: type[Model[Any]]) -> None:
    """Make a model known under its own name and algorithm."""
    MODELS.setdefault(model_type.name, {})[model_type.algorithm] = model_type


def model_type_of(name: str, algorithm: str = "direct") -> type[Model[Any]]:
    entry = MODELS[name][algorithm]
    if not isinstance(entry, str):
        return entry
    module, _, attribute = entry.partition(":")
    model_type: type[Model[Any]] = getattr(import_module(module), attribute)
    return model_type


def get_model(name: str, algorithm: str = "direct", definition: Definition = NO_DEFINITION) -> Model[Any]:
    """With no data."""
    return model_type_of(name, algorithm)(definition)


def models_on_data() -> list[Model[Any]]:
    """Those that can take a user's file."""
    return [model for model in map(get_model, MODELS) if model.roles.takes_data]
