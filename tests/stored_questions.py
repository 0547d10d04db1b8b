"""What is asked of the objects in tests/stored/, and the functions of the stored models.

Pickles name those functions by this module, so none may be renamed.
"""

import numpy as np

import cgene

LEVELS = np.array([0, 1e-30, 0.3, 2, 5.5, 11, 40])


def induced(k_on, k_syn):
    rest, active = (
        cgene.Telegraph(k, 1, k_syn, translation=2, protein_decay=1) for k in (0.2, k_on)
    )
    return active, cgene.SteadyState(rest)


def fading(t):
    return cgene.Telegraph(2 / (1 + t), 1, 6, mrna_decay=1 + t / 4, translation=2, protein_decay=1)


def spliced(k_syn):
    return cgene.Telegraph(1, 1, k_syn, translation=1, protein_decay=1, delay=0.5, maturation=2)


def dosed(k_on, k_syn, condition):
    return cgene.Telegraph(k_on * condition, 1, k_syn)


def answers(thing):
    """Numbers that between them need all that `thing` stores."""
    if isinstance(thing, cgene.MrnaDistribution):
        return [thing.t, thing.error, thing.mean(), *thing.cdf(LEVELS), *thing.logpmf([3, 300])]
    if isinstance(thing, cgene.JointDistribution):
        return [thing.t, thing.error, *thing.pmf(1, [0, 2]), thing.logpmf(30, 1)]
    if isinstance(thing, cgene.Network):
        return answers(cgene.simulate(thing, 3, cells=3, seed=1))
    if isinstance(thing, cgene.NetworkTrajectories):
        return [x for gene in thing.values() for x in (*gene.nascent.flat, *gene.protein.flat)]
    if isinstance(thing, cgene.Mixture):
        return [cgene.moments(thing, 1).mrna_var]
    if hasattr(thing, "pmf"):
        return [thing.t, thing.error, thing.var(), *thing.pmf(LEVELS), *thing.ppf([0.2, 0.7])]
    if isinstance(thing, cgene.ProteinDistribution):
        numbers = [thing.t, thing.error, thing.lost_mass, thing.mean(), thing.var()]
        numbers += [*thing.cdf(LEVELS), *thing.ppf([0.2, 0.7])]
        for question in (thing.pdf, thing.joint_histogram, lambda _: thing.atoms):
            try:
                numbers += question(LEVELS[2:]).ravel().tolist()
            except ValueError:  # each solver answers only some of these
                numbers.append(-1)
        return numbers
    if isinstance(thing, cgene.Varying):
        return [*thing.breaks, *thing.at(1).switching.ravel()]
    if isinstance(thing, cgene.Posterior):
        return [thing.effective_draws, thing.r_hat, *thing.summary().to_numpy().ravel()]
    if isinstance(thing, cgene.Fit) and isinstance(thing.model, dict):
        errors = thing.standard_errors.values()
        return [*thing.params.values(), *errors, thing.bic, *thing.interval("k_on"), *thing.model]
    if isinstance(thing, cgene.Fit):
        name, mean = (
            next(iter(thing.params)),
            cgene.moments(thing.model, 1, thing.initial).mrna_mean,
        )
        test = thing.goodness_of_fit()
        return [*thing.params.values(), thing.aic, mean, *thing.interval(name), *test]
    if isinstance(thing, cgene.Cells):
        thing.advance(2)
        genes = [thing] if hasattr(thing, "mrna") else [thing["a"], thing["b"]]
        states = [x for gene in genes for x in (*gene.promoter, *gene.mrna, *gene.protein)]
        return [thing.time, thing.capacity, *states]
    return list(thing)
