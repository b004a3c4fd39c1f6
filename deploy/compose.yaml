# In this folder:
#   psart certs --host coordinator --out secrets && openssl rand -hex 24 > secrets/token && mkdir data state
#   echo "PSART_USER=$(id -u):$(id -g)" > .env
#   docker compose up --build --scale worker=4
# The containers run as you, so that they can read the secrets. Every compose command reads .env.
name: psart

x-psart: &psart
  image: psart
  user: ${PSART_USER:-1654:1654}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s
  environment: { PSART_LOG_FORMAT: json }

services:
  coordinator:
    <<: *psart
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: >-
      serve --state /state --data /data --http 0.0.0.0:7480 --https /secrets --token-file /secrets/token
      --listen 0.0.0.0:7400 --advertise coordinator:7400 --link-port 7401 --tls /secrets
    ports: ["127.0.0.1:7480:7480"]
    volumes: ["./state:/state", "./data:/data:ro", "./secrets:/secrets:ro"]

  worker:
    <<: *psart
    pull_policy: never
    command: worker --join coordinator:7400 --tls /secrets
    volumes: ["./secrets:/secrets:ro"]
    depends_on: [coordinator]
    deploy:
      replicas: 2
      resources:
        limits: { cpus: "2", memory: 4g }
