"""Every public name documents all its parameters, and every class has an example that runs."""

import doctest
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import graphslope

REFERENCE = Path(__file__).parents[1] / "docs" / "library.md"


def public_objects():
    """Return the exported names, their public methods, and the reference's other functions."""
    names = list(graphslope.__all__)
    names += re.findall(r"`((?:weights|theory)\.[\w.]+)", REFERENCE.read_text(encoding="utf-8"))
    found = {name: pkgutil.resolve_name(f"graphslope.{name}") for name in names}
    for name in filter(lambda name: inspect.isclass(found[name]), names):
        for attribute, method in inspect.getmembers(found[name], inspect.isroutine):
            module = getattr(method, "__module__", None) or ""
            if not attribute.startswith("_") and module.startswith("graphslope"):
                found[f"{name}.{attribute}"] = method
    return found


PUBLIC = public_objects()


def section(name, title):
    """Return the body of a numpydoc section, or "" if there is none."""
    parts = re.split(r"^(.+)\n-{3,}\n", inspect.getdoc(PUBLIC[name]) or "", flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True)).get(title, "")


def parameters(public):
    if inspect.isclass(public) and issubclass(public, Exception):
        return []
    listed = inspect.signature(public).parameters.values()
    return [each for each in listed if each.name != "self" and not each.name.startswith("_")]


def test_each_kind_of_public_name_is_found():
    assert {"solve", "Graph.grid", "theory.rates", "weights.rho.inverse_scaling"} <= set(PUBLIC)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_has_a_type_a_description_and_its_default(name):
    assert inspect.getdoc(PUBLIC[name])
    entries = re.findall(r"^(\S.*?) : (.+)\n +\S", section(name, "Parameters"), re.MULTILINE)
    types = {each.lstrip("*"): kind for names, kind in entries for each in names.split(", ")}
    expected = parameters(PUBLIC[name])
    assert set(types) == {parameter.name for parameter in expected}
    for parameter in expected:
        if parameter.default is not parameter.empty:
            assert re.search("default|optional", types[parameter.name]), parameter.name


@pytest.mark.parametrize("name", PUBLIC)
def test_a_class_has_an_example_and_a_function_says_what_it_returns(name):
    if inspect.isclass(PUBLIC[name]):
        assert ">>>" in section(name, "Examples")
    else:
        assert section(name, "Returns")


@pytest.mark.parametrize("name", [name for name in PUBLIC if section(name, "Examples")])
def test_the_examples_run(name):
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    result = doctest.DocTestRunner(verbose=False).run(examples)
    assert result.attempted and not result.failed
