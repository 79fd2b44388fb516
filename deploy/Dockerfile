# The proxy of compose.yaml. Its settings are built in: nginx could not read a mounted file that is
# private to its owner, or that SELinux has not labelled for containers.
ARG BASE=nginx:stable-alpine

FROM ${BASE}
COPY --chmod=644 nginx.conf /etc/nginx/nginx.conf
