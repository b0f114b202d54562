"""A stress scenario: paths of aggregate shocks, and events at banks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import tomli_w
from pydantic import BaseModel, ConfigDict, Field, model_validator

from banksim.economy.aggregate_form import shock_sizes
from banksim.economy.variables import SHOCKS
from banksim.errors import InputError, suggestion
from banksim.experiments.settings import Given, as_meant, check
from banksim.experiments.study import Study
from banksim.io.names import NameIndex, quoted
from banksim.io.toml import place_of
from banksim.micro import records
from banksim.micro.population import Population
from banksim.micro.tables import generated_bank_names

SECTIONS = ("scenario", "shocks", "events")
MAX_QUARTERS = 200
MAX_EVENTS = 10_000

_KINDS = {
    "loan-loss": records.LOAN_LOSS,
    "deposit-run": records.DEPOSIT_FLIGHT,
    "lenders-refuse": records.LENDERS_REFUSE,
    "review": records.REVIEW,
    "failure": records.FAILURE,
    "sector-shock": records.SECTOR_SHOCK,
}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class About(_Strict):
    title: str = ""
    description: str = ""
    background_shocks: bool = True


class Event(_Strict):
    kind: Literal["loan-loss", "deposit-run", "lenders-refuse", "review", "failure", "sector-shock"]
    quarter: int = Field(default=0, ge=-MAX_QUARTERS, lt=MAX_QUARTERS)
    duration: int = Field(default=1, ge=1, le=MAX_QUARTERS)
    size: float = Field(default=0.0, ge=-1, le=1)
    dispersion: float = Field(default=0.0, ge=0, le=3)
    banks: list[str] = []
    largest: int = Field(default=0, ge=0)
    share: float = Field(default=1.0, gt=0, le=1)
    sectors: list[str] = []

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        on_sectors = self.kind == "sector-shock"
        if self.kind != "review" and not (self.size > 0 or (on_sectors and self.size)):
            raise ValueError(f"a {self.kind} needs a size" + ("" if on_sectors else " above zero"))
        if on_sectors != bool(self.sectors) or (on_sectors and (self.banks or self.largest)):
            raise ValueError("a sector-shock names sectors, and every other event names banks")
        uneven = self.banks or self.largest or self.dispersion or self.share < 1
        if self.kind == "deposit-run" and not uneven:
            raise ValueError(
                "a deposit-run moves deposits between banks, so name some; for all banks, use e_funding"
            )
        if self.banks and self.largest:
            raise ValueError("give banks or largest, not both")
        return self


@dataclass(frozen=True)
class Scenario:
    about: About
    shocks: np.ndarray  # (quarter, shock), in standard deviations
    events: tuple[Event, ...]
    named: tuple[tuple[int, ...], ...]  # for each event, the positions of the banks or sectors that it names
    multiple: float = 1.0

    @property
    def history(self) -> int:
        """Quarters before the first, in which events strike the baseline too."""
        return max([0, *(-event.quarter for event in self.events)])

    def times(self, multiple: float) -> "Scenario":
        return replace(self, shocks=self.shocks * multiple, multiple=self.multiple * multiple)

    def draw_events(self, population: Population, seed: int, replication: int) -> np.ndarray:
        """EVENT records. Who is hit and how hard differs by replication, but not by multiple."""
        drawn = [np.zeros(0, records.EVENT)]
        for number, (event, named) in enumerate(zip(self.events, self.named, strict=True)):
            rng = np.random.default_rng([seed, replication, number])
            targets = (
                np.array(named)
                if named
                else np.argsort(-population.bases, kind="stable")[: event.largest or None]
            )
            targets = np.sort(rng.permutation(targets)[: max(round(event.share * len(targets)), 1)])
            severity = rng.lognormal(-(event.dispersion**2) / 2, event.dispersion, len(targets))
            table = np.zeros((event.duration, len(targets)), records.EVENT)
            table["quarter"] = event.quarter + np.arange(event.duration)[:, None]
            table["kind"], table["target"] = _KINDS[event.kind], targets
            table["size"] = np.clip(self.multiple * event.size * severity, -1, 1)
            drawn.append(table.ravel())
        return np.concatenate(drawn)

    def sections(self) -> dict[str, Any]:
        paths = {
            name: np.trim_zeros(path, "b").tolist() for name, path in zip(SHOCKS, self.shocks.T, strict=True)
        }
        return {
            "scenario": self.about.model_dump(),
            "shocks": {name: path for name, path in paths.items() if path},
            "events": [event.model_dump(exclude_defaults=True) for event in self.events],
        }

    def as_toml(self) -> str:
        return tomli_w.dumps({name: part for name, part in self.sections().items() if part})


def read_scenario(given: Given, study: Study) -> Scenario:
    file, quarters = given.file, study.settings.quarters
    assert file is not None and quarters is not None  # noqa: PT018
    if quarters > MAX_QUARTERS:
        raise InputError(f"A stress test of {quarters:,} quarters is past the limit of {MAX_QUARTERS}.")
    about, paths = given.sections.get("scenario", {}), given.sections.get("shocks", {})
    entries = given.sections.get("events", [])
    if not (isinstance(about, dict) and isinstance(paths, dict)):
        raise InputError(f"{file}: write [scenario] and [shocks] as headings, with single brackets.")
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise InputError(f"{place_of(file, 'events')}: begin each event with [[events]], in double brackets.")
    if len(entries) > MAX_EVENTS:
        raise InputError(f"{file}: {len(entries):,} events are past the limit of {MAX_EVENTS:,}.")

    places = [f"{file}, event {number}" for number in range(1, len(entries) + 1)]
    events = tuple(_event(entry, at) for entry, at in zip(entries, places, strict=True))
    tables, settings = study.tables, study.settings
    banks = tables.banks.names if tables.banks else generated_bank_names(settings.banks)
    sectors = (
        tables.firms.sector_names if tables.firms else [f"Sector {n + 1}" for n in range(settings.sectors)]
    )
    bank_index, sector_index, named = NameIndex(banks), NameIndex(sectors), []
    for event, place in zip(events, places, strict=True):
        if event.quarter >= quarters:
            raise InputError(
                f"{place}: it is in quarter {event.quarter}, so it needs --quarters {event.quarter + 1} or "
                "more."
            )
        if event.sectors and len(sectors) < 2:
            raise InputError(
                f"{place}: a sector-shock needs two sectors or more. Raise the setting `sectors`."
            )
        named.append(
            _positions(event.banks, bank_index, banks, place, "bank")
            + _positions(event.sectors, sector_index, sectors, place, "sector")
        )
    shocks = _shock_paths(paths, study, lambda name: place_of(file, name))
    if not events and not shocks.any():
        raise InputError(
            f"{file}: this scenario has no [shocks] and no [[events]], so there is nothing to test."
        )
    described = check(About, {"title": file.stem} | about, lambda name: place_of(file, name))
    return Scenario(described, shocks, events, tuple(named))


def _event(entry: dict[str, Any], place: str) -> Event:
    return check(Event, entry, lambda _: place)


def _positions(
    wanted: list[str], index: NameIndex, known: Sequence[str], place: str, what: str
) -> tuple[int, ...]:
    for name in wanted:
        if index.find(name) < 0:
            raise InputError(f"{place}: there is no {what} {quoted(name)}.{suggestion(name, known)}")
    return tuple(dict.fromkeys(index.find(name) for name in wanted))


def _shock_paths(paths: dict[str, Any], study: Study, place: Any) -> np.ndarray:
    shocks = np.zeros((study.settings.quarters or 0, len(SHOCKS)))
    for name, value in paths.items():
        if name not in SHOCKS:
            hint = suggestion(name, SHOCKS) or " Settings go above the first heading."
            raise InputError(f"{place(name)}: '{name}' is not a shock.{hint}")
        path = [as_meant(float, size) for size in (value if isinstance(value, list) else [value])]
        if not all(type(size) in (int, float) and abs(size) <= 100 for size in path):
            raise InputError(
                f"{place(name)}: {name} must be a list of standard deviations within ±100, one a quarter."
            )
        if len(path) > len(shocks):
            raise InputError(
                f"{place(name)}: {name} has {len(path)} quarters, so it needs --quarters {len(path)} or more."
            )
        if not shock_sizes(study.settings)[SHOCKS.index(name)]:
            raise InputError(
                f"{place(name)}: sd_{name.removeprefix('e_')} is zero, so {name} would do nothing."
            )
        shocks[: len(path), SHOCKS.index(name)] = path
    return shocks
