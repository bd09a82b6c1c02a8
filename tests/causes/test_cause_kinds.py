"""Every kind of cause has its words, and a source that shows it with the parameters it declares."""

from dataclasses import replace

import pytest
from flawed import FLAWS, flawed

from rngtest.causes import kinds
from rngtest.causes.cause_kind import CONTEXT, declared_in
from rngtest.subjects import KINDS, cause_kinds


@pytest.mark.parametrize("kind", cause_kinds().values(), ids=cause_kinds())
def test_a_kind_of_cause_is_as_its_record_says(kind):
    assert all(text.endswith(".") for text in (kind.harm, kind.remedy, kind.confirmed_by))
    assert all({**kind.parameters, **kind.optional}.values())
    assert set(kind.variants) <= set(kind.optional)
    sources = [name for name in FLAWS if name.partition(",")[0] == kind.kind]
    assert sources, "no source in tests/flawed shows it"
    seen = set()
    for name in sources:
        result = flawed(name)
        assert result.verdict == "fail", name
        shown = replace(result, warnings=()).to_text(width=80)
        assert len(shown.splitlines()) <= 24, name
        assert "".join(result.causes[0].text.split()) in "".join(shown.split()), name
        assert kind.kind in [cause.kind for cause in result.causes], name
        for cause in result.causes:
            own, given = cause_kinds()[cause.kind].suited_to(cause), set(cause.parameters)
            assert set(own.parameters) <= given <= {*own.parameters, *own.optional, *CONTEXT}, name
            words = own.phrase.format_map if isinstance(own.phrase, str) else own.phrase
            assert words(cause.parameters)
            assert cause.text in result.findings
            seen |= given if cause.kind == kind.kind else set()
    assert set(kind.optional) <= seen, "no source shows these parameters"


def test_no_two_kinds_of_cause_share_a_name():
    names = [*declared_in(kinds), *(name for kind in KINDS for name in kind.cause_kinds)]
    assert sorted(names) == sorted(cause_kinds())
    assert {name.partition(",")[0] for name in FLAWS} == set(names)
