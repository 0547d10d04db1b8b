"""A model as an SBML document."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from cgene._core.errors import require
from cgene._models.genes import Gene
from cgene._models.mixture import Mixture
from cgene._models.network import Network, Starts, about_gene
from cgene._models.regulation import Regulation
from cgene._models.schedule import Schedule, as_schedule
from cgene._models.starts import Initial, as_start
from cgene._models.varying import Varying

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_NOTE = (
    "Protein is written as reactions of whole molecules. Where the model's protein is continuous, "
    "a stochastic simulator adds the noise of translation and decay to it."
)


def to_sbml(model: Gene | Schedule | Network, initial: Starts = None) -> str:
    """The model as an SBML Level 3 document, for another simulator.

    Each gene has the species ``state_0``, ``state_1``, ..., ``mrna`` and ``protein``, and
    ``precursor`` if it has one. In a network their ids begin with the gene's name and an
    underscore, with any character that an id cannot hold replaced. A schedule becomes events.

    Protein is always written as reactions, so a stochastic simulator gives the law of
    ``discrete_protein=True``. A delay, a `Varying`, a `Mixture` and a random start are refused.

    Examples
    --------
    >>> from cgene import Telegraph
    >>> '<species id="mrna"' in to_sbml(Telegraph(0.5, 2, 40))
    True
    """
    writer = _Writer(require("libsbml", "sbml"))
    if not isinstance(model, Network):
        writer.add_gene("", "", *_expressible(model, initial), {})
        return writer.text()
    prefixes, starts = _prefixes(model.genes), model._starts(initial)
    edges: dict[str, list[tuple[int, Regulation]]] = {name: [] for name in prefixes}
    for number, edge in enumerate(model.regulations):
        edges[edge.target].append((number, edge))
    for name, prefix in prefixes.items():
        with about_gene(name):
            if _NOT_XML.search(name):
                raise ValueError("SBML cannot express a name with a control character")
            schedule, start = _expressible(model.genes[name], starts[name])
            factors: dict[tuple[int, int], list[tuple[str, str]]] = {}
            for number, edge in edges[name]:
                source = f"{prefixes[edge.source]}protein"
                formula = writer.add_hill_function(f"regulation{number}", source, edge)
                for channel in edge._channels(schedule.genes):
                    factors.setdefault(channel, []).append((source, formula))
            writer.add_gene(prefix, name, schedule, start, factors)
    return writer.text()


def _expressible(model: Any, initial: Any) -> tuple[Schedule, Initial]:
    if isinstance(model, Varying):
        raise ValueError("SBML cannot express a Varying; use Schedule.from_function")
    if isinstance(model, Mixture):
        raise ValueError("SBML cannot express a Mixture; write each of its components")
    schedule = as_schedule(model)
    start = as_start(initial, schedule.states)
    if schedule.genes[0].delay:
        raise ValueError("SBML cannot express a delay for each transcript; use a maturation")
    if len({np.isinf(gene.maturation) for gene in schedule.genes}) > 1:
        raise ValueError("SBML cannot express a maturation that is infinite for only a time")
    parts = [getattr(start, name, None) for name in ("promoter", "mrna", "protein")]
    if not isinstance(start, Initial) or not all(isinstance(x, int | float) for x in parts):
        raise ValueError(
            "SBML cannot express a random or steady start; give one state, and burn in"
        )
    if not start.protein.is_integer():
        raise ValueError(
            f"SBML's protein is whole molecules, so it cannot start at {start.protein}"
        )
    return schedule, start


def _prefixes(names: Mapping[str, Any]) -> dict[str, str]:
    """Distinct ones. A name that is an id already keeps it."""
    stems = {x: re.sub("^(?![A-Za-z])", "g", re.sub("[^A-Za-z0-9_]", "_", x)) for x in names}
    prefixes, taken = {}, {name for name, stem in stems.items() if name == stem}
    for name, stem in stems.items():
        unique, number = stem, 1
        while name != stem and unique in taken:
            unique = f"{stem}_{(number := number + 1)}"
        taken.add(unique)
        prefixes[name] = f"{unique}_"
    return prefixes


class _Writer:
    def __init__(self, libsbml: Any) -> None:
        self.libsbml, self.document = libsbml, libsbml.SBMLDocument(3, 1)
        self.model = self._set(
            self.document.createModel(),
            Id="cgene_model",
            TimeUnits="dimensionless",
            SubstanceUnits="item",
            ExtentUnits="item",
            Notes=f'<p xmlns="http://www.w3.org/1999/xhtml">{_NOTE}</p>',
        )
        self._set(
            self.model.createCompartment(),
            Id="cell",
            Size=1,
            SpatialDimensions=3,
            Units="dimensionless",
            Constant=True,
        )

    def _set(self, element: Any, **attributes: Any) -> Any:
        for name, value in attributes.items():
            if getattr(element, f"set{name}")(value) != self.libsbml.LIBSBML_OPERATION_SUCCESS:
                raise ValueError(f"libsbml refuses {value!r} as a {name}")
        return element

    def _math(self, formula: str) -> Any:
        return self.libsbml.parseL3Formula(formula)

    def _parameter(
        self, name: str, value: float, constant: bool = True, units: str = "dimensionless"
    ) -> str:
        self._set(
            self.model.createParameter(),
            Id=name,
            Value=float(value),
            Constant=constant,
            Units=units,
        )
        return name

    def _rate(self, name: str, times: tuple[float, ...], values: list[float]) -> str:
        """A parameter, with an event for each of its changes."""
        self._parameter(name, values[0], constant=len(set(values)) == 1)
        for time, before, value in zip(times[1:], values, values[1:], strict=False):
            if value == before:
                continue
            event = self._set(self.model.createEvent(), UseValuesFromTriggerTime=True)
            when = self._math(f"time >= {time!r} dimensionless")
            self._set(event.createTrigger(), InitialValue=False, Persistent=True, Math=when)
            new = self._math(f"{float(value)!r} dimensionless")
            self._set(event.createEventAssignment(), Variable=name, Math=new)
        return name

    def _species(self, name: str, label: str, amount: float) -> str:
        # libsbml leaves what looks like an entity as it is, and XML would drop a line break.
        escaped = re.sub("[&\t\n\r]", lambda found: f"&#{ord(found[0])};", label)
        self._set(
            self.model.createSpecies(),
            Id=name,
            Name=escaped,
            Compartment="cell",
            InitialAmount=float(amount),
            HasOnlySubstanceUnits=True,
            BoundaryCondition=False,
            Constant=False,
        )
        return name

    def _reaction(
        self, name: str, formula: str, changes: dict[str, int], modifiers: list[str]
    ) -> None:
        reaction = self._set(self.model.createReaction(), Id=name, Reversible=False, Fast=False)
        for species, change in changes.items():
            side = reaction.createProduct() if change > 0 else reaction.createReactant()
            self._set(side, Species=species, Stoichiometry=abs(change), Constant=True)
        for species in dict.fromkeys(x for x in modifiers if x not in changes):
            self._set(reaction.createModifier(), Species=species)
        self._set(reaction.createKineticLaw(), Math=self._math(formula))

    def add_hill_function(self, name: str, source: str, edge: Regulation) -> str:
        """Returns the formula of its factor, in a form that survives an overflow of x."""
        fold = self._parameter(f"{name}fold", edge.fold)
        threshold = self._parameter(f"{name}threshold", edge.threshold, units="item")
        x = f"({source} / {threshold})^{self._parameter(f'{name}hill', edge.hill)}"
        return f"({fold} + (1 dimensionless - {fold}) / (1 dimensionless + {x}))"

    def add_gene(
        self,
        prefix: str,
        label: str,
        schedule: Schedule,
        start: Initial,
        factors: dict[tuple[int, int], list[tuple[str, str]]],
    ) -> None:
        """`factors` has the source and formula of each regulation of a pair of states."""
        genes, staged = schedule.genes, np.isfinite(schedule.genes[0].maturation)

        def species(name: str, amount: float) -> str:
            return self._species(prefix + name, f"{label} {name}" if prefix else name, amount)

        def react(rate: str, values: Any, cause: str, changes: Any, channel: Any = None) -> None:
            if any(values):
                terms = factors.get(channel, [])
                formula = [self._rate(prefix + rate, schedule.times, list(values)), cause]
                if rate == "dimerization":
                    formula.append(f"({cause} - 1 item) / 2 item")
                formula += [factor for _, factor in terms]
                modifiers = [cause, *(source for source, _ in terms)]
                self._reaction(f"{prefix}{rate}_flux", " * ".join(formula), changes, modifiers)

        states = [species(f"state_{j}", j == start.promoter) for j in range(schedule.states)]
        precursor = species("precursor", 0) if staged else ""
        mrna, protein = species("mrna", start.mrna), species("protein", start.protein)
        switching = np.array([gene.switching for gene in genes])
        for i, j in np.argwhere(switching.sum(axis=0)).tolist():
            changes = {states[i]: -1, states[j]: 1}
            react(f"switching_{i}_{j}", switching[:, i, j], states[i], changes, (i, j))
        for j, state in enumerate(states):
            births = [gene.transcription[j] for gene in genes]
            react(f"transcription_{j}", births, state, {precursor or mrna: 1}, (j, j))
        reactions = {
            "maturation": (precursor, {precursor: -1, mrna: 1}),
            "precursor_decay": (precursor, {precursor: -1}),
            "mrna_decay": (mrna, {mrna: -1}),
            "translation": (mrna, {protein: 1}),
            "protein_decay": (protein, {protein: -1}),
            "dimerization": (protein, {protein: -2}),
        }
        for rate, (cause, changes) in reactions.items():
            if cause:
                react(rate, [getattr(gene, rate) for gene in genes], cause, changes)

    def text(self) -> str:
        return self.libsbml.writeSBMLToString(self.document)
