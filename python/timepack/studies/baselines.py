"""The conventional links that a packed one must beat, each at its own best back-off."""

from collections.abc import Sequence

from timepack.link.link import Link
from timepack.studies.search import Search, Trial
from timepack.studies.space import DVBS2_MODULATIONS, spaces

_UNPACKED = {
    "signal.tau": None,
    "signal.nu": None,
    "signal.widen": None,
    "signal.predistortion": None,
    "receiver.memory": 0,
    "receiver.split_iq": None,
    "receiver.neighbours": None,
}
_DVBS2_PULSE = {"signal.pulse": None, "signal.taps_per_symbol": None, "signal.ring_ratios": None}


def baselines(
    search: Search, links: Sequence[Link], snrs_db: Sequence[float]
) -> list[dict[str, Link]]:
    """For each SNR, the baselines by name. `links` are the search's, one for each modulation.

    `unpacked` chooses among those modulations, and the DVB-S2 ones among the standard's four.
    """
    satellite = links[0]._satellite
    plain = [
        link.replace(_UNPACKED | {"receiver.kind": None, "signal.samples_per_symbol": None})
        for link in links
    ]
    if not satellite:
        rates = [[link._estimate(snr_db) for link in plain] for snr_db in snrs_db]
        return [{"unpacked": plain[row.index(max(row))]} for row in rates]

    unpacked = search.contenders([spaces(link, {"ibo_db": None})[0] for link in plain], snrs_db)
    standard = spaces(
        plain[0].replace(_DVBS2_PULSE), {"ibo_db": None, "modulation": DVBS2_MODULATIONS}
    )
    found = []
    for snr_db, own, starts in zip(
        snrs_db, unpacked, search.contenders(standard, snrs_db), strict=True
    ):
        # Predistortion is slow to train, so it starts from the equalised link's best back-off.
        trials = [_predistorted(search, start, snr_db) for start in starts]
        dvbs2 = max(trials, key=lambda trial: trial.ase).link
        equalised = dvbs2.replace({"receiver.kind": "adaptive"})
        found.append({"dvbs2": dvbs2, "dvbs2_equalised": equalised, "unpacked": own[0].link})
    return found


def _predistorted(search: Search, start: Trial, snr_db: float) -> Trial:
    reach = 2 if len(start.link.constellation) <= 16 else 1
    link = start.link.replace({"signal.predistortion": reach, "receiver.kind": "memoryless"})
    (space,) = spaces(link, {"ibo_db": None})
    return search.refine(search.trials(space, space.origin(), [snr_db])[0], snr_db, step=0.1)
