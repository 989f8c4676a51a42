"""A layout's results for each size of release, and for each listed leak."""

from typing import Any

import numpy as np

from pfplace.assembly.scenarios import Models
from pfplace.placement.results import Assessment, alarm_times


def by_release(models: Models, assessment: Assessment) -> dict[str, Any]:
    """The summary's `sizes` and `releases`, each where the study has several."""
    rule = models[0].rule
    found = {"sizes": _sizes(models, assessment)} if len(rule.sizes) > 1 else {}
    return found | ({"releases": _leaks(models, assessment)} if rule.leaks else {})


def _sizes(models: Models, assessment: Assessment) -> list[dict[str, Any]]:
    """Leaks with a rate of their own have no size, and are left out."""
    rule, coverage = models[0].rule, []
    sized = np.array([not rate for rate in rule.leaks.rates] if rule.leaks else [True])
    for model, seconds in zip(models, assessment.arrivals, strict=True):
        weights = model.weights * sized
        detected = np.isfinite(alarm_times(seconds, assessment.votes))
        coverage.append(detected @ weights / (weights.sum() or 1))
    rates = rule.release.rates[sized.argmax()].tolist()
    return [
        {
            "name": str(size),
            "rate": rate,
            "weight": float(weight),
            "expected_coverage": min(float(assessment.weights @ own), 1.0),
            "worst_coverage": min(float(own.min()), 1.0),
        }
        for size, rate, weight, own in zip(
            rule.sizes, rates, rule.size_weights, np.transpose(coverage), strict=True
        )
    ]


def _leaks(models: Models, assessment: Assessment) -> list[dict[str, Any]]:
    rule, tags, found = models[0].rule, assessment.sensors.tags, []
    assert rule.leaks
    for leak, own_rate in enumerate(rule.leaks.rates):
        sizes = (
            [(own_rate, 1.0)]
            if own_rate
            else zip(rule.sizes or [None], rule.size_weights, strict=True)
        )
        outcomes: list[dict[str, Any]] = []
        for size, (given, share) in enumerate(sizes):
            for model, seconds in zip(models, assessment.arrivals, strict=True):
                times = seconds[:, size, leak]
                alarm = float(alarm_times(times, assessment.votes))
                seen = np.argsort(times, kind="stable")[: np.isfinite(times).sum()].tolist()
                outcomes.append(
                    {
                        "scenario": model.scenario.name,
                        "size": given and str(given),
                        "rate": given and float(rule.release.rates[leak, size]),
                        "weight": float(model.scenario.weight * share),
                        "time": alarm if alarm < np.inf else None,
                        "sensors": [
                            {"number": n + 1, "tag": tags[n], "time": float(times[n])} for n in seen
                        ],
                    }
                )
        detected = sum(one["weight"] for one in outcomes if one["time"] is not None)
        duration = float(rule.release.durations[leak])
        found.append(
            {
                "tag": rule.leaks.tags[leak],
                "position": rule.leaks.points.positions[leak].tolist(),
                "weight": float(models[0].weights[leak]),
                "duration": duration if duration < np.inf else None,
                "detection_probability": min(float(detected), 1.0),
                "outcomes": outcomes,
            }
        )
    return found
