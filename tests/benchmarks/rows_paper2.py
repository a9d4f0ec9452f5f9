"""Paper 2's experiment beside the searches inside it."""

from harness import row, timed

import reliab
from reliab.least_cost.problem import CostProblem
from reliab.network import FaultEffects
from reliab.optimisers import minimise
from reliab.papers.paper2.experiment import Settings


def reproduce_2():
    settings = Settings()
    network, costs, limits = settings.case()
    problem = CostProblem(FaultEffects(network), costs, limits).for_search()

    def searches():
        return [minimise(problem, each, settings.runs) for each in settings.searches().values()]

    ours, result = timed(lambda: reliab.reproduce(2), 3)
    theirs, found = timed(searches, 3)
    assert result.runs["cost"].tolist() == [cost for runs in found for cost in runs.value]
    row("`reproduce(2)`", ours, "its searches alone", theirs, "the same costs", at_most=1.2)


ROWS = [reproduce_2]
