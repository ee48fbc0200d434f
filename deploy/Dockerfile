# From the repository's root:
#   docker build -f deploy/Dockerfile --build-arg VERSION=v1.0.0 -t indexflow:v1.0.0 .
FROM golang:1.26.8 AS build
WORKDIR /src
COPY . .
ARG VERSION=devel
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    mkdir -p out/published out/tmp && \
    CGO_ENABLED=0 go build -tags nostack -ldflags "-s -w -X example.com/indexflow/internal/version.stamped=$VERSION" -o out/indexflow .

# The program carries its own time zones, pages and migrations.
FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/out/indexflow /usr/local/bin/indexflow
# A new volume at /published takes this owner.
COPY --from=build --chown=65532:65532 /src/out/published /published
COPY --from=build --chown=65532:65532 /src/out/tmp /tmp
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/indexflow"]
CMD ["worker", "--listen=:9090"]
