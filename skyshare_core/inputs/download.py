"""Reads an HTTP answer within limits of size and time."""

import time
from http.client import HTTPResponse

from skyshare_core.errors import InputError


def read_body(response: HTTPResponse, limit_bytes: int, deadline: float) -> bytes:
    """`deadline` is on the monotonic clock. Raises `TimeoutError` past it, and `ConnectionError` if cut short."""
    content = bytearray()
    while chunk := response.read1(2**16):
        content += chunk
        if len(content) > limit_bytes:
            raise InputError(f"the answer is larger than the limit of {limit_bytes:,} bytes")
        if time.monotonic() > deadline:  # the socket's own time-out never fires while bytes trickle in
            raise TimeoutError
    if response.length:
        raise ConnectionError
    return bytes(content)
