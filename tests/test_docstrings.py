"""The docstrings of the public names: their examples run, and they name every parameter."""

import doctest
import inspect
import re

import pytest

import viper_qt
from tests.test_docs import folder  # noqa: F401 (the files that examples may assume)

PUBLIC = {name: getattr(viper_qt, name) for name in viper_qt.__all__ if name != "__version__"}
CALLED = [name for name, one in PUBLIC.items() if inspect.isfunction(one)]
CALLED += ["Curve", "Extraction", "Feature", "Glitch", "Knot", "Neighbour", "Repair", "Spectrum"]


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("name", [name for name, one in PUBLIC.items() if ">>>" in one.__doc__])
def test_the_examples_run(name):
    text, report = inspect.getdoc(PUBLIC[name]), []
    examples = doctest.DocTestParser().get_doctest(text, {"viper_qt": viper_qt}, name, None, None)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(examples, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("name", CALLED)
def test_every_parameter_is_named(name):
    text = inspect.getdoc(PUBLIC[name]).partition("Examples\n---")[0]
    named = set(re.findall(r"\w+", text))
    wanted = [one for one in inspect.signature(PUBLIC[name]).parameters if one[0] != "_"]
    assert [one for one in wanted if one not in named] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_no_label_of_the_papers_source_is_cited(name):
    assert not re.search(r"\[(?:[A-Z][a-z]*\d+(?:_\d*)?|Hu|correct1)\]", PUBLIC[name].__doc__)
