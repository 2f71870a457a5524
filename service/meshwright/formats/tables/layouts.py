"""The tables of an instance, and that of a design's equipment."""

from meshwright.formats.tables.columns import Column, Kind, Layout
from meshwright.formats.units import Quantity
from meshwright.model.design import ItemKind

UNKNOWN_LENGTH = "unknown"
KINDS = {
    ItemKind.NODE_DESIGN: ("node designs", "chassis"),
    ItemKind.CARD: ("cards",),
    ItemKind.LINK_DESIGN: ("link designs",),
    ItemKind.LINK_MODULE: ("link modules", "module", "modules"),
}
"""The other words for each kind of equipment, in a cell or as a sheet's title."""
BANDWIDTHS = ("bandwidth", "bw", "rate", *(f"{p}bps ({p}bps)" for p in "kMGT"))
BANDWIDTHS += tuple(f"{prefix}bit/s ({prefix}bps)" for prefix in "kMGT")
"""Headings that mean a link's capacity or a demand's traffic, as the table is."""

_SITES = ("site", "node", "city", "location", "pop", "router", "station", "office", "end")


def _end(sides: str, letters: str, others: str) -> tuple[str, ...]:
    """Return headings such as "From Site", "Site A", "A-end" and "Source node id"."""
    words = [*sides.split(), *letters.split()]
    pairs = [
        f"{a} {b}" for word in words for site in _SITES for a, b in ((word, site), (site, word))
    ]
    named = [f"{name} {suffix}" for name in (*sides.split(), *pairs) for suffix in ("id", "name")]
    return (*sides.split(), *pairs, *named, *others.split())


def _amount(
    name: str,
    quantity: Quantity,
    help: str,
    aliases: tuple[str, ...] = (),
    loose: tuple[str, ...] = (),
    per: Quantity | None = None,
) -> Column:
    return Column(name, aliases, Kind.AMOUNT, loose, quantity=quantity, per=per, help=help)


_SOURCE = Column(
    "source",
    ("from", "src", "origin", "source node", "from node", "node a", "site a", "a end", "node 1"),
    loose=_end("from source src origin start ingress", "a 1 a-end", "von de desde origen origine"),
    required=True,
    help="The id of the node at one end.",
)
_TARGET = Column(
    "target",
    ("to", "dst", "dest", "destination", "target node", "to node", "node b", "node z", "site b",
     "site z", "b end", "z end", "node 2"),
    loose=_end(
        "to target dst dest destination end egress", "b z 2 b-end z-end", "nach vers à destino"
    ),
    required=True,
    help="The id of the node at the other end.",
)  # fmt: skip
_REQUIRED = Column("required", kind=Kind.FLAG, help="yes: it must get equipment.")
_IGNORE_CATALOG = Column(
    "ignore_catalog",
    ("ignore catalogue",),
    Kind.FLAG,
    help="yes: it is offered nothing from the catalogue.",
)

NETWORK = Layout(
    Column("network_name", help="What reports call the network."),
    Column("traffic_unit", help='Of traffic and capacity, such as "Gbps". Others are converted.'),
    Column("currency", help='Of all costs, such as "EUR".'),
    Column(
        "directed",
        kind=Kind.FLAG,
        help="yes: each demand runs one way, and each direction of a link has its full capacity.",
    ),
)
NODES = Layout(
    Column(
        "id",
        ("node id", "site id", "node", "site", "name", "node name", "site name", "city", "label"),
        loose=("site code", "pop", "pop name", "location", "router", "hostname", "standort", "nom"),
        required=True,
        help="The site's name.",
    ),
    Column(
        "longitude",
        ("lon", "long", "lng"),
        Kind.LONGITUDE,
        ("longitude deg", "lon deg", "longitude w (W)", "long w (W)", "lon w (W)", "längengrad"),
        help="Degrees east, or as in 4°54'E.",
    ),
    Column(
        "latitude",
        ("lat",),
        Kind.LATITUDE,
        ("latitude deg", "lat deg", "latitude n", "lat n", "lat s (S)", "breitengrad"),
        help="Degrees north, or as in 52°22'N.",
    ),
    _REQUIRED,
    _IGNORE_CATALOG,
    lone_cells=True,
)
LINKS = Layout(
    Column("id", ("link id", "link", "name", "link name"), help="Empty: source-target."),
    _SOURCE,
    _TARGET,
    _amount(
        "length_km",
        Quantity.LENGTH,
        f'Empty: the great circle between the ends. Or "{UNKNOWN_LENGTH}".',
        ("length", "distance km", "distance", "km"),
        (
            *(f"{of} {what}" for of in ("route", "fibre", "fiber", "span", "link", "cable")
              for what in ("length", "distance", "km", "miles (miles)")),
            *("miles (miles)", "mileage (miles)", "kilometres", "kilometers", "dist"),
            *("länge", "entfernung", "longueur", "distancia"),
        ),
    ),
    _amount(
        "installed_capacity",
        Quantity.TRAFFIC,
        "Capacity that is there already, at no cost.",
        ("existing capacity", "installed", "capacity"),
        ("link capacity", "current capacity", "speed", "link speed", "line rate", "kapazität",
         "capacité", "capacidad", *BANDWIDTHS),
    ),
    _amount("setup_cost", Quantity.MONEY, "Paid once if anything is bought."),
    _REQUIRED,
    _IGNORE_CATALOG,
    Column("one_way", kind=Kind.FLAG, help="yes: from source to target alone. Needs directed."),
    _amount(
        "routing_cost",
        Quantity.MONEY,
        "Paid for each unit of the link's peak load.",
        per=Quantity.TRAFFIC,
    ),
    _amount(
        "capacity_cost",
        Quantity.MONEY,
        "The price of a unit of capacity, where any amount can be bought. Empty: it cannot.",
        per=Quantity.TRAFFIC,
    ),
    _amount(
        "delay_ms", Quantity.DELAY, "One-way latency. Empty: 1 ms for 200 km.", ("delay", "latency")
    ),
    Column(
        "metric",
        ("igp metric", "igp cost", "igp weight", "ospf cost", "ospf metric", "isis metric"),
        Kind.COUNT,
        help="The routers' IGP metric, for --routing ecmp. Empty: 1.",
    ),
    Column("reverse_metric", kind=Kind.COUNT, help="From target to source. Empty: the same."),
)  # fmt: skip
VALUE = Column(
    "value",
    ("traffic", "demand value", "volume", "bandwidth", "demand"),
    Kind.AMOUNT,
    ("path bandwidth", "verkehr", "trafic", "tráfico", *BANDWIDTHS[1:]),
    required=True,
    quantity=Quantity.TRAFFIC,
    help='Two-way traffic, or one-way if directed. A column "matrix: night" adds a matrix.',
)
DEMANDS = Layout(
    Column("id", ("demand id", "name", "demand name"), help="Empty: source-target."),
    _SOURCE,
    _TARGET,
    VALUE,
    Column(
        "hop_limit",
        ("max hops",),
        Kind.COUNT,
        help="The most links on a working path. Empty: any number.",
    ),
    Column("restored_share", kind=Kind.SHARE, help="The share to restore in a failure. Empty: 1."),
    _amount(
        "max_delay_ms",
        Quantity.DELAY,
        "The most latency on a working path. Empty: any.",
        ("max delay", "max latency", "delay limit", "latency limit"),
    ),
    _amount(
        "max_restored_delay_ms",
        Quantity.DELAY,
        "The most latency on a restoration or backup path. Empty: any.",
        ("max restored delay", "max restored latency"),
    ),
    Column("dedicated", kind=Kind.FLAG, help="yes: it gets 1+1, whatever restores the others."),
    _amount(
        "routing_unit", Quantity.TRAFFIC, "One circuit's size, for --routing integer. Empty: 1."
    ),
)
CATALOG = Layout(
    Column("kind", ("type",), help=f"One of {', '.join(KINDS)}."),
    Column("id", ("name", "item"), loose=("model", "product"), required=True, help="Its name."),
    _amount("cost", Quantity.MONEY, "Of one piece.", ("price", "fixed cost"),
            ("unit cost", "unit price", "capex")),
    _amount("cost_per_km", Quantity.MONEY, "Of link equipment.",
            ("price per km", "cost km", "cost per mile (/mile)", "price per mile (/mile)"),
            per=Quantity.LENGTH),
    _amount("capacity", Quantity.TRAFFIC, "Of link equipment.", loose=("speed", *BANDWIDTHS)),
    _amount("switching_capacity", Quantity.TRAFFIC, "Of a node design."),
    Column("slots", kind=Kind.COUNT, help="That a node design has, or that a card takes."),
    Column("interfaces", help='That a card gives or link equipment uses, as in "STM-4: 2; E3: 1".'),
    Column("card_limits", help='The most cards of a type in a node design, as in "big card: 2".'),
    Column("only_at", help="A node or link that has this offer in place of the general ones."),
)  # fmt: skip
RISK_GROUPS = Layout(
    Column(
        "id",
        ("risk group", "group", "group id", "srlg", "name"),
        required=True,
        help="The group's name. Rows with the same name are one group.",
    ),
    Column("links", ("link", "link id"), help='A link that fails, or several parted by ";".'),
    Column("nodes", ("node", "node id"), help='A node that fails, or several parted by ";".'),
    lone_cells=True,
)
ADMISSIBLE_PATHS = Layout(
    Column("demand", ("demand id",), required=True, help="It may take only the paths listed here."),
    Column("links", ("path",), required=True, help='In order from its source, parted by ";".'),
    Column("id", ("name",), help="The path's name, if it has one."),
)
EQUIPMENT = Layout(
    Column("kind", ("type",), required=True, help=f"One of {', '.join(KINDS)}, linear-capacity."),
    Column(
        "place",
        ("at",),
        loose=("location", "where", "site or link", "node or link"),
        required=True,
        help="The node or link that has it.",
    ),
    Column("id", ("item", "name"), required=True, help="Its name in the catalogue."),
    Column("count", ("quantity",), Kind.COUNT, ("qty",), help="How many are there."),
    _amount("linear_capacity", Quantity.TRAFFIC, "How much, for that kind alone."),
)

INSTANCE_TABLES = {
    "Network": NETWORK,
    "Nodes": NODES,
    "Links": LINKS,
    "Demands": DEMANDS,
    "Catalog": CATALOG,
    "Risk groups": RISK_GROUPS,
    "Admissible paths": ADMISSIBLE_PATHS,
    "Live equipment": EQUIPMENT,
}
HEADINGS = frozenset(word for layout in INSTANCE_TABLES.values() for word in layout.headings)
