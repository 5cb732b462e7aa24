"""The same pipes with the direction turned: from plants out to consumers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....wording import speaking
from ...physics.fluids import Fluid, Gas
from ...physics.plausibility import usual_supply_velocity
from ...physics.units import KILOWATTS, POWER_UNITS, is_number, require_above
from ...physics.water import HotWater
from ...support.errors import InputError, listing
from .pipes import INSULATED_PAIRS, PE_PIPES
from .system import Hydraulics

PE_BAR = 16, 10  # what the built-in PE holds of water, and of gas
MOST_PLAUSIBLE_LOSS = 3  # W/(m K)


class Supply(Hydraulics):
    """Water, gas or heat for consumers. To the functions, those are sources, and plants sinks.

    `plant_pressure` is what a plant gives, and `consumer_pressure` what a consumer needs: one
    number, or one for each. The maximum pressure holds with no flow too. Without `pipes` there
    are built-in ones at illustrative prices. For HotWater, a row may add its loss in W/(m K).

    A line carries a × the sum of its consumers' demands + (1 − a) × the largest, where a is the
    `simultaneity`. If it serves several, its bore is at least `min_main_mm`. The other keywords
    are those of Hydraulics.
    """

    is_supply, sign = True, -1
    _usual_velocity = staticmethod(usual_supply_velocity)

    def __init__(
        self,
        fluid: Fluid,
        pipes: Iterable[Sequence[Any]] | None = None,
        *,
        plant_pressure: ArrayLike,
        consumer_pressure: ArrayLike,
        simultaneity: float = 1.0,
        min_main_mm: float | None = None,
        **keywords: Any,
    ) -> None:
        self.is_heat = isinstance(fluid, HotWater)
        if self.is_heat:
            keywords.setdefault("flow_unit", KILOWATTS)
        if pipes is None:
            pipes = INSULATED_PAIRS if self.is_heat else PE_PIPES
        with speaking(of_supply=True):
            super().__init__(
                fluid,
                pipes,
                source_pressure=consumer_pressure,
                sink_pressure=plant_pressure,
                **keywords,
            )
        if not (is_number(simultaneity) and 0 <= simultaneity <= 1):
            raise InputError(
                f"The simultaneity is {simultaneity!r}. Give a share from 0 to 1, such as 0.62. "
                "With 1, all consumers take their demands at once."
            )
        self.simultaneity, self.min_main_mm = float(simultaneity), min_main_mm
        self.narrowest_main = self._narrowest_main()

    @property
    def plant_pressure(self) -> np.ndarray:
        return self.sink_pressure

    @property
    def consumer_pressure(self) -> np.ndarray:
        return self.source_pressure

    def _narrowest_main(self) -> int:
        if self.min_main_mm is None:
            return 0
        require_above("least bore of a main", self.min_main_mm, 0, "mm, or none")
        if self.min_main_mm > self.diameters_mm[-1]:
            raise InputError(
                f"The least bore of a main is {self.min_main_mm:g} mm, and the widest pipe, "
                f"{self.names[-1]}, has {self.diameters_mm[-1]:g} mm. Lower it, or add a wider "
                "pipe to the catalogue."
            )
        return int(self.diameters_mm.searchsorted(self.min_main_mm))

    def _check_sinks(self, names: Sequence[str]) -> None:
        given = self.plant_pressure if len(names) else np.array([self.new_sink_pressure])
        most, least = self.limits
        for is_out, side, limit, remedy in (
            (given > most, "more than the maximum", most, "Raise the maximum"),
            (given < least, "less than the minimum", least, "Lower the minimum"),
        ):
            if is_out.any():
                plants = np.flatnonzero(is_out)
                named = (f"{(names or ['new plants'])[i]} ({self.spell(given[i])})" for i in plants)
                raise InputError(
                    f"These plants give {side} pressure of {self.spell(limit)}: {listing(named)}. "
                    f"{remedy}, or change their pressure."
                )

    def _doubts(self) -> Iterator[str]:
        yield from super()._doubts()
        if self.is_heat:
            yield from self._heat_doubts()
        elif self.pipes == PE_PIPES:
            holds = PE_BAR[isinstance(self.fluid, Gas)]
            if (highest := self.limits[0] if self.stations else self.highest_given) > holds:
                yield (
                    f"The built-in PE pipes hold {self.spell(holds)} of this fluid, and it may "
                    f"have {self.spell(highest)}. Give a catalogue of pipes that hold that."
                )

    def _heat_doubts(self) -> Iterator[str]:
        if self.flow_unit not in POWER_UNITS:
            yield (
                f"The demands are read as {self.flow_unit} of hot water. If they are heat, choose "
                "kW as their unit."
            )
        if np.isnan(self.losses).any():
            named = listing(np.array(self.names)[np.isnan(self.losses)], most=5)
            yield f"These pipes have no heat loss, so none is counted: {named}. Give it in W/(m K)."
        if (highest := np.nan_to_num(self.losses).max()) > MOST_PLAUSIBLE_LOSS:
            yield f"A pipe's loss is read as {highest:g} W/(m K). Check that it is not in W/m."
