"""The input layer: from the files that people have to checked survey data.

A reader opens a ``Source`` (``source``), has it cut into a ``Table`` of text cells (``table``, ``mark``,
``secr``), asks the table for columns by their role (``vocabulary``), and asks each ``Column`` for counts,
numbers, dates or names. Every step reports faults by file and row, and leaves notes for the result's repr.
"""
