# Scraping by the Prometheus operator. prometheus-rule.sh adds the alerts.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - scraping.yaml
