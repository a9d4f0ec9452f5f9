"""Differential evolution (DE), the rival of flower pollination in paper 2.

A *member* is one guess at all the variables. In each generation, every member x makes a trial:

1. `mutation` adds the difference between two other members to a base vector. While the members
   are far apart that is a long step, and as they close in it shrinks by itself.
2. `crossover` takes each variable either from that mutant or from x.

The first population and the choice between x and its trial are those of `flower_pollination`.
Arrays of members are (members, variables).

References
----------
Paper 2 (see `flower_pollination`) gives F = 0.8 and Cr = 0.7 in its Table 1, but no equations, and
it does not say which base it used. The schemes' names are the usual ones, as in SciPy's
`differential_evolution`, against which the tests hold them.
"""

import numpy as np
from numpy import ndarray


def mutation(base: ndarray, b: ndarray, c: ndarray, F: float = 0.8) -> ndarray:
    r"""The mutant: the base, plus F times the difference between two other members, b and c.

    .. math:: \text{mutant} = \text{base} + F (b - c)

    The choice of the base names the scheme:

    - rand/1/bin: a third member, picked at random;
    - best/1/bin: the best member;
    - current-to-best/1/bin: x + F (best − x), a point on the way from x to the best member.
    """
    return base + F * (b - c)


def crossover(
    x: ndarray, mutant: ndarray, rand: ndarray, j_rand: ndarray, Cr: float = 0.7
) -> ndarray:
    r"""The trial, by binomial crossover: each variable is the mutant's with the chance Cr.

    .. math::

        \text{trial}_j = \begin{cases}
            \text{mutant}_j & \text{if rand}_j < Cr \text{ or } j = j_\text{rand} \\
            x_j             & \text{otherwise}
        \end{cases}

    Parameters
    ----------
    x, mutant : array
        The members, and a mutant for each.
    rand : array
        Uniform random numbers from 0 to 1, one for each member and variable.
    j_rand : array of int (members, 1)
        For each member, a variable picked at random. It always comes from the mutant, so that no
        trial is a mere copy.
    Cr : float
        The crossover rate.

    Examples
    --------
    >>> x, mutant = np.array([1, 2, 3]), np.array([10, 20, 30])
    >>> crossover(x, mutant, rand=np.array([0.1, 0.9, 0.9]), j_rand=np.array([2])).tolist()
    [10, 2, 30]
    """
    from_mutant = rand < Cr
    np.put_along_axis(from_mutant, j_rand, True, axis=-1)
    return x + from_mutant * (mutant - x)  # True counts as 1, and False as 0
