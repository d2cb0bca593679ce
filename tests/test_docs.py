import inspect
import re
import runpy

import pytest
from helpers import ROOT

import hybrid_precoding as hp


def test_the_api_page_is_current():
    page = runpy.run_path(str(ROOT / "docs/make_api.py"))["page"]()
    assert (ROOT / "docs/api.md").read_text() == page, "run: python docs/make_api.py"


@pytest.mark.parametrize("name", sorted(set(hp.__all__) - {"InputError"}))
def test_every_argument_is_described(name):
    described = re.findall(r"^(\w+(?:, \w+)*): ", inspect.getdoc(getattr(hp, name)), re.MULTILINE)
    arguments = inspect.signature(getattr(hp, name)).parameters.keys() - {"iterates", "seconds"}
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
