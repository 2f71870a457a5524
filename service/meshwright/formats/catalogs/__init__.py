"""The catalogues that come with Meshwright. Their prices are invented, and only illustrative."""

from importlib.resources import files

from meshwright.formats.importing import Source
from meshwright.formats.refusal import quoted, refusal

UNITS = {"leased": "Mbit/s", "sdh": "VC-4", "wdm": "wavelengths"}
"""Each catalogue's name, and the unit of its capacities."""


def shipped_catalog(name: str) -> Source:
    """Return a catalogue for `ImportOptions.catalog`."""
    if name not in UNITS:
        raise refusal("catalog", f"{quoted(name)} is not one of {', '.join(UNITS)}")
    content = files(__name__).joinpath(f"{name}.json").read_bytes()
    return Source(f"the illustrative catalogue {name}", content)
