"""From bytes to sheets of cells: archives, workbooks, text and its encodings."""
