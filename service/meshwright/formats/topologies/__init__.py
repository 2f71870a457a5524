"""Networks from other tools: GML, GraphML, networkx, Net2Plan and pyNTM."""
