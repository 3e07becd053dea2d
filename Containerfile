# pulsegate for network cameras, on amd64 and arm64. See docs/container.md.
ARG BASE=docker.io/library/debian:trixie-slim

FROM ${BASE} AS system
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends ca-certificates python3 \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb
# Kernels for the architecture's baseline processor stay valid when the image runs on another machine.
ENV NUMBA_CPU_NAME=generic

FROM system AS build
RUN apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3-venv
COPY locks /src/locks
# The tools stay in this stage. The base's release chooses the lock file, so Bookworm works as a base too.
RUN python3 -m venv /tools \
    && /tools/bin/pip install --quiet --no-cache-dir --require-hashes --requirement /src/locks/build.txt --target /tools/build \
    && python3 -m venv --without-pip /opt/pulsegate \
    && . /etc/os-release \
    && /tools/bin/pip --python /opt/pulsegate/bin/python install --quiet --no-cache-dir --only-binary :all: \
        --require-hashes --requirement "/src/locks/$VERSION_CODENAME.txt"
COPY . /src
RUN cd /src \
    && PYTHONPATH=/tools/build python3 -m hatchling build --target wheel \
    && /tools/bin/pip --python /opt/pulsegate/bin/python install --quiet --no-cache-dir --no-deps dist/*.whl \
    && NUMBA_CACHE_DIR=/opt/pulsegate/kernels /opt/pulsegate/bin/python -P -m pulsegate.service.precompile \
    && install container/entrypoint container/healthcheck /opt/pulsegate/bin/ \
    && chmod -R a+rX /opt/pulsegate

FROM system
COPY --from=build /opt/pulsegate /opt/pulsegate
RUN useradd --uid 10001 --no-create-home --home-dir /tmp --shell /usr/sbin/nologin pulsegate \
    && install -d -m 700 -o pulsegate -g pulsegate /var/lib/pulsegate
ENV PATH=/opt/pulsegate/bin:$PATH NUMBA_CACHE_DIR=/tmp/kernels STATE_DIRECTORY=/var/lib/pulsegate \
    CREDENTIALS_DIRECTORY=/run/secrets
USER 10001:10001
VOLUME /var/lib/pulsegate
HEALTHCHECK --interval=30s --timeout=20s --start-period=60s CMD ["/opt/pulsegate/bin/healthcheck"]
ENTRYPOINT ["/opt/pulsegate/bin/entrypoint"]
CMD ["run", "--quiet"]
