# docker build -t driftgate -f device/container/Dockerfile build/release
# The folder is the one that `npm run release` fills. Nothing is run while building, so either CPU can build for both.
ARG BASE=docker.io/library/debian:bookworm-slim
ARG TARGETARCH

FROM ${BASE} AS base

FROM base AS for-amd64
COPY --chmod=755 driftgate-linux-x64 /usr/bin/driftgate

FROM base AS for-arm64
COPY --chmod=755 driftgate-linux-arm64 /usr/bin/driftgate

FROM for-${TARGETARCH}
LABEL org.opencontainers.image.title="driftgate" org.opencontainers.image.licenses="MIT"
COPY THIRD-PARTY-LICENSES.txt /usr/share/doc/driftgate/
# /srv is empty, so these make two folders for the user.
COPY --from=base --chown=10001:20 /srv /var/lib/driftgate
COPY --from=base --chown=10001:20 /srv /var/cache/driftgate
ENV STATE_DIRECTORY=/var/lib/driftgate CACHE_DIRECTORY=/var/cache/driftgate
# 20 is dialout, the group of serial ports on Debian and Ubuntu.
USER 10001:20
VOLUME /var/lib/driftgate
EXPOSE 8484
HEALTHCHECK --interval=60s --timeout=35s --start-period=180s CMD ["driftgate", "container", "--health"]
ENTRYPOINT ["driftgate"]
CMD ["container"]
