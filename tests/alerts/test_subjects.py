from dataclasses import fields

from tailwatch.alerts.inputs import RuleInputs
from tailwatch.alerts.registry import find_episodes
from tailwatch.screening.history import ReturnSeries
from tests.evaluating import evaluated
from tests.markets import ideal_estimates, stable_spells


class WithoutCloses(ReturnSeries):
    kind = "a kind that has only returns"


def test_the_rules_about_alpha_find_the_same_in_a_subject_that_has_no_closes():
    spells = (1.9, 1000), (1.2, 1200), (1.9, 600)
    asset = evaluated(stable_spells(*spells), ideal_estimates(*spells, step=7), level=1.5)
    history = asset.inputs.history
    returns = WithoutCloses(**{f.name: getattr(history, f.name) for f in fields(ReturnSeries)})
    found = find_episodes(RuleInputs(returns, asset.inputs.settings, asset.inputs.estimates))
    assert {episode.kind for episode in found} == {"shift", "early_warning", "level"}
    assert found == [e for e in asset.episodes if e.kind not in ("stress", "shock", "data")]
