"""The formats of workbooks. Each gives its sheets as rows of cells."""
