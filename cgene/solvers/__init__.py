"""The methods behind `mrna_distribution`, `protein_distribution` and `simulate`."""

from cgene._exports import export

export(
    globals(),
    {
        "_uniformization": "Uniformization",
        "_kummer": "Kummer",
        "_enumeration": "Enumeration",
        "_transfer": "Transfer",
        "_spectral": "Spectral",
        "_gillespie": "Gillespie",
        "_tau_leap": "TauLeap",
        "_conditional": "Conditional",
    },
)
