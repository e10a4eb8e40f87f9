"""The field files of total stations and digital levels."""
