"""What every output records about itself."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ..about import VERSION
from ..engine.core.errors import BedSimError
from ..engine.core.settings import SETTINGS, Settings
from ..engine.holdout.gains import Gain
from ..engine.water.ponding import PondingTest

FORMAT_VERSION = 1


def provenance(content: str, settings: Settings | None = None, **extra: Any) -> dict[str, str]:
    record = {"content": content, "version": VERSION, "format": FORMAT_VERSION, **extra}
    if settings is not None:
        # The thread count belongs to the machine, and changes nothing in the result.
        values = {name: item for name, item in asdict(settings).items() if name != "threads"}
        record |= {"seed": settings.seed, "settings": json.dumps(values)}
    return {f"BEDSIM_{key.upper()}": str(value) for key, value in record.items()}


def informed_by(gains: Sequence[Gain]) -> dict[str, str]:
    """For `provenance`: each input beside the picks, and the rms error in m before and after."""
    rows = [
        {"input": gain.name, "used": gain.used}
        | ({} if math.isnan(gain.before) else {"rms_before": gain.before, "rms_after": gain.after})
        for gain in gains
    ]
    return {"informed_by": json.dumps(rows)} if rows else {}


def ponding_record(test: PondingTest) -> dict[str, str]:
    """For `provenance`. The ratio is null where the lines cannot tell."""
    ratio = None if math.isnan(test.ratio) else test.ratio
    return {"ponding": json.dumps({"ratio": ratio, "drained": test.drained})}


def recorded_ponding(metadata: Mapping[str, str], source: str) -> PondingTest | None:
    if "BEDSIM_PONDING" not in metadata:
        return None
    try:
        record = json.loads(metadata["BEDSIM_PONDING"])
        ratio = math.nan if record["ratio"] is None else float(record["ratio"])
        return PondingTest(ratio, bool(record["drained"]))
    except (ValueError, TypeError, KeyError) as error:
        raise BedSimError(f"The ponding test recorded in {source} is damaged: {error}.") from error


def check_format(metadata: Mapping[str, str], source: str) -> None:
    version = metadata.get("BEDSIM_FORMAT", "1")
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise BedSimError(
            f"{source} is in format {version}, from a later BedSim than this one ({VERSION}). "
            "Update BedSim to open it."
        )


def recorded_settings(metadata: Mapping[str, str], source: str) -> dict[str, Any]:
    try:
        values = json.loads(metadata.get("BEDSIM_SETTINGS", "{}"))
        return {name: value for name, value in values.items() if name in SETTINGS}
    except (ValueError, AttributeError) as error:
        raise BedSimError(f"The settings recorded in {source} are damaged: {error}.") from error
