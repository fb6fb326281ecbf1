import pytest

from tests.support.helpers import endless, search, write_preset


@pytest.fixture
def own_presets(tmp_path):
    for name, preset in {
        "mine": search(),
        "other": search(infectious_period=6),
        "endless": endless(),
    }.items():
        write_preset(tmp_path / f"config/episweep/presets/zz-{name}.toml", preset | {"name": f"zz-{name}"})
