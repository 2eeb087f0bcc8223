"""Sending sheets to a session, and fetching them."""

import io

from openpyxl import Workbook

from tests.support.api import Session, strict

SPACE = [{"name": "heat", "low": 20, "high": 80}, {"name": "dose", "low": 0, "high": 1}]
CSV = {"Content-Type": "text/csv"}


class Lab(Session):
    """A session that maximises over heat and dose, unless told otherwise."""

    def __init__(self, http, **settings):
        if "objectives" not in settings:
            settings.setdefault("direction", "maximize")
        super().__init__(http, **{"space": SPACE, **settings})

    def send(self, data, route="observations", **query):
        return self.post(route, data, headers=CSV, params=query)

    def imported(self, data, **query):
        return strict(self.send(data, **query))

    def told(self, data, **query):
        return strict(self.send(data, "results", **query))

    def export(self, format="csv", **query):
        response = self.http.get(f"{self.path}/trials", params={"format": format, **query})
        assert response.status_code == 200, response.text
        return response.content


def said(answer):
    """All the sentences of an answer's report."""
    return "\n".join(answer["report"]["summary"] + answer["report"]["warnings"])


def workbook(rows, adjust=None):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    if adjust:
        adjust(book)
    book.save(out := io.BytesIO())
    return out.getvalue()
