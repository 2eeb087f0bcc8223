FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/asktell
COPY pyproject.toml constraints.txt README.md ./
COPY algorithms algorithms
COPY storage storage
COPY app app
COPY clients/python clients/python
RUN /opt/asktell/bin/pip install --no-cache-dir --constraint constraints.txt '.[postgres]'

FROM python:3.11-slim
RUN useradd --uid 10001 --home-dir /data --create-home asktell
COPY --from=build /opt/asktell /opt/asktell
ENV PATH=/opt/asktell/bin:$PATH ASKTELL_HOST=0.0.0.0 ASKTELL_AUTH=required
USER 10001
# Without ASKTELL_DATABASE, the SQLite file goes here.
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["python", "-c", \
    "import http.client as h, os; p = os.environ.get('ASKTELL_PORT', ''); c = h.HTTPConnection('127.0.0.1', int(p) if p.isdigit() else 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["asktell"]
CMD ["serve"]
