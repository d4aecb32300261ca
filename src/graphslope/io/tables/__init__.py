"""Read and write tables: delimited text, Excel workbooks, Parquet and NumPy arrays.

`any_table.parse_table` reads any of them into a `table.Table`, and `writing` writes them.
"""
