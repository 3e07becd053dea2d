"""How a file is laid out: delimited text, a row for each signal, JSON or XML. Each becomes a `Table`."""
