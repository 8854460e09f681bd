"""R's .rds and .rda files: `stream` reads the bytes, `objects` the values, `columns` their classes, `tables` the rest.

The library rdata is not used, because one raw vector or long formula in a workspace stops its parser.
"""
