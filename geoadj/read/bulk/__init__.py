"""Reads long runs of plain entries as columns.

It never refuses and never warns: what is unusual or wrong is left to the readers that go entry by entry, which define
the formats. So nothing is added to the survey before a whole run has been found plain, except for what those readers
would add in the same order, such as the numbers of points.
"""
