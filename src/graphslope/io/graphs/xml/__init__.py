"""XML formats that hold a graph. Enter at `any_xml.read_xml`."""
