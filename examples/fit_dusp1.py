"""Fit a time course: nuclear DUSP1 mRNA after dexamethasone (smFISH, Munsky group).

Two alleles are at rest until the drug arrives. Then bursts grow, and k_on rises to a peak and falls
back. This follows most means within 10%, but is 16% high at rest, and misses a dip at 150 minutes.
With 9,639 cells, from replicates that differ by as much, the goodness-of-fit test rejects it.

    python fit_dusp1.py DUSP1_Dex_100nM_Rep1_Rep2.csv [--plot dusp1.png]
"""

import argparse
import math

import cgene

K_OFF = 1  # The counts show the size of brief bursts, but not how brief they are.


def response(k_on, k_syn, mrna_decay, boost, peak, width, growth):
    """The model and its start. Time is in minutes."""

    def alleles(k_on, k_syn):
        return cgene.Telegraph(k_on, K_OFF, k_syn, mrna_decay=mrna_decay).with_copies(2)

    def alleles_at(t):
        signal = math.exp(-((math.log(t / peak) / width) ** 2) / 2) if t else 0
        return alleles(k_on * (1 + boost * signal), k_syn * growth)

    return cgene.Varying(alleles_at), cgene.SteadyState(alleles(k_on, k_syn))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", help="a CSV file with the columns time and RNA_nuc")
    parser.add_argument("--starts", type=int, default=4, help="how many searches to make")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of the fit")
    arguments = parser.parse_args()

    counts = cgene.read_counts(arguments.file, values="RNA_nuc", by="time")
    guess = dict(k_on=0.005, k_syn=15, mrna_decay=0.005, boost=10, peak=30, width=0.3, growth=1.5)
    result = cgene.fit(counts, model=response, guess=guess, starts=arguments.starts)
    print(result)
    print(f"goodness of fit: p = {result.goodness_of_fit().p_value:.2g}")

    print("minutes  mean  fitted")
    means = cgene.moments(result.model, counts.index, result.initial).mrna_mean
    for (t, seen), mean in zip(counts.mean(axis=1).items(), means, strict=True):
        print(f"{t:7} {seen:5.1f} {mean:7.1f}")

    if arguments.plot:
        result.plot().figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
