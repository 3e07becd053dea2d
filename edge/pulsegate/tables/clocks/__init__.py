"""How a table tells the time: by which column, in which unit, and from when."""
