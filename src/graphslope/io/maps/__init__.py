"""Read vector layers (`formats`), make graphs of them (`to_graph`), and write them (`writing`)."""
