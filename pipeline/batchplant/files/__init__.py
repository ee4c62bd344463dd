"""Reading and writing: YAML, tables, workbooks and atomic writes."""
