"""Readers and a writer for the field's file formats."""
