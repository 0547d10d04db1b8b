"""Plan an experiment: when should 1,000 cells be measured after a gene is switched on?

The design minimises the summed variances of the logs of four rates, by the Fisher information.
Fits to simulated data then compare it with the same cells spread evenly over the candidate times.

    python design_times.py [--repeats 100]
"""

import argparse

import numpy as np

import cgene

CELLS = 1000
TIMES = np.arange(15, 241, 15)  # minutes
RATES = {"k_on": 0.05, "k_off": 0.1, "k_syn": 3, "mrna_decay": 0.05}  # as far as they are known


def best_shares(information):
    """Each round gives more cells to the times that tell most about what is least known."""
    shares = np.full(len(information), 1 / len(information))
    for _ in range(10_000):
        covariance = np.linalg.inv(np.tensordot(shares, information, 1))
        shares *= np.sqrt(np.einsum("ij,tji->t", covariance @ covariance, information))
        shares /= shares.sum()
    return shares


def whole_cells(shares):
    return np.diff(np.round(CELLS * np.cumsum(shares)), prepend=0).astype(int)


def fitted_logs(cells, repeats, generator):
    laws = cgene.mrna_distribution(cgene.Telegraph(**RATES), TIMES)
    for _ in range(repeats):
        data = {t: law.rvs(n, generator) for t, law, n in zip(TIMES, laws, cells, strict=True) if n}
        yield np.log(
            list(cgene.fit(data, model=cgene.Telegraph, guess=RATES, starts=1).params.values())
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--repeats", type=int, default=100, help="simulated experiments of each design"
    )
    repeats = parser.parse_args().repeats

    information = cgene.fisher_information(cgene.Telegraph, RATES, TIMES)
    planned, even = (
        whole_cells(best_shares(information)),
        whole_cells(np.full(len(TIMES), 1 / len(TIMES))),
    )
    print(
        "plan:",
        ", ".join(f"{n} cells at {t} min" for t, n in zip(TIMES, planned, strict=True) if n),
    )
    print("relative errors of", *RATES, "and overall")
    generator = np.random.default_rng(1)
    for name, cells in ("planned", planned), ("even", even):
        predicted = np.linalg.inv(np.tensordot(cells, information, 1))
        simulated = np.cov(list(fitted_logs(cells, repeats, generator)), rowvar=False)
        for kind, covariance in ("predicted", predicted), ("simulated", simulated):
            overall = np.sqrt(covariance.diagonal().mean())
            print(
                f"{name:8}{kind}", *(f"{x:.3f}" for x in [*np.sqrt(covariance.diagonal()), overall])
            )


if __name__ == "__main__":
    main()
