"""A session as a small HTML table."""

from html import escape
from typing import Any
from urllib.parse import quote

from asktell._info import objective_names, parameters_of
from asktell._session_api import SessionApi
from asktell._transport.local import TEMPORARY_NAME
from asktell._values import Json

_MOST_PARAMETERS = 20


def dashboard_url(api: SessionApi) -> str | None:
    connection = api.connection
    return None if connection.database else f"{connection.url}/#/sessions/{quote(api.info['id'])}"


def as_html(api: SessionApi) -> str:
    info = api.info
    status = info["status"] + (f" ({why})" if (why := info.get("finished_because")) else "")
    failed = f", {info['failures']} failed" if info["failures"] else ""
    rows = [
        ("status", status),
        ("evaluations", f"{info['evaluations']} of {info['budget']}{failed}"),
    ]
    cells = "".join(
        f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>"
        for name, text in rows + _best_rows(info)
    )
    title, link = escape(info["name"] or "asktell session"), ""
    if url := dashboard_url(api):
        link = (
            f'<p><a href="{escape(url)}" target="_blank" rel="noopener">Open the dashboard</a></p>'
        )
    elif not api.connection.url.endswith(TEMPORARY_NAME):
        command = escape(
            f"asktell serve --database {api.connection.url.removeprefix('sqlite:///')}"
        )
        link = f"<p>For the dashboard, run <code>{command}</code></p>"
    body = f"<b>{title}</b><table>{cells}</table>{link}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'  # a $ in a name is no formula


def _best_rows(info: Json) -> list[tuple[str, str]]:
    if not (best := info["best"]):
        return [("best", "none yet")]
    note = "" if best["feasible"] else " (infeasible)"
    values = zip(
        objective_names(info) or ["value"], best.get("values") or [best["value"]], strict=False
    )
    rows = [(f"best {name}", _short(value) + note) for name, value in values]
    names = (parameter["name"] for parameter in parameters_of(info))
    point = list((best.get("params") or dict(zip(names, best["x"], strict=False))).items())
    rows += [(name, _short(value)) for name, value in point[:_MOST_PARAMETERS]]
    if (more := len(point) - _MOST_PARAMETERS) > 0:
        rows.append(("…", f"{more} more parameters"))
    return rows


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
