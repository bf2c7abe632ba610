"""A small sample of what `make mutate` does."""

import pytest

from mutate import choose, judge, reason_for


@pytest.mark.parametrize("case", ["19.3.1", "21.4"])
def test_each_change_draws_a_finding_or_is_known_to_be_legal(recorded, case):
    capture = recorded(case, speed=5)
    unchanged = judge(capture)
    assert unchanged.result == "survived"
    results = {change.name: judge(capture, change, unchanged).result for _, change in choose([capture], 40, seed=11)}
    assert [name for name, result in results.items() if result == "survived" and not reason_for(case, name)] == []
    assert sum(result in ("fail", "warn") for result in results.values()) > 20
