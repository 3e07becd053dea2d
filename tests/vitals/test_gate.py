import pytest

from pulsegate.vitals.gate import ConfidenceMap, Estimate, Gate

GATE = Gate(ConfidenceMap(slope=1, offset=0, highest=0.995), threshold=0.9)
SURE, UNSURE = 3.0, 1.0  # logits of the confidences 0.953 and 0.731


def test_the_best_estimate_that_may_be_published_is_published_as_it_was_judged():
    barred = [Estimate(90, 9.0, vetoed=True), Estimate(100, 9.0, early=True)]
    decision = GATE.decide([Estimate(70, 2.5), Estimate(71.26, SURE), *barred])
    assert (decision.per_min, decision.confidence) == (71.3, 0.953)


@pytest.mark.parametrize(
    ("estimates", "confidence"),
    [
        ([], None),
        ([Estimate(None)], None),
        ([Estimate(60, 0.0), Estimate(70, UNSURE)], 0.731),
        ([Estimate(60, SURE, early=True)], 0.953),
        ([Estimate(60, SURE, vetoed=True)], None),
    ],
)
def test_a_refusal_gives_the_best_confidence_of_the_estimates_that_are_not_vetoed(estimates, confidence):
    decision = GATE.decide(estimates)
    assert (decision.per_min, decision.confidence) == (None, confidence)
