"""Fit a stiff, driven gene: STL1 mRNA in yeast after a step of salt (smFISH, Neuert lab).

This is the model of Munsky's group. Four promoter states lie in a line, and the kinase Hog1 slows
the return from the second to the first. The rates span seven decades, and that one has kinks. The
likelihood has several peaks, and the status names the rates that the best one leaves open.

With --compartments it fits each cell's nuclear and cytoplasmic counts together, and the rate of
export too. That takes some minutes.

    python fit_stl1.py filtered_data_2M_NaCl_Step.csv [--compartments] [--seconds 60] [--plot x.png]
"""

import argparse
import math

import cgene

# The published guess, per minute. kij is the rate from state i to j; state i transcribes at kri.
GUESS = {
    **dict(t0=3.17, k12=78, k21o=1.92e5, k21i=3200, k23=0.402, k34=7.8, k32=1.62, k43=2.28),
    **dict(dr=0.294, kr1=0.0468, kr2=0.72, kr3=59.4, kr4=3.24),
}
# Near the best fit to the total counts. Export and decay share the lifetime that it gives.
GUESS_WITH_EXPORT = {
    **dict(t0=4.5, k12=115, k21o=6700, k21i=17, k23=0.65, k34=840, k32=1600, k43=2.2),
    **dict(dr=0.34, kr1=0.086, kr2=0.01, kr3=3300, kr4=41, export=1.4),
}


def hog1(minutes):
    """The kinase's activity in the nucleus, which was measured separately."""
    h = -math.expm1(-4.14e-3 * minutes) * math.exp(-0.426 * minutes) if minutes > 0 else 0
    return 9.3e9 * (h / (1 + h / 6.4e-4)) ** 3.1


def response(t0, k12, k21o, k21i, k23, k34, k32, k43, dr, kr1, kr2, kr3, kr4, export=math.inf):
    """The model and its start. A transcript is a precursor until it leaves the nucleus."""

    def gene_at(t):
        k21 = max(0, k21o * (1 - k21i * hog1(t - t0)))
        switching = [[0, k12, 0, 0], [k21, 0, k23, 0], [0, k32, 0, k34], [0, 0, k43, 0]]
        return cgene.Gene(switching, [kr1, kr2, kr3, kr4], mrna_decay=dr, maturation=export)

    return cgene.Varying(gene_at), cgene.SteadyState(gene_at(0))


def read(path, place="total"):
    """A row of counts for each time, from the first replicate."""
    column = f"RNA_STL1_{place}_TS3Full"
    table = cgene.read_counts(path, values=column, by=["Condition", "Replica", "time"])
    return table.xs(("0.2M_NaCl_Step", 1))


def read_compartments(path):
    """A cell has the same place in the rows of both tables."""
    nucleus, cytoplasm = read(path, "nuc"), read(path, "cyto")
    return [
        cgene.Snapshot(t, precursor=nucleus.loc[t], mrna=cytoplasm.loc[t]) for t in nucleus.index
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", help="a CSV file with a row for each cell")
    parser.add_argument("--compartments", action="store_true", help="fit nucleus and cytoplasm")
    parser.add_argument("--starts", type=int, default=1, help="more may find a higher peak")
    parser.add_argument("--seconds", type=float, help="stop then with the best rates so far")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of the fit")
    arguments = parser.parse_args()

    if arguments.compartments:
        counts, guess = read_compartments(arguments.file), GUESS_WITH_EXPORT
    else:
        counts, guess = read(arguments.file), GUESS
    print(f"log-likelihood of the guess: {cgene.log_likelihood(counts, response, guess):.4f}")
    result = cgene.fit(
        counts, model=response, guess=guess, starts=arguments.starts, seconds=arguments.seconds
    )
    print(result)
    if arguments.plot:
        result.plot().figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
