"""The tables of an instance, and that of a design's equipment."""

from meshwright.formats.tables.columns import Column, Layout
from meshwright.model.design import ItemKind

UNKNOWN_LENGTH = "unknown"
KINDS = {
    ItemKind.NODE_DESIGN: ("node designs", "chassis"),
    ItemKind.CARD: ("cards",),
    ItemKind.LINK_DESIGN: ("link designs",),
    ItemKind.LINK_MODULE: ("link modules", "module", "modules"),
}
"""The other words for each kind of equipment, in a cell or as a sheet's title."""

_SOURCE = Column(
    "source",
    ("from", "src", "origin", "source node", "from node", "node a", "site a", "a end", "node 1"),
    required=True,
    help="The id of the node at one end.",
)
_TARGET = Column(
    "target",
    ("to", "dst", "dest", "destination", "target node", "to node", "node b", "node z", "site b",
     "site z", "b end", "z end", "node 2"),
    required=True,
    help="The id of the node at the other end.",
)  # fmt: skip
_REQUIRED = Column("required", help="yes: it must get equipment.")
_IGNORE_CATALOG = Column(
    "ignore_catalog", ("ignore catalogue",), help="yes: it is offered nothing from the catalogue."
)

NETWORK = Layout(Column("network_name", required=True, help="What reports call the network."))
NODES = Layout(
    Column(
        "id",
        ("node id", "site id", "node", "site", "name", "node name", "site name", "city", "label"),
        required=True,
        help="The site's name.",
    ),
    Column("longitude", ("lon", "long", "lng"), numeric=True, help="Degrees east."),
    Column("latitude", ("lat",), numeric=True, help="Degrees north."),
    _REQUIRED,
    _IGNORE_CATALOG,
)
LINKS = Layout(
    Column("id", ("link id", "link", "name", "link name"), help="Empty: source-target."),
    _SOURCE,
    _TARGET,
    Column(
        "length_km",
        ("length", "distance km", "distance", "km"),
        numeric=True,
        help=f'Empty: the great circle between the ends. Or "{UNKNOWN_LENGTH}".',
    ),
    Column(
        "installed_capacity",
        ("existing capacity", "installed", "capacity"),
        numeric=True,
        quantity="traffic",
        help="Capacity that is there already, at no cost.",
    ),
    Column("setup_cost", numeric=True, quantity="money", help="Paid once if anything is bought."),
    _REQUIRED,
    _IGNORE_CATALOG,
)
DEMANDS = Layout(
    Column("id", ("demand id", "name", "demand name"), help="Empty: source-target."),
    _SOURCE,
    _TARGET,
    Column(
        "value",
        ("traffic", "demand value", "volume", "bandwidth", "demand"),
        required=True,
        numeric=True,
        quantity="traffic",
        help="Two-way traffic, in the unit of the capacities.",
    ),
    Column(
        "hop_limit",
        ("max hops",),
        numeric=True,
        help="The most links on a working path. Empty: any number.",
    ),
    Column("restored_share", numeric=True, help="The share to restore in a failure. Empty: 1."),
)
CATALOG = Layout(
    Column("kind", ("type",), help=f"One of {', '.join(KINDS)}."),
    Column("id", ("name", "item"), required=True, help="The item's name."),
    Column("cost", ("price", "fixed cost"), numeric=True, quantity="money", help="Of one piece."),
    Column("cost_per_km", ("price per km", "cost km"), numeric=True, help="Of link equipment."),
    Column("capacity", numeric=True, quantity="traffic", help="Of link equipment."),
    Column("switching_capacity", numeric=True, quantity="traffic", help="Of a node design."),
    Column("slots", numeric=True, help="That a node design has, or that a card takes."),
    Column("interfaces", help='That a card gives or link equipment uses, as in "STM-4: 2; E3: 1".'),
    Column("card_limits", help='The most cards of a type in a node design, as in "big card: 2".'),
    Column("only_at", help="A node or link that has this offer in place of the general ones."),
)
RISK_GROUPS = Layout(
    Column(
        "id",
        ("risk group", "group", "group id", "srlg", "name"),
        required=True,
        help="The group's name. Rows with the same name are one group.",
    ),
    Column("links", ("link", "link id"), help='A link that fails, or several parted by ";".'),
    Column("nodes", ("node", "node id"), help='A node that fails, or several parted by ";".'),
)
EQUIPMENT = Layout(
    Column("kind", ("type",), required=True),
    Column("place", ("at",), required=True),
    Column("id", ("item", "name"), required=True),
    Column("count", ("quantity",), numeric=True),
)

INSTANCE_TABLES = {
    "Network": NETWORK,
    "Nodes": NODES,
    "Links": LINKS,
    "Demands": DEMANDS,
    "Catalog": CATALOG,
    "Risk groups": RISK_GROUPS,
}
HEADINGS = frozenset(
    word for layout in (*INSTANCE_TABLES.values(), EQUIPMENT) for word in layout.headings
)
