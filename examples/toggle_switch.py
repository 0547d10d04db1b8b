"""A toggle switch: in every cell, each of two genes represses the other's k_on."""

import numpy as np

import cgene

GENE = cgene.Telegraph(k_on=4, k_off=2, k_syn=15, translation=2, protein_decay=0.5)
TOGGLE = cgene.Network(
    {"a": GENE, "b": GENE},
    [
        cgene.Regulation("a", "b", fold=0, threshold=12, hill=3),
        cgene.Regulation("b", "a", fold=0, threshold=12, hill=3),
    ],
)


def main() -> None:
    run = cgene.simulate(TOGGLE, 20, {"a": cgene.Initial(protein=10)}, cells=4000, seed=1)
    a, b = run["a"], run["b"]
    print(f"A leads in {np.mean(a.protein > b.protein):.3f} of the cells")
    print(f"the leader's mean protein is {np.maximum(a.protein, b.protein).mean():.2f}")
    print(f"the other's mean protein is {np.minimum(a.protein, b.protein).mean():.2f}")


if __name__ == "__main__":
    main()
