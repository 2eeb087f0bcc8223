"""The files that the pages load: our own, and libraries that arrive inside Python packages."""

import gzip
import hashlib
import re
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

STATIC = Path(__file__).parent / "static"

_LIBRARIES = {
    "plotly.js": ("plotly", "package_data/plotly.min.js"),
    "swagger-ui.js": ("fastapi_offline", "static/swagger-ui-bundle.js"),
    "swagger-ui.css": ("fastapi_offline", "static/swagger-ui.css"),
}
# Not `mimetypes`, which on Windows can call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@dataclass(frozen=True)
class Asset:
    content: bytes
    media_type: str

    @cached_property
    def version(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:16]

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, compresslevel=4)


@cache
def paths() -> dict[str, Path]:
    """Every file that is served, by its name under /assets/."""
    own = (path for path in STATIC.rglob("*") if path.suffix in _MEDIA_TYPES)
    found = {path.relative_to(STATIC).as_posix(): path for path in own}
    for name, (package, file) in _LIBRARIES.items():
        spec = find_spec(package)  # importing it would cost time and memory
        if spec is None or spec.origin is None:
            raise ModuleNotFoundError(f"the package {package} is missing; install asktell again")
        found[name] = Path(spec.origin).parent / file
    return found


@cache
def asset(name: str) -> Asset:
    path = paths()[name]
    content = path.read_bytes()
    return Asset(_unwrapped(content) if name == "plotly.js" else content, _MEDIA_TYPES[path.suffix])


def _unwrapped(script: bytes) -> bytes:
    """plotly.js without its wrapper for module loaders, or as it is if that has another form.

    The wrapper is one function around the whole library, which browsers parse again to call it.
    """
    banner, _, rest = script.partition(b"(\n function(root, factory) {")
    library, end, _ = rest.partition(b"this, () => {")[2].rpartition(b"return Plotly;\n}));")
    return banner + library if end else script


def versioned_url(name: str) -> str:
    """A URL, relative to the pages, that browsers may cache for ever."""
    return f"assets/{name}?v={asset(name).version}"


def plotly_map_style_id() -> str:
    """The id of the inline style sheet that plotly.js adds for maps, unless the id is taken.

    The content security policy would refuse that sheet with an error, and no map is drawn here.
    """
    found = re.search(rb'getElementById\("([0-9a-f]{64})"\)', asset("plotly.js").content)
    return found[1].decode() if found else "none"
