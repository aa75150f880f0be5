# From the project's root: docker build -f deploy/Dockerfile --build-arg VERSION=v1.2.3 -t modald .
FROM golang:1.26.8-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=0 go build -trimpath \
    -ldflags "-s -w -X github.com/modald/modald/pkg/internal/version.release=${VERSION}" \
    -o /modald ./cmd/modald

# Alpine brings the root certificates, and a wget for health checks.
FROM alpine:3.23.3
RUN addgroup -S -g 10001 modald \
    && adduser -S -u 10001 -G modald -h /var/lib/modald modald \
    && mkdir -p /var/lib/modald && chown modald:modald /var/lib/modald
COPY --from=build /modald /usr/local/bin/modald
USER 10001:10001
WORKDIR /var/lib/modald
EXPOSE 9480 4222
ENTRYPOINT ["modald"]
CMD ["run", "-c", "/etc/modald/modald.yaml"]
