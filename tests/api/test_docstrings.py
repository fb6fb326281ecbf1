"""The examples in the public docstrings."""

import doctest

import pytest

import episweep
from episweep.api.comparison import Comparison

METHODS = [
    "set_label",
    "outcomes",
    "chain",
    "nodes",
    "course",
    "plot",
    "to_pandas",
    "export",
    "refresh",
    "stop",
    "delete",
]
FUNCTIONS = [getattr(episweep, name) for name in episweep.__all__ if name.islower()]
PUBLIC = [*FUNCTIONS, *(getattr(episweep.Run, name) for name in METHODS), Comparison.export]


@pytest.mark.parametrize("public", [*PUBLIC, episweep.Preset.to_document], ids=lambda one: one.__qualname__)
def test_each_public_function_has_an_example_that_holds(public):
    text = episweep.Run.__doc__ + "\n" + public.__doc__
    examples = doctest.DocTestParser().get_doctest(text, {"episweep": episweep}, public.__name__, None, None)
    failed, _ = doctest.DocTestRunner().run(examples)
    assert ">>>" in public.__doc__ and not failed
