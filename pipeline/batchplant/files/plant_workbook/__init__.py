"""A plant as an Excel workbook. A column is named by its key in the YAML, as in `cost.exponent`."""
