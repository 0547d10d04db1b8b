"""Fit a stiff, driven gene: STL1 mRNA in yeast after a step of salt (smFISH, Neuert lab).

This is the model of Munsky's group. Four promoter states lie in a line, and the kinase Hog1 slows
the return from the second to the first. The rates span seven decades, and that one has kinks. The
likelihood has several peaks, and the status names the rates that the best one leaves open.

    python fit_stl1.py filtered_data_2M_NaCl_Step.csv [--seconds 60] [--plot stl1.png]
"""

import argparse
import math

import cgene

# The published guess, per minute. kij is the rate from state i to j; state i transcribes at kri.
GUESS = {
    **dict(t0=3.17, k12=78, k21o=1.92e5, k21i=3200, k23=0.402, k34=7.8, k32=1.62, k43=2.28),
    **dict(dr=0.294, kr1=0.0468, kr2=0.72, kr3=59.4, kr4=3.24),
}


def hog1(minutes):
    """The kinase's activity in the nucleus, which was measured separately."""
    h = -math.expm1(-4.14e-3 * minutes) * math.exp(-0.426 * minutes) if minutes > 0 else 0
    return 9.3e9 * (h / (1 + h / 6.4e-4)) ** 3.1


def response(t0, k12, k21o, k21i, k23, k34, k32, k43, dr, kr1, kr2, kr3, kr4):
    """The model and its start."""

    def gene_at(t):
        k21 = max(0, k21o * (1 - k21i * hog1(t - t0)))
        switching = [[0, k12, 0, 0], [k21, 0, k23, 0], [0, k32, 0, k34], [0, 0, k43, 0]]
        return cgene.Gene(switching, [kr1, kr2, kr3, kr4], mrna_decay=dr)

    return cgene.Varying(gene_at), cgene.SteadyState(gene_at(0))


def read(path):
    """A row of counts for each time, from the first replicate."""
    table = cgene.read_counts(
        path, values="RNA_STL1_total_TS3Full", by=["Condition", "Replica", "time"]
    )
    return table.xs(("0.2M_NaCl_Step", 1))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", help="a CSV file with a row for each cell")
    parser.add_argument("--starts", type=int, default=1, help="more may find a higher peak")
    parser.add_argument("--seconds", type=float, help="stop then with the best rates so far")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of the fit")
    arguments = parser.parse_args()

    counts = read(arguments.file)
    print(f"log-likelihood of the guess: {cgene.log_likelihood(counts, response, GUESS):.4f}")
    result = cgene.fit(
        counts, model=response, guess=GUESS, starts=arguments.starts, seconds=arguments.seconds
    )
    print(result)
    if arguments.plot:
        result.plot().figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
