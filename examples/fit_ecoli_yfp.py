"""Fit steady protein levels: YFP from an unrepressed promoter in E. coli (Razo-Mejia et al.).

Fluorescence is in arbitrary units, on top of the cells' own. Protein that outlives its mRNA shows
how often bursts come, but their size only as a product with that unit. So this fits k_on and the
scale, and assumes the other rates.

    python fit_ecoli_yfp.py 20181003_O2_RBS1027_IPTG_titration_microscopy.csv [--plot yfp.png]
"""

import argparse

import pandas as pd

import cgene

GUESS = {"k_on": 0.2, "scale": 20}


def promoter(k_on):
    """Per minute, with mRNA that lasts 3 minutes and protein that is diluted in an hour."""
    return cgene.Telegraph(
        k_on, k_off=1, k_syn=4, mrna_decay=1 / 3, translation=5, protein_decay=1 / 60
    )


def read(path):
    cells = pd.read_csv(path, comment="#").query("IPTG_uM == 0")
    dark, bright = (cells.intensity[cells.rbs == strain] for strain in ("auto", "delta"))
    return cgene.Snapshot(protein=bright, scale="scale", background=(dark.mean(), dark.std()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", help="a CSV file with the columns rbs, IPTG_uM and intensity")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of the fit")
    arguments = parser.parse_args()

    result = cgene.fit(read(arguments.file), model=promoter, guess=GUESS)
    print(result)
    print("95% interval of k_on: {:.3g} to {:.3g} per minute".format(*result.interval("k_on")))
    print(f"goodness of fit: p = {result.goodness_of_fit().p_value:.2g}")

    if arguments.plot:
        result.plot().figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
