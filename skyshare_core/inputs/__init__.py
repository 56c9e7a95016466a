"""Readers: bytes in, checked objects out."""
