"""The service words its advice for HTTP. This puts it in the terms of the SDK."""

_TERMS = {
    "raise its budget with PATCH": "raise its budget with session.set_budget(...)",
    "set paused": "call session.pause()",
    "send what GET .../snapshot answered": "give what session.snapshot() returned",
    "send 'Bearer <token>'": "give the Bearer token as Client(token=...) or in ASKTELL_TOKEN",
    "Bring it up to date with": "Take it up with client.get_session(...) once the code fits",
    "outside=keep": 'outside="keep"',
    "pending=tell": 'pending="tell"',
}


def in_python(text: str) -> str:
    for http, python in _TERMS.items():
        text = text.replace(http, python)
    return text
