"""From the bytes of a text file or workbook to sheets of cells."""
