"""Reads tables of signals as people and sensors write them.

`layouts/` turns a file into a `Table`, and `survey` takes the numbers of its first rows. From those, `clocks/` works
out the time and `signals/` what each column holds. `contents` joins the two, and `series` then reads every row.
"""
