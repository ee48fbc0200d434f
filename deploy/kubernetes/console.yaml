apiVersion: apps/v1
kind: Deployment
metadata:
  name: indexflow-console
spec:
  replicas: 1
  selector:
    matchLabels: {app: indexflow-console}
  template:
    metadata:
      labels: {app: indexflow-console}
    spec:
      serviceAccountName: indexflow
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: console
          image: indexflow
          args: [console, "--listen=:8080"]
          ports:
            - {name: http, containerPort: 8080}
          envFrom:
            - configMapRef: {name: indexflow}
            - secretRef: {name: indexflow}
            - secretRef: {name: indexflow-console}
          env:
            - {name: GOMEMLIMIT, value: 1700MiB}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 2Gi}
          # It listens once the database is migrated.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          # Not /readyz: operators need the console most while Temporal or the bucket is down.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: authorities, mountPath: /etc/indexflow, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: authorities, configMap: {name: indexflow-authorities}}
        - {name: tmp, emptyDir: {}}
---
# It speaks plain HTTP: end TLS in your ingress.
apiVersion: v1
kind: Service
metadata:
  name: indexflow-console
spec:
  selector: {app: indexflow-console}
  ports:
    - {name: http, port: 8080, targetPort: http}
