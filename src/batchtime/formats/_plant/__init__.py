"""The files of a Schedule: a workbook, a folder of CSV files, or JSON."""
