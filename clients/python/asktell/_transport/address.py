"""Where the service is, and how to connect to it."""

import ipaddress
import os
import re
from typing import Any

import httpx

from asktell._errors import AsktellError, InvalidRequestError

_DEFAULT_URL = "http://127.0.0.1:8000"


def base_url(url: str | None) -> httpx.URL:
    text = str(url or os.environ.get("ASKTELL_URL") or _DEFAULT_URL).strip()
    try:
        parsed = httpx.URL(text if "://" in text else f"http://{text}")
    except httpx.InvalidURL as error:
        raise InvalidRequestError(f"url: {error}; give one like {_DEFAULT_URL}") from None
    if parsed.userinfo:
        raise InvalidRequestError("url: leave out the user and password; pass a token")
    in_range = (parsed.port or 0) in range(2**16)
    if parsed.scheme not in ("http", "https") or not parsed.host or parsed.query or not in_range:
        raise InvalidRequestError(f"url: give one like {_DEFAULT_URL}, not {text!r}")
    return parsed.copy_with(fragment=None)


def authorization(token: str | None) -> dict[str, str]:
    token = (os.environ.get("ASKTELL_TOKEN", "") if token is None else token).strip()
    if not re.fullmatch(r"[!-~]*", token):
        raise InvalidRequestError("token: it holds a space or a character that no token has")
    return {"Authorization": f"Bearer {token}"} if token else {}


def transport_options(url: httpx.URL) -> dict[str, Any]:
    return {
        # Loading certificates is most of the cost of a client, and plain HTTP uses none.
        "verify": url.scheme == "https",
        "proxy": _proxy(url),
    }


def _proxy(url: httpx.URL) -> str | None:
    """The environment's proxy for this address. Loopback never goes through one."""
    from urllib.request import getproxies, proxy_bypass

    if _is_loopback(url.host):
        return None
    proxies = getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy or proxy_bypass(url.netloc.decode()):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def unusable_proxy(url: httpx.URL, error: Exception) -> AsktellError:
    """The proxy's address is left out, since it may hold a password."""
    if isinstance(error, ImportError):
        fault = 'is a SOCKS proxy, which needs an extra: pip install "httpx[socks]"'
    else:
        fault = "is not an http://, https:// or socks5:// address"
    return AsktellError(
        f"the proxy in {url.scheme.upper()}_PROXY or ALL_PROXY {fault}; "
        f"to go without it, add {url.host} to NO_PROXY"
    )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
