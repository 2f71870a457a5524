ARG BASE=docker.io/library/debian:bookworm-slim

FROM ${BASE} AS python
# Debian withdraws superseded versions, so pinned ones would soon stop building.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates python3 \
    && rm -rf /var/lib/apt/lists/*
# Numba keys its cache by the CPU. "generic" makes the kernels of the build serve on any host.
ENV PATH=/opt/meshwright/bin:$PATH \
    NUMBA_CPU_NAME=generic

FROM python AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*
COPY pyproject.toml README.md LICENSE /source/
COPY pricing /source/pricing
COPY service /source/service
# Numba also keys its cache by each source file's time, which image layers cut to whole seconds.
RUN python3 -m venv /opt/meshwright \
    && pip install --no-cache-dir /source \
    && find /opt/meshwright/lib/python3*/site-packages/meshwright* -name '*.py' \
        -exec touch --date=2000-01-01T00:00:00Z {} + \
    && python -m compileall -q /opt/meshwright/lib/python3*/site-packages/meshwright* \
    && python -c "from meshwright.planning.precompiling import warm_up; warm_up()"

FROM python
RUN useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin meshwright \
    && install --directory --owner=meshwright --group=meshwright /data
COPY --from=build /opt/meshwright /opt/meshwright
# Only /data and /tmp are written to. The kernels are copied to XDG_CACHE_HOME at start.
ENV MESHWRIGHT_LISTEN=0.0.0.0:50051 \
    MESHWRIGHT_METRICS_LISTEN=127.0.0.1:9464 \
    MESHWRIGHT_DATA_DIR=/data \
    XDG_CACHE_HOME=/tmp/cache
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 50051
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["python", "-m", "meshwright.server.probe"]
ENTRYPOINT ["meshwright"]
CMD ["serve"]
