"""Programs that import a module by its first release's path keep working."""

import importlib
import pickle

import pytest

from rngtest.core.moved import MOVED
from rngtest.core.number_source import NumberSource
from rngtest.core.ranges import ValueRange


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_same_objects(old, new):
    then, now = (vars(importlib.import_module(f"rngtest.{name}")) for name in (old, new))
    assert all(then[name] is found for name, found in now.items() if not name.startswith("_"))


def test_each_form_of_import_works():
    import rngtest.ranges
    from rngtest.origin import Origin

    from rngtest import ranges
    from rngtest.usercode import import_object

    assert rngtest.ranges.ValueRange is ranges.ValueRange is ValueRange
    assert Origin is NumberSource
    assert import_object("rngtest.ranges:ValueRange") is ValueRange
    assert pickle.loads(b"crngtest.ranges\nValueRange\n.") is ValueRange


def test_a_module_that_never_was_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("rngtest.engine.nothing")
