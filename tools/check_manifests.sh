#!/usr/bin/env bash
# Renders the Kubernetes manifests and checks their values against the schemas. The tests look for unknown fields.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cp -r deploy/kubernetes/. tools/manifests/. "$work"
cd "$work"
mkdir -p base/secrets
for file in ca.crt tls.crt tls.key token; do echo stand-in >"base/secrets/$file"; done
npm install --silent --no-audit --no-fund
for overlay in base keda; do kubectl kustomize $overlay | node validate.js; done
sed -i 's/^# components/components/' base/kustomization.yaml
kubectl kustomize base | tee with-data.yaml | node validate.js
grep -q 'claimName: psart-data' with-data.yaml

if kubectl kustomize base | sed 's/containerPort: 7400/containerPort: many/' | node validate.js 2>/dev/null; then
  echo "The check let a bad port through." >&2
  exit 1
fi
