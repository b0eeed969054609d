"""Compiled inner loops. They know arrays, and nothing of atoms or files."""
