#!/bin/sh
# Prints alerts.yaml as a PrometheusRule, which kustomize cannot make from a plain rule file.
set -eu
cat <<END
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: firn
spec:
END
sed 's/^/  /' "$(dirname "$0")/alerts.yaml"
