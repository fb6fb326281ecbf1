import importlib

import pytest

from tests.verify.__main__ import PARTS


@pytest.mark.parametrize("part", PARTS)
def test_each_part_of_verify_loads_with_the_dev_extra_alone(part):
    """Otherwise a missing library shows only half an hour into `make verify`."""
    assert callable(importlib.import_module(f"tests.verify.{part}").checks)
