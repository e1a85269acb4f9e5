# From the repository's root: docker build -f deploy/Dockerfile -t dockplan:0.2.0 .

# The full image has a C compiler, for a platform on which some dependency has no wheel.
FROM python:3.11-bookworm AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY shared shared
COPY services services
# The lock file pins the versions.
# hadolint ignore=DL3013
RUN python -m venv /opt/dockplan/venv \
    && /opt/dockplan/venv/bin/pip install --no-cache-dir -c requirements.lock ".[exact]"
# Numba files its cache under the package's path, so that must be the same in both stages.
WORKDIR /opt/dockplan
COPY deploy/launcher.py ./
RUN venv/bin/python -B -c "import launcher; launcher.compile_levels()" \
    && chmod -R a+rX . \
    && chmod a+x launcher.py

FROM python:3.11-slim-bookworm
LABEL org.opencontainers.image.title="dockplan" \
      org.opencontainers.image.description="Live door scheduling for cross-docks, on Kafka"
COPY --from=build /opt/dockplan /opt/dockplan
RUN ln -s /opt/dockplan/launcher.py /usr/local/bin/dockplan \
    && useradd --uid 10001 --user-group --no-create-home --home-dir /tmp dockplan \
    && install -d -o dockplan -g dockplan /var/lib/dockplan
ENV DOCKPLAN_HOST=0.0.0.0 \
    DOCKPLAN_BOARD_DATA=/var/lib/dockplan/data-sets \
    PYTHONDONTWRITEBYTECODE=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
EXPOSE 8080 8081 8082
ENTRYPOINT ["dockplan"]
CMD ["--help"]
