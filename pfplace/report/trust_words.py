"""How far the answer can be trusted, in words and tables: unseen flows and changed assumptions."""

from collections.abc import Iterator

from pfplace.report.summary import Summary
from pfplace.report.text import LAYOUT_NAMES, TextTable, percent, points

_VARIATIONS = {
    "half_leak": ("the size of the leak", "Half the leak"),
    "twice_leak": ("the size of the leak", "Twice the leak"),
    "half_horizon": ("the horizon", "Half the horizon"),
    "twice_horizon": ("the horizon", "Twice the horizon"),
    "schmidt_0.5": ("turbulent mixing", "Turbulent Schmidt number 0.5"),
    "schmidt_1.0": ("turbulent mixing", "Turbulent Schmidt number 1.0"),
    "hybrid_scheme": ("the numerical scheme", "Hybrid scheme"),
    "upwind_scheme": ("the numerical scheme", "Upwind scheme"),
    "coarser_mesh": ("the mesh", "Cells about twice as wide"),
}
"""The assumption that each one changes, and how."""
_WIDE = 0.3
"""An interval of coverage that is wider is of little use to a design."""


def unseen_clause(summary: Summary) -> str:
    """What follows the fitted figure in the headline."""
    if not (held := summary.get("holdout")):
        return ""
    share, count = percent(held["expected_coverage"]), len(held["scenarios"])
    if held["method"] == "leave-one-out":
        return f" in the flows that the layout was fitted to, and about {share} in other flows"
    own = (
        "the flows that the layout was fitted to"
        if "upper_bound" in summary
        else "the study's flows"
    )
    return f" in {own}, and {share} in {count} held-out flow{'s' * (count > 1)}"


def _unseen_sentences(held: Summary, target: float | None) -> Iterator[str]:
    worst = min(held["scenarios"], key=lambda one: one["coverage"])
    lowest = f"{worst['name']}, at {percent(worst['coverage'])}"
    if held["method"] == "leave-one-out":
        yield (
            "The figure for other flows comes from placing without each scenario in turn, and "
            f"errs low; held-out flows would measure it. The worst when left out is {lowest}."
        )
    elif (interval := held["interval"]) and interval != [0, 1]:
        yield (
            f"With {100 * held['confidence']:g} % confidence, flows like the held-out ones get "
            f"{percent(interval[0])} to {percent(interval[1])} on average. "
            f"The worst of them is {lowest}."
        )
        if interval[1] - interval[0] > _WIDE:
            yield "That range says little, and more held-out flows would narrow it."
    else:
        yield "The held-out flows are too few to say what others like them get."
    best = max(held["comparisons"], key=lambda one: one["expected_coverage"], default=held)
    if best["expected_coverage"] > held["expected_coverage"] + 0.001:
        name, share = LAYOUT_NAMES[best["name"]], percent(best["expected_coverage"])
        yield f"In the held-out flows, the layout '{name}' covers more: {share}."
    if target and held["expected_coverage"] < target:
        yield f"So the target of {percent(target)} may not hold in other flows."


def trust_sentences(summary: Summary) -> list[str]:
    held = summary.get("holdout")
    lines = list(_unseen_sentences(held, summary.get("target_coverage"))) if held else []
    if not held and "upper_bound" in summary:
        lines.append(
            "The layout was fitted to the study's own airflow and tried in no other, so expect it "
            "to cover less in others; held-out flows would measure that."
        )
    if changes := summary.get("sensitivity"):
        assumption, _ = _VARIATIONS[max(changes, key=lambda one: abs(one["change"]))["name"]]
        alike = [one for one in changes if _VARIATIONS[one["name"]][0] == assumption]
        each = (
            f"{label_of(one).lower()} gives {percent(one['expected_coverage'])}" for one in alike
        )
        if max(abs(one["change"]) for one in alike) >= 5e-4:
            lines.append(
                f"The assumption that matters most is {assumption}: {', and '.join(each)}."
            )
    return lines


def label_of(variation: Summary) -> str:
    return _VARIATIONS[variation["name"]][1]


def trust_tables(summary: Summary) -> list[TextTable]:
    return [*filter(None, (holdout_table(summary), sensitivity_table(summary)))]


def holdout_table(summary: Summary) -> TextTable | None:
    if not (held := summary.get("holdout")) or held["method"] == "leave-one-out":
        return None
    fitted = {one["name"]: one for one in summary.get("comparisons", ())}
    layouts = [("This layout", summary, held)]
    layouts += [
        (LAYOUT_NAMES[one["name"]], fitted[one["name"]], one) for one in held["comparisons"]
    ]
    rows = [
        [
            name,
            *map(percent, (own["expected_coverage"], unseen["expected_coverage"])),
            " to ".join(map(percent, unseen["interval"] or ())) or "–",
            percent(unseen["worst_coverage"]),
        ]
        for name, own, unseen in layouts
    ]
    interval = f"{100 * held['confidence']:g} % interval"
    header = ["Layout", "Study's flows", "Held out", interval, "Worst held out"]
    return TextTable("In held-out flows", header, rows)


def sensitivity_table(summary: Summary) -> TextTable | None:
    rows = [
        [label_of(one), percent(one["expected_coverage"]), points(one["change"])]
        for one in summary.get("sensitivity", ())
    ]
    header = ["With", "Expected coverage", "Change (points)"]
    return TextTable("If one assumption changes", header, rows) if rows else None
