"""Tables of links, GraphML, GML and DIMACS."""
