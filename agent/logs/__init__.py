"""Other people's CSV and workbook files in, records out."""
