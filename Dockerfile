ARG BASE=python:3.11-slim

FROM ${BASE} AS dependencies
COPY requirements.txt /tmp/
# Wheels only, so that no compiler is needed. A pip.conf given as a secret names a site's own index.
RUN --mount=type=secret,id=pip,target=/etc/pip.conf \
    python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --only-binary=:all: -r /tmp/requirements.txt \
    && /opt/venv/bin/pip uninstall --yes pip \
    && find /opt/venv -type d -name tests -prune -exec rm -r {} +

FROM ${BASE}
COPY --from=dependencies /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH PYTHONUNBUFFERED=1
WORKDIR /opt/vdv
COPY . .
# The root may be read-only later, and the checkout may have been private to its owner.
# Loading the app compiles the engine. A host with another kind of processor does so at each start.
RUN python -m compileall -q . && python -c "import app" && chmod -R a+rX .

USER 10001:10001
EXPOSE 8050
HEALTHCHECK --interval=15s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
CMD ["gunicorn", "--bind", "0.0.0.0:8050", "app:server"]
