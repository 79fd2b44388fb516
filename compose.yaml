# `docker compose up -d` serves the dashboard on port 8080. See docs/deployment.md.
name: vdv

x-service: &service
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

services:
  app:
    <<: *service
    image: vdv:${VDV_TAG:-latest}
    build: .
    pull_policy: never  # a public image of that name would be someone else's
    init: true
    mem_limit: ${VDV_MEMORY:-2g}  # for each replica, with its slow work and its /tmp
    tmpfs: ["/tmp:size=128m,mode=1777"]
    dns_opt: ["timeout:1", "attempts:1"]  # looking up a stopped Redis must not hold a slider
    environment:
      VDV_CACHE_URL: ${VDV_CACHE_URL:-redis://redis:6379/0}
      VDV_URL_PREFIX: ${VDV_URL_PREFIX:-}
      VDV_FRAME_ANCESTORS: ${VDV_FRAME_ANCESTORS:-}
      VDV_JOB_NICENESS: ${VDV_JOB_NICENESS:-}
      VDV_WATCH: ${VDV_WATCH:-}
      WEB_CONCURRENCY: ${WEB_CONCURRENCY:-1}
    deploy:
      replicas: ${VDV_REPLICAS:-2}
    depends_on: [redis]

  redis:
    <<: *service
    image: redis:7-alpine
    user: redis
    command: [redis-server, --maxmemory, 256mb, --maxmemory-policy, volatile-ttl, --save, ""]
    mem_limit: 384m
    tmpfs: [/data]

  proxy:
    <<: *service
    image: vdv-proxy:${VDV_TAG:-latest}
    build: deploy
    pull_policy: never
    user: nginx
    mem_limit: 768m
    tmpfs: ["/tmp:size=512m,mode=1777"]
    ports: ["${VDV_LISTEN:-8080}:8080"]
    depends_on: [app]
