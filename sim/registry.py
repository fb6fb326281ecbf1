"""Which models there are, by name."""

from functools import cache
from importlib import import_module
from typing import Any

from episweep.sim.model import Model

MODELS = {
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
"""Each model's algorithms. They are imported when first asked for."""


@cache
def get_model(name: str, algorithm: str = "direct") -> Model[Any]:
    module, _, attribute = MODELS[name][algorithm].partition(":")
    model: Model[Any] = getattr(import_module(module), attribute)()
    return model
