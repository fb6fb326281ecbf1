"""The optional packages."""

from importlib.util import find_spec

from episweep.sim.errors import InputError


def require(purpose: str, extra: str, *modules: str) -> None:
    if missing := [module for module in modules if not find_spec(module)]:
        raise InputError(
            f"{purpose} the '{extra}' extra. Install it with: pip install {' '.join(missing)} "
            f"(or in episweep's source folder: pip install '.[{extra}]')."
        )
