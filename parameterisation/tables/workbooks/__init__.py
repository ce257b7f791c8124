"""The cells of a workbook, with all that a spreadsheet shows of them: merges, errors, percentages and superscripts."""
