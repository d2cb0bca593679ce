import inspect
import re
import runpy

import pytest
from helpers import ROOT

import hybrid_precoding as hp

GENERATE = runpy.run_path(str(ROOT / "docs/generate.py"))


def test_the_generated_pages_are_current():
    for page, text in GENERATE["pages"]().items():
        assert page.read_text() == text, "run: python docs/generate.py"


@pytest.mark.parametrize("name", sorted(set(hp.__all__) - {"InputError"}))
def test_every_argument_is_described(name):
    described = re.findall(r"^(\w+(?:, \w+)*): ", inspect.getdoc(getattr(hp, name)), re.MULTILINE)
    arguments = inspect.signature(getattr(hp, name)).parameters.keys() - GENERATE["INTERNAL"]
    arguments -= hp.System.declared().keys() if name == "System" else set()  # in config.md
    assert set(", ".join(described).split(", ")) == arguments


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
