"""Who lives in the economy: firms with sizes and banks, and banks with regimes and trading partners."""

from dataclasses import dataclass

import numpy as np

from banksim.contagion.topology import relationships
from banksim.economy.aggregate_form import structure_of
from banksim.errors import InputError
from banksim.micro.draws import BLOCK
from banksim.micro.records import GROUP
from banksim.micro.settings import MicroSettings
from banksim.micro.tables import Tables, generated_bank_names

# Firms change bank a group at a time, so each bank's customers are cut into at least this many, on average.
_GROUPS_A_BANK = 8
# The firm pass takes this many firms at a stride, and any left over one by one.
_STRIDE = 64
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Population:
    names: list[str]
    bases: np.ndarray  # each bank's share of all firms' size
    regimes: np.ndarray
    links: np.ndarray
    sizes: np.ndarray  # of firms, sorted by bank and sector
    groups: np.ndarray
    peer_banks: np.ndarray
    sector_names: list[str]

    def share_following(self, regime: str) -> float:
        follows = self.regimes == regime
        return int(follows[0]) if follows.all() or not follows.any() else float(self.bases[follows].sum())

    def herfindahl(self) -> float:
        """The sum of firms' squared shares of all credit."""
        chunks = (
            self.sizes[start : start + _CHUNK].astype(float) for start in range(0, len(self.sizes), _CHUNK)
        )
        return float(sum(np.square(chunk).sum() for chunk in chunks) / self.groups["size"].sum() ** 2)


def populate(settings: MicroSettings, tables: Tables) -> Population:
    """The same for every replication of a seed."""
    bank_rng, firm_rng, network_rng, regime_rng = np.random.default_rng(settings.seed).spawn(4)
    names = tables.banks.names if tables.banks else generated_bank_names(settings.banks)
    if tables.banks:
        weights = tables.banks.total_assets
    else:
        weights = np.sort(bank_rng.lognormal(sigma=settings.bank_size_spread, size=len(names)))[::-1]

    if tables.firms:
        sizes, counts, sector_names = _listed_firms(tables, len(names))
    else:
        sector_names = [f"Sector {number}" for number in range(1, settings.sectors + 1)]
        counts = _in_whole_strides(_spread_over_sectors(_firms_of_banks(settings.firms, weights), settings))
        sizes = _draw_sizes(settings, firm_rng)
    if tables.banks:
        _rescale(sizes, counts.sum(axis=1), weights)

    groups = _group(sizes, counts, split=settings.switching_rate > 0)
    bases = np.bincount(groups["bank"], groups["size"]) / groups["size"].sum()
    links = tables.links
    if links is None:
        links = np.column_stack(relationships(bases, settings.network, settings.network_degree, network_rng))
    return Population(
        names=names,
        bases=bases,
        regimes=_assign_regimes(settings, tables, bases, regime_rng),
        links=np.ascontiguousarray(links, np.uint32),
        sizes=sizes,
        groups=groups,
        peer_banks=groups["bank"][np.argsort(groups["sector"], kind="stable")],
        sector_names=sector_names,
    )


def _firms_of_banks(firms: int, weights: np.ndarray) -> np.ndarray:
    if firms < len(weights):
        raise InputError(
            f"There are {firms:,} firms for {len(weights):,} banks, but every bank needs a firm."
        )
    return 1 + _apportion(np.array([firms - len(weights)]), weights[None])[0]


def _spread_over_sectors(firms: np.ndarray, settings: MicroSettings) -> np.ndarray:
    shares = np.full((len(firms), settings.sectors), (1 - settings.sector_concentration) / settings.sectors)
    shares[np.arange(len(firms)), np.arange(len(firms)) % settings.sectors] += settings.sector_concentration
    return _apportion(firms, shares)


def _in_whole_strides(counts: np.ndarray) -> np.ndarray:
    """Round the counts, if all are large enough for that to matter little."""
    if counts[counts > 0].min() < 4 * _STRIDE:
        return counts
    running = np.cumsum(counts)
    rounded = np.where(running < running[-1], (running + _STRIDE // 2) // _STRIDE * _STRIDE, running)
    return np.diff(rounded, prepend=0).reshape(counts.shape)


def _apportion(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Whole numbers in proportion to each row of weights, adding up to that row's total."""
    running = np.cumsum(weights, axis=1)
    return np.diff(np.rint(totals[:, None] * running / running[:, -1:]).astype(np.int64), axis=1, prepend=0)


def _draw_sizes(settings: MicroSettings, rng: np.random.Generator) -> np.ndarray:
    sizes = np.ones(settings.firms, np.float32)
    if settings.firm_sizes != "equal":
        for start in range(0, len(sizes), _CHUNK):
            chunk = sizes[start : start + _CHUNK]
            if settings.firm_sizes == "zipf":
                chunk[:] = np.exp(rng.standard_exponential(len(chunk)) / settings.zipf_exponent)
            else:
                chunk[:] = np.exp(settings.firm_size_spread * rng.standard_normal(len(chunk)))
    return sizes


def _listed_firms(tables: Tables, banks: int) -> tuple[np.ndarray, np.ndarray, list[str]]:
    firms = tables.firms
    assert firms is not None
    sector_names = firms.sector_names or ["Sector 1"]
    cells = firms.bank.astype(np.int64) * len(sector_names) + (0 if firms.sector is None else firms.sector)
    counts = np.bincount(cells, minlength=banks * len(sector_names)).reshape(banks, -1)
    # Single precision has a narrow range, so the file's unit is divided out.
    sizes = np.maximum(firms.size / firms.size.mean(), 1e-20)
    return sizes[np.argsort(cells, kind="stable")].astype(np.float32), counts, sector_names


def _rescale(sizes: np.ndarray, counts: np.ndarray, weights: np.ndarray) -> None:
    """Make each bank's customers add up to its real share of the system."""
    for own, weight in zip(np.split(sizes, np.cumsum(counts)[:-1]), weights / weights.sum(), strict=True):
        own *= np.float32(len(sizes) * weight / own.sum(dtype=float))


def _group(sizes: np.ndarray, counts: np.ndarray, split: bool) -> np.ndarray:
    ends = np.cumsum(counts.ravel())
    step = BLOCK
    while split and step > 1 and len(sizes) / step + np.count_nonzero(counts) < _GROUPS_A_BANK * len(counts):
        step //= 2
    starts = np.union1d(ends[ends < len(sizes)], np.arange(0, len(sizes), step))
    groups = np.zeros(len(starts), GROUP)
    groups["start"], groups["stop"] = starts, np.append(starts[1:], len(sizes))
    groups["bank"], groups["sector"] = np.divmod(np.searchsorted(ends, starts, "right"), counts.shape[1])
    groups["firms"] = groups["stop"] - groups["start"]
    groups["size"] = [
        sizes[start:stop].sum(dtype=float) for start, stop in groups[["start", "stop"]].tolist()
    ]
    peers = np.bincount(groups["sector"])
    groups["peers"], groups["first_peer"] = (
        peers[groups["sector"]],
        (np.cumsum(peers) - peers)[groups["sector"]],
    )
    return groups


def _assign_regimes(
    settings: MicroSettings, tables: Tables, bases: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Banks in random order fill the CU share and then the AT share, as nearly as their sizes allow."""
    wanted, order = structure_of(settings), rng.permutation(len(bases))
    middles = np.empty(len(bases))
    middles[order] = np.cumsum(bases[order]) - bases[order] / 2
    regimes = np.select(
        [middles < wanted.cu_share, middles < wanted.cu_share + wanted.at_share], ["CU", "AT"], "BM"
    )
    return (
        regimes
        if tables.regimes is None
        else np.where(np.array(tables.regimes) == "", regimes, tables.regimes)
    )
