"""A toggle switch: in every cell, each of two genes represses the other's k_on."""

import numpy as np

import cgene

GENE = cgene.Telegraph(k_on=4, k_off=2, k_syn=15, translation=2, protein_decay=0.5)
HALF_REPRESSION, HILL_COEFFICIENT = 12, 3
CELLS, DT, STEPS = 4000, 0.05, 400


def k_on(repressor: np.ndarray) -> np.ndarray:
    return GENE.k_on / (1 + (repressor / HALF_REPRESSION) ** HILL_COEFFICIENT)


def main() -> None:
    seeds = np.random.SeedSequence(1).spawn(2)
    a = cgene.Cells(GENE, cgene.Initial(protein=10), cells=CELLS, seed=seeds[0])
    b = cgene.Cells(GENE, cells=CELLS, seed=seeds[1])
    for _ in range(STEPS):
        a.rates.k_on, b.rates.k_on = k_on(b.protein), k_on(a.protein)
        a.advance(DT)
        b.advance(DT)
    print(f"A leads in {np.mean(a.protein > b.protein):.3f} of the cells")
    print(f"the leader's mean protein is {np.maximum(a.protein, b.protein).mean():.2f}")
    print(f"the other's mean protein is {np.minimum(a.protein, b.protein).mean():.2f}")


if __name__ == "__main__":
    main()
