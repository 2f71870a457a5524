"""The main way in: plan a network, and deliver audited designs."""
