"""Read a set of tables as an instance, as traffic alone, or as a catalogue alone."""

from collections.abc import Sequence

from meshwright.formats.draft import Draft, Known
from meshwright.formats.matrices import with_matrices
from meshwright.formats.reading import Reading
from meshwright.formats.refusal import quoted, refusal, some
from meshwright.formats.tables import network
from meshwright.formats.tables.catalog import read_catalog
from meshwright.formats.tables.demands import read_traffic, with_admissible_paths
from meshwright.formats.tables.sheet import Sheet
from meshwright.formats.tables.sorting import Role, Sheets
from meshwright.formats.tables.stacks import stacked_tables
from meshwright.formats.units import Quantity
from meshwright.model.instance import Instance

_NOTHING_KNOWN = (
    "is in no format that Meshwright reads: JSON, GeoJSON, SNDlib, GML, GraphML, Net2Plan, pyNTM, "
    'or tables, of which one has the links under a header with "source" and "target". If those '
    "have other headings, say --column HEADING=source and --column HEADING=target"
)


def read_instance_tables(sheets: Sequence[Sheet], reading: Reading) -> tuple[Instance, list[Sheet]]:
    """Return an instance, and the tables of live equipment, which must wait for the catalogue.

    Without a table of nodes, they are the ends of the links.
    """
    tables, draft = Sheets(sheets, reading), Draft(reading)
    if not (links := tables.links()):
        raise refusal(reading.name, _without_links(tables.roles(), sheets))
    _read_labels(tables, draft)
    sites = network.sites_of(links)
    for sheet in (listed := tables.one(Role.NODES)):
        network.read_nodes(sheet, sites, draft)
    nodes = Known("node", [node.id for _, node in draft.nodes] if listed else sites)
    # The traffic comes first, so that capacities are converted to its unit.
    further = _read_traffic(tables.traffic(nodes.ids, is_alone=False), nodes, draft)
    link_ids = network.read_links(links, nodes.ids, draft)
    if not listed:
        network.add_link_ends(draft)
    read_catalog(tables.all(Role.CATALOG), draft)
    network.read_risk_groups(tables.one(Role.RISK_GROUPS), link_ids, draft)
    instance = _with_further(draft.finish(), further, nodes)
    instance = with_admissible_paths(instance, tables.one(Role.ADMISSIBLE_PATHS), draft)
    live = tables.all(Role.LIVE_EQUIPMENT)
    tables.warn_of_the_rest()
    return instance, live


def _without_links(roles: Sequence[Role], sheets: Sequence[Sheet]) -> str:
    if not roles:
        return _NOTHING_KNOWN
    cause = f"has tables of {', '.join(roles)}, but none of links"
    if Role.DEMANDS not in roles:
        return cause
    title = quoted(f"{sheets[0].title if len(sheets) == 1 else 'TITLE'}=links")
    return (
        f"{cause}. If the demands are meant as links, say --sheet {title}, or rename their column "
        'such as "Bandwidth" to "Capacity"'
    )


def _read_labels(tables: Sheets, draft: Draft) -> None:
    labels = network.read_network_row(tables.one(Role.NETWORK), draft)
    draft.units.state(Quantity.TRAFFIC, labels.get("traffic_unit", ""))
    draft.units.state(Quantity.MONEY, labels.get("currency", ""))
    draft.reading.states_unit = "traffic_unit" in labels


def _read_traffic(
    matrices: Sequence[Sequence[Sheet]], nodes: Known, draft: Draft
) -> list[tuple[str, Draft]]:
    """Read the first matrix into the draft, and return a draft for each of the others."""
    further = []
    for position, sheets in enumerate(matrices):
        own = draft
        if position:
            reading = draft.reading.of(sheets[0].name)
            own = Draft(reading, problems=draft.problems, directed=draft.directed)
            own.units = draft.units
            further.append((sheets[0].title, own))
        for sheet in sheets:
            read_traffic(sheet, nodes, own)
    if further:
        draft.reading.warn(
            f"the tables {some(sheets[0].title for sheets in matrices)} are traffic matrices, each "
            "to be carried in its turn. --sheet TITLE=ignore leaves one out"
        )
    return further


def _with_further(first: Instance, further: Sequence[tuple[str, Draft]], nodes: Known) -> Instance:
    others = [(title, draft.finish_demands(nodes)) for title, draft in further]
    return with_matrices(first, others) if others else first


def read_demand_tables(sheets: Sequence[Sheet], nodes: Known, reading: Reading) -> Instance:
    """Read only the traffic, as lists or matrices."""
    draft = Draft(reading)
    if len(sheets) == 1 and not reading.options.sheets:
        matrices = [stacked_tables(sheets[0])]
        if len(matrices[0]) > 1:
            reading.warn(
                f"has {len(matrices[0])} tables of demands, and all of them count together"
            )
    else:
        tables = Sheets(sheets, reading)
        _read_labels(tables, draft)
        # Whether the directions stay apart is for the network to say.
        draft.one_way_traffic, draft.directed = draft.directed, False
        matrices = tables.traffic(nodes.ids, is_alone=True) or [
            list(sheets) if len(sheets) == 1 else []
        ]
        if not matrices[0]:
            raise refusal(reading.name, "has no table of demands")
        if len(sheets) > 1:
            tables.warn_of_the_rest()
    further = _read_traffic(matrices, nodes, draft)
    return _with_further(draft.finish_demands(nodes), further, nodes)


def read_catalog_tables(sheets: Sequence[Sheet], reading: Reading) -> Instance:
    """Read only the catalogue, with its units."""
    draft = Draft(reading)
    if len(sheets) == 1:
        read_catalog(stacked_tables(sheets[0]), draft)
    else:
        tables = Sheets(sheets, reading)
        _read_labels(tables, draft)
        read_catalog(tables.all(Role.CATALOG), draft)
        tables.warn_of_the_rest()
    draft.problems.raise_any()
    draft.units.warn_of_conversions()
    return Instance(
        catalog=draft.catalog,
        traffic_unit=draft.units.label(Quantity.TRAFFIC),
        currency=draft.units.label(Quantity.MONEY),
    )
