"""Keeping the passwords of connection URIs out of messages."""

import re

_IN_AUTHORITY = re.compile(r"(://[^/\s:@]*:)\S*@")
_IN_QUERY = re.compile(r"((?:password|passwd|pwd|token)=)[^&;\s]+", re.IGNORECASE)


def redact(text: str) -> str:
    return _IN_QUERY.sub(r"\1***", _IN_AUTHORITY.sub(r"\1***@", text))


def brief_reason(error: BaseException) -> str:
    """The first line of a library's error, safe to show."""
    lines = redact(str(error)).strip().splitlines()
    return lines[0][:200] if lines else type(error).__name__
