"""What the suite prints, and the targets that it holds a sampler to."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence

import harness
from stress_suite.runner import Outcome

# Each hard case, at this precision, in yardstick steps.
HARD_PRECISION, MOST_COST, MOST_MEDIAN_COST = 0.05, 2e10, 4e9

MOST_ERRORS, LEAST_RELIABLE_SHARE = 5, 0.98

# For bars of 1 and 2 errors: the share that they should cover, and how far from it they may be.
COVERAGE = {1: (0.68, 0.03), 2: (0.95, 0.02)}

# The limits on coverage are meant for this many runs. With fewer they widen by twice the share's own error.
ENOUGH_RUNS = 200

HEADER = (f"{'case':34} {'seed':>8} {'ending':11} {'cost':>7} {'reliable':>8} {'worst z':>7} {'mean z':>6} "
          f"{'ratio':>6}  warnings")

Verdict = tuple[bool, str]


def cost(outcome: Outcome) -> float:
    return outcome.cpu * harness.yardstick()


def worst(outcome: Outcome) -> float:
    return max(outcome.scores, key=abs, default=0)


def line(outcome: Outcome) -> str:
    figures = " " * 21
    if outcome.scores:
        mean, ratio = (sum(values) / len(values) for values in (outcome.scores, outcome.ratios))
        figures = f"{worst(outcome):+7.1f} {mean:+6.2f} {ratio:6.3f}"
    notes = ["WRONG"] * (abs(worst(outcome)) > MOST_ERRORS) + outcome.notes
    return (f"{outcome.case.name:34} {outcome.case.seed:8} {outcome.ending:11} {cost(outcome):7.1e} "
            f"{f'{outcome.reliable}/{outcome.bins}':>8} {figures}  {' '.join(notes)}").rstrip()


def named(outcomes: Sequence[Outcome]) -> str:
    names = list(dict.fromkeys(outcome.case.name for outcome in outcomes))
    return ": " + ", ".join(names[:12]) + (", …" if len(names) > 12 else "") if names else ""


def hard_verdicts(outcomes: Sequence[Outcome]) -> Iterator[Verdict]:
    hard = [outcome for outcome in outcomes if outcome.case.family == "hard"]
    if not hard:
        return
    short = [each for each in hard if each.ending != "finished" or each.reliable < each.bins]
    yield not short, f"{len(short)} of {len(hard)} runs of hard cases lack a reliable bin{named(short)}"
    dear = [each for each in hard if cost(each) > MOST_COST]
    yield not dear, f"{len(dear)} of them cost over {MOST_COST:.0e}{named(dear)}"
    for seed in sorted({each.case.seed for each in hard}):
        median = statistics.median(cost(each) for each in hard if each.case.seed == seed)
        text = f"Their median cost with seed {seed} is {median:.1e} (at most {MOST_MEDIAN_COST:.0e})"
        yield median <= MOST_MEDIAN_COST, text


def coverage(outcomes: Sequence[Outcome], bars: int) -> Verdict:
    """The share's error comes from the scatter between runs, since the bins of one run may be correlated."""
    counts = [(sum(abs(z) < bars for z in each.scores), len(each.scores)) for each in outcomes if each.scores]
    total, (target, limit) = sum(size for _, size in counts), COVERAGE[bars]
    share = sum(inside for inside, _ in counts) / total
    scatter = math.sqrt(sum((inside - share * size) ** 2 for inside, size in counts)) / total
    error = max(scatter, math.sqrt(target * (1 - target) / total))
    limit += 2 * error if len(outcomes) < ENOUGH_RUNS else 0
    text = f"{bars}σ bars cover {share:.1%} ± {error:.1%} of {total} values ({target:.0%} ± {limit:.1%})"
    return abs(share - target) <= limit, text


def honesty_verdicts(outcomes: Sequence[Outcome]) -> Iterator[Verdict]:
    failed = [each for each in outcomes if each.ending == "failed"]
    yield not failed, f"{len(failed)} runs ended in an error{named(failed)}"
    wrong = [each for each in outcomes if abs(worst(each)) > MOST_ERRORS]
    yield not wrong, f"{len(wrong)} runs have a reliable value over {MOST_ERRORS} errors out{named(wrong)}"
    if not any(each.scores for each in outcomes):
        yield False, "No run gave a reliable value"
        return
    yield from (coverage(outcomes, bars) for bars in COVERAGE)

    # A run that gave up counts as finished, or else flags would be a way round the other targets.
    ended = [each for each in outcomes if each.ending in ("finished", "imprecise")]
    ended = [each for each in ended if not each.case.has_fixed_paths]
    if bins := sum(each.bins for each in ended):
        share = sum(each.reliable for each in ended) / bins
        text = f"{share:.1%} of the {bins} bins of finished runs are reliable"
        yield share >= LEAST_RELIABLE_SHARE, f"{text} (at least {LEAST_RELIABLE_SHARE:.0%})"


def report(outcomes: Sequence[Outcome], precision: float) -> bool:
    """Prints the summary, and returns whether every target is met."""
    endings = ", ".join(f"{count} {name}" for name, count in Counter(o.ending for o in outcomes).items())
    scores = [z for each in outcomes for z in each.scores]
    print(f"\n{len(outcomes)} runs in {sum(each.cpu for each in outcomes):.0f} CPU s: {endings}.")
    if scores:
        print(f"The mean z is {sum(scores) / len(scores):+.2f}.")
    if stopped := [each for each in outcomes if each.ending == "stopped"]:
        print(f"Stopped at the CPU limit{named(stopped)}")
    verdicts = list(hard_verdicts(outcomes)) if precision == HARD_PRECISION else []
    verdicts += honesty_verdicts(outcomes)
    for met, text in verdicts:
        print(f"{'met   ' if met else 'MISSED'} {text}")
    return all(met for met, _ in verdicts)
