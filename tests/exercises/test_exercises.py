"""The exercises as a student meets them: unsolved, solved, solved otherwise, and solved wrongly."""

import re
from functools import cache

import pytest
from reading import Reader

from reliab.exercises import Check, swarm
from reliab.optimisers import ParticleSwarm, Problem, minimise
from reliab.runner import cli

LESSONS = ["00", "01", "02", "03"]


def solutions(reader):
    """The folded solutions, by the function's name."""
    folded = re.findall(r"(?s)<details>.*?</details>", reader.prose)
    return {
        name: code
        for code, name in re.findall(r"(?s)```python\n(def (\w+).*?)```", "".join(folded))
    }


@cache
def lesson_of(task):
    [lesson] = [n for n in LESSONS if task in solutions(Reader(f"exercises/{n}"))]
    return lesson


def hand_in(task, edit):
    """Check an edit of a task's solution, with the other tasks solved: the Check, and the page."""
    reader = Reader(f"exercises/{lesson_of(task)}")
    reader.run(reader.cells[1])
    reader.run("\n".join(solutions(reader).values()))
    page = reader.run(f"{edit(solutions(reader)[task])}\ncheck.{task}({task})")
    return getattr(reader.names["check"], task), page


def replacing(old, new):
    def edit(solution):
        assert old in solution
        return solution.replace(old, new)

    return edit


def solved(lesson, **parameters):
    """A notebook with each solution pasted over its stub, and its page."""
    reader = Reader(f"exercises/{lesson}", **parameters)
    for name, solution in solutions(reader).items():
        stub = reader.cell(f"def {name}(")
        assert stub.splitlines()[0] == solution.splitlines()[0]
        reader.cells[reader.cells.index(stub)] = solution + stub.splitlines()[-1]
    page = reader.run_all()
    assert page.count("Right.") == len(solutions(reader))
    assert "Not yet" not in page and "To do" not in page
    return reader, page


def row(page, label, count):
    return [float(x.replace(",", "")) for x in page.split(label)[1].split()[:count]]


@pytest.mark.parametrize("lesson", LESSONS)
def test_an_unsolved_notebook_runs_to_its_end(lesson):
    reader = Reader(f"exercises/{lesson}")
    page = reader.run_all()
    checks = {n for n, c in vars(reader.names["check"]).items() if isinstance(c, Check)}
    assert checks == set(solutions(reader))
    assert page.count("To do.") > len(checks) and "Right." not in page


@pytest.mark.parametrize("case", "AB")
def test_the_solved_primer_gives_the_typed_indices(case):
    reader, page = solved("00", case=case)
    saifi, saidi, *_ = yours = row(page, "ENS yours", 5)
    assert yours == row(page.partition("ENS yours")[2], "reliab", 5)
    assert re.search(rf"case {case}[^.]* {saifi:.3g} and (SAIDI )?{saidi:.3g} h", reader.prose)


def test_the_solved_swarm_fits_the_indices_and_leaves_the_truth():
    _, page = solved("01", runs=3)
    before = row(page, "the database", 2)
    for name in "your swarm", "reliab's":
        misfit, distance = row(page, name, 2)
        assert misfit < before[0] / 100 and distance > before[1]


def test_the_solved_searches_end_where_the_packages_do():
    _, page = solved("02", runs=2)
    names = "your FP", "reliab's FP", "your DE", "reliab's DE"
    fp, our_fp, de, our_de = (row(page, name, 3)[1] for name in names)
    assert 0 < max(de, our_de) < min(fp, our_fp)
    assert fp == pytest.approx(our_fp, rel=0.5) and de == pytest.approx(our_de, rel=0.5)


def test_the_solved_forecasts_are_as_typed():
    reader, page = solved("03")
    assert set(re.findall(r"F\d+", page)[:4]) == {"F1", "F9", "F10", "F11"}
    errors = []
    for seed in range(30):
        reader.names["seed"] = seed
        errors.append(re.findall(r"by (\d+)%", reader.run(reader.cells[-1])))
    yours, mean = zip(*errors, strict=True)
    assert f"mean is off by {mean[0]}%" in reader.prose
    assert f"off by {min(yours, key=int)}% to {max(yours, key=int)}%" in reader.prose


OTHER_WAYS = {
    "load_points": """
def load_points(rate, hours):
    λ = [sum(r for r, h in zip(rate, column) if h) for column in hours.T]
    return [λ, [sum(rate * column) for column in hours.T]]""",
    "velocity": """
def velocity(v, x, P, G, w, c1, c2, rng):
    for k in reversed(range(len(x))):
        v[k] *= w
        v[k] += c2 * (1 - rng.uniform()) * (G[k] - x[k]) - c1 * rng.random() * (x[k] - P[k])
    return list(v)""",
    "particle_swarm": """
def particle_swarm(f, lower, upper, n, iterations, inertia, damping, rng):
    P = x = lower + (upper - lower) * rng.random((len(lower), n)).T
    v = 0 * x
    for t in range(iterations):
        v = velocity(v, x, P, P[np.argmin(f(P))], inertia * damping**t, 1, 1, rng)
        x = np.maximum(lower, np.minimum(upper, x + v))
        P = np.where((f(x) <= f(P))[:, None], x, P)
    return P[np.argmin(f(P))]""",
    "levy_steps": """
def levy_steps(count, rng):
    return [rng.normal(0, 0.6966) / (rng.normal() ** 2) ** (1 / 3) for _ in range(count)]""",
    "global_move": """
def global_move(x, best, step, rng):
    x += step * (x - best) * levy_steps(x.size, rng)  # a step is as often negative
    return x""",
    "local_move": """
def local_move(plans, i, rng):
    epsilon, a, b = rng.random(), i, i
    while len({a, b, i}) < 3:
        a, b = rng.integers(len(plans), size=2)
    return plans[i] + epsilon * plans[a] - epsilon * plans[b]""",
    "mutation": """
def mutation(plans, i, F, rng):
    c, b, a = [plans[k] for k in rng.permutation(len(plans)) if k != i][:3]
    return a + F * b - F * c""",
    "crossover": """
def crossover(x, mutant, Cr, rng):
    always = rng.choice(len(x))
    for k in range(len(x)):
        if k == always or rng.random() > 1 - Cr:
            x[k] = mutant[k]
    return x""",
    "back_propagation": """
def back_propagation(x, target, v, theta, w, alpha, rate):
    (h, y), old_w = forward(x, v, theta, w, alpha), w.copy()
    for n, miss in enumerate(target - y):
        alpha += rate * miss
        for j in range(len(w)):
            part = miss * old_w[j] * (1 - h[n, j] ** 2)
            w[j] += rate * miss * h[n, j]
            theta[j] += rate * part
            v[:, j] += rate * part * x[n]
    return v, theta, w, alpha""",
}


@pytest.mark.parametrize("task", OTHER_WAYS)
def test_another_right_way_passes(task):
    check, page = hand_in(task, lambda _: OTHER_WAYS[task])
    assert check.passed, page


def test_a_swarm_may_follow_its_best_at_once():
    edit = replacing("own_best[i], swarm_best,", "own_best[i], min(own_best, key=misfit),")
    assert hand_in("particle_swarm", edit)[0].passed


# A task, an edit of its solution, and the place of the advice among the check's mistakes.
MISTAKES = [
    ("load_points", "hours > 0", "hours >= 0", 0),
    ("load_points", "rate @ hours", "hours.sum(axis=0)", 1),
    ("load_points", "rate @ reached, rate @ hours", "rate @ hours, rate @ reached", 2),
    ("indices", "@ N / N.sum()", ".mean()", 0),
    ("indices", "U @ L", "U @ N", 1),
    ("indices", "U @ L", "U @ (L * N)", 2),
    ("indices", "8760", "365", 3),
    ("indices", "saidi / saifi", "saifi / saidi", None),
    ("velocity", "w, c1, c2, rng", "w, c2, c1, rng", 0),
    ("velocity", " + c", " - c", 1),
    ("velocity", "x.shape", "", 2),
    ("velocity", "c2 * u2", "c2 * u1", 3),
    ("velocity", "w * v", "v", 4),
    ("velocity", "return", "return x +", 5),
    ("velocity", "rng.random", "np.random.default_rng(1).random", None),
    ("particle_swarm", ".clip(lower, upper)", "", 0),
    ("particle_swarm", "w * damping", "w", 1),
    ("particle_swarm", "velocity(v[i]", "velocity(0 * v[i]", 2),
    ("particle_swarm", "x.copy()", "x", 3),
    ("particle_swarm", "own_best[i] = x[i]", "pass", 4),
    ("particle_swarm", "return min(own_best", "return min(x", None),
    ("particle_swarm", "swarm_best = min", "swarm_best = max", 6),
    ("particle_swarm", "swarm_best = min(own_best", "swarm_best = min(x", 5),
    ("particle_swarm", "return min(own_best, key=misfit)", "return swarm_best", 7),
    ("particle_swarm", "    return min", "        return min", 8),
    ("particle_swarm", "w = w * damping", "    w = w * damping", None),
    ("particle_swarm", "w * damping", "inertia * damping", 1),
    ("levy_steps", "count), rng.normal(size=count)", "1).repeat(count), rng.normal()", 0),
    ("levy_steps", "0.70 * ", "", 1),
    ("levy_steps", "normal", "random", 2),
    ("levy_steps", "(2 / 3)", "1.5", 3),
    ("levy_steps", "(2 / 3)", "2 / 3", 4),
    ("levy_steps", "(2 / 3)", "0.5", None),
    ("levy_steps", "abs(v)", "v", None),
    ("levy_steps", "), rng.normal(size=count)", "), rng.normal()", None),
    ("global_move", "len(x)", "1", 0),
    ("global_move", "step * ", "", 1),
    ("global_move", "return x", "return best", 2),
    ("local_move", "np.delete(plans, i, axis=0)", "plans", 0),
    ("local_move", ", replace=False", "", 1),
    ("local_move", "others, 2, replace=False", "plans, 2", 2),
    ("local_move", "rng.random()", "rng.random(len(a))", 3),
    ("mutation", "np.delete(plans, i, axis=0)", "plans", 0),
    ("mutation", ", replace=False", "", 1),
    ("mutation", "others, 3, replace=False", "plans, 3", 2),
    ("mutation", "return a", "return plans[i]", 3),
    ("crossover", "rng.random(len(x))", "np.full(len(x), rng.random())", 0),
    ("crossover", "from_mutant[rng.integers(len(x))] = True", "", 1),
    ("crossover", "< Cr", "> Cr", 2),
    ("crossover", "rng.integers(len(x))", "0", None),
    ("scale", "axis=0", "", 0),
    ("scale", "(highest - lowest)", "highest", 1),
    ("degrees", "()", "(axis=0)", 0),
    ("degrees", "scale(", "(", 1),
    ("degrees", "gap.min()", "0", 2),
    ("degrees", "resolution *", "0.5 *", 3),
    ("degrees", "scale(target)", "target", 4),
    ("degrees", "axis=0", "axis=1", None),
    ("forward", " + ", " + 0 * ", 0),
    ("forward", "h @ w + alpha", "np.tanh(h @ w + alpha)", 1),
    ("back_propagation", "target - y", "y - target", 0),
    ("back_propagation", "target - y", "(target - y) / len(y)", 1),
    ("back_propagation", " * (1 - h**2)", "", 2),
    ("back_propagation", "* w *", "* (w + rate * miss @ h) *", 3),
    ("back_propagation", "h**2", "h", None),
]


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
@pytest.mark.parametrize(("task", "old", "new", "place"), MISTAKES)
def test_a_wrong_solution_fails_and_a_usual_mistake_is_named(task, old, new, place):
    check, page = hand_in(task, replacing(old, new))
    assert not check.passed
    named = [k for k, advice in enumerate(check.mistakes) if advice in page]
    assert named == ([] if place is None else [place]), page
    assert all(f"{name} = " in page for name in check.cases[0])
    assert "Yours: " in page and "reliab: " in page


def test_a_failure_shows_a_case_that_can_be_worked_by_hand():
    _, page = hand_in("scale", replacing("(highest - lowest)", "highest"))
    assert all(x in page for x in ("[1, 2, 3, 5]", "[0, 0.2, 0.4, 0.8]", "[0, 0.25, 0.5, 1]"))


@pytest.mark.parametrize("task", ["scale", "indices", "crossover"])
@pytest.mark.parametrize(
    "body",
    [
        "pass",
        "return 1",
        "return 'text'",
        "return {'SAIFI': 1}",
        "return [[1], [1, 2]]",
        "return []",
        "return np.full(3, np.inf)",
        "return np.ones((2, 2, 2))",
        "return np.ones(given[-1].integers(1, 4))",
        "return {task}(*given)",
    ],
)
def test_no_answer_gives_a_traceback(task, body):
    source = f"def {task}(*given):\n    " + body.replace("{task}", task)
    check, page = hand_in(task, lambda _: source)
    assert not check.passed and "Not yet." in page


def test_an_exception_is_told_with_its_function_and_line():
    _, page = hand_in("degrees", replacing("grade.mean", "grades.mean"))
    assert all(words in page for words in ("in degrees", "line 4", "NameError", "grades"))


def test_a_failure_says_which_of_several_answers_is_wrong():
    _, page = hand_in("back_propagation", replacing("part.sum(axis=0)", "part.sum()"))
    assert "differ in theta." in page
    _, page = hand_in("forward", replacing("h @ w", "h * w"))
    assert all(words in page for words in ("Your y ", "(2, 1)", "(2,)"))


def test_a_print_is_not_repeated_for_every_call():
    check, page = hand_in("crossover", replacing("    return", "    print('here')\n    return"))
    assert check.passed and page.count("here") == len(check.cases)


def test_the_last_task_survives_a_function_that_broke_after_its_check():
    reader, _ = solved("00")
    reader.run("def indices(*given):\n    return 1 / 0")
    assert "ZeroDivisionError" in reader.run(reader.cells[-1])


def test_the_checks_swarm_is_the_packages():
    def built_in(misfit, lower, upper, particles, iterations, inertia, damping, rng):
        if particles not in answers:
            method = ParticleSwarm(particles, iterations, inertia=inertia, damping=damping)
            answers[particles] = iter(minimise(Problem(misfit, lower, upper), method, 1001).x)
        return next(answers[particles])

    answers, model = {}, swarm.particle_swarm
    check = Check("swarm", model.right, model.cases[2:3], {}, calls=1000)
    check(built_in)
    assert check.passed


def test_the_command_hands_the_exercises_out(tmp_path):
    assert cli.main(["notebooks", str(tmp_path)]) == 0
    assert sorted(path.name[:2] for path in tmp_path.glob("exercises/*.ipynb")) == LESSONS
