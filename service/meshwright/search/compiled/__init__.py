"""A second search of small masters, whose nodes are far cheaper than SCIP's."""
