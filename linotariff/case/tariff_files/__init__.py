"""Tariffs kept in files of their own, put into a case's settings."""
