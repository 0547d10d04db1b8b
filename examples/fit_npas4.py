"""Fit counts and transcription sites: Npas4 in neurons after KCl (Gómez-Schiavon et al. 2017).

Two leaky alleles are at rest until k_on steps up. The counts alone leave k_off open, and the status
says so. The number of lit sites is the promoter's state, and with it every rate is bounded.

    python fit_npas4.py DataMerged_Npas4.xlsx [--plot npas4.png]
"""

import argparse

import pandas as pd

import cgene

GUESS = dict(k_rest=0.01, k_on=0.1, k_off=0.1, k_leak=0.05, k_syn=5)


def response(k_rest, k_on, k_off, k_leak, k_syn):
    """The model and its start. Time is in minutes, and mRNA decay was measured separately."""
    rest, induced = (
        cgene.Telegraph(k, k_off, k_syn, k_leak, mrna_decay=0.0559).with_copies(2)
        for k in (k_rest, k_on)
    )
    return induced, cgene.SteadyState(rest)


def read(path, with_sites):
    """A snapshot for each sheet, whose name is T and the minutes."""
    return [
        cgene.Snapshot(
            int(name[1:]),
            mrna=cells.mRNA,
            promoter=(cells[["TS1", "TS2"]] > 0).sum(axis=1) if with_sites else None,
        )
        for name, cells in pd.read_excel(path, sheet_name=None, header=1).items()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", help="a workbook with the columns TS1, TS2 and mRNA")
    parser.add_argument("--plot", metavar="FILE", help="save a picture of the fit with sites")
    arguments = parser.parse_args()

    print("counts alone:", cgene.fit(read(arguments.file, False), model=response, guess=GUESS))
    result = cgene.fit(read(arguments.file, True), model=response, guess=GUESS)
    print("with sites:", result)
    for name, error in result.standard_errors.items():
        print(f"{name:6} {result.params[name]:8.3g} ± {error:.2g}")
    print("95% interval of k_off: {:.3g} to {:.3g} per minute".format(*result.interval("k_off")))

    if arguments.plot:
        result.plot().figure.savefig(arguments.plot)


if __name__ == "__main__":
    main()
