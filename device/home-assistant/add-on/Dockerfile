# The Supervisor builds this in the folder that a release's add-on archive unpacks to, which holds the program.
# Its own BUILD_FROM is not used: that is Alpine, and the program needs glibc.
ARG BASE=docker.io/library/debian:bookworm-slim

FROM ${BASE} AS program
COPY driftgate /driftgate
# A copy over Samba loses the mode.
RUN chmod 755 /driftgate

FROM ${BASE}
COPY --from=program /driftgate /usr/bin/driftgate
COPY THIRD-PARTY-LICENSES.txt /usr/share/doc/driftgate/
ENV STATE_DIRECTORY=/data/state CACHE_DIRECTORY=/var/cache/driftgate
ENTRYPOINT ["driftgate"]
CMD ["add-on"]
