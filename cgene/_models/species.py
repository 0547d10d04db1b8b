"""What is counted: one stage of a transcript, or a sum of them."""

from typing import Any

from cgene._models.marshaller import STAGES

MRNA = STAGES["mrna"]
IMMATURE = STAGES["nascent"] | STAGES["precursor"]


def stages_of(species: Any) -> int:
    """The sum of the cgene_stage in a name such as "nascent+precursor"."""
    if not isinstance(species, str):
        raise TypeError(f'species must be a name, such as "precursor", not {species!r}')
    names = [name.strip() for name in species.split("+")]
    if not {*names} <= STAGES.keys() or len({*names}) < len(names):
        raise ValueError(
            'species must be "nascent", "precursor", "mrna" or a sum of different ones, '
            f"not {species!r}"
        )
    return sum(STAGES[name] for name in names)


def name_of(stages: int) -> str:
    return "+".join(name for name, stage in STAGES.items() if stage & stages)
