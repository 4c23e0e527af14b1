"""The formats that hold a symbol for each cell: text, CSV and JSON."""
