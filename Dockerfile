ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=0 go build -trimpath \
        -ldflags "-s -w -X github.com/emgvamp/emgvamp/internal/host/buildinfo.release=${VERSION}" \
        -o /image/bin/ ./cmd/scheduler ./cmd/worker ./tools/asowner \
    && mkdir -p /image/etc/ssl/certs \
    && cp /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ \
    && mkdir -m 1777 /image/tmp /image/work

FROM scratch
COPY --from=build /image/ /
USER 65532:65532
WORKDIR /work
ENV PATH=/bin GVAMP_LISTEN=:9090
HEALTHCHECK --interval=10s --timeout=5s CMD ["worker", "health"]
CMD ["worker"]
