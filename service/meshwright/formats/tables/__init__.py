"""Spreadsheets: .xlsx workbooks and CSV files, as people fill them in."""
