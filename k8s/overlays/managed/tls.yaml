apiVersion: apps/v1
kind: Deployment
metadata:
  name: firn-control-plane
spec:
  template:
    spec:
      containers:
        - name: control-plane
          startupProbe:
            httpGet: {scheme: HTTPS}
          livenessProbe:
            httpGet: {scheme: HTTPS}
          readinessProbe:
            httpGet: {scheme: HTTPS}
          volumeMounts:
            - {name: tls, mountPath: /etc/firn/tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: firn-tls}
