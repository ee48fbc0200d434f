apiVersion: apps/v1
kind: Deployment
metadata:
  name: indexflow-worker
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app: indexflow-worker}
  template:
    metadata:
      labels: {app: indexflow-worker}
    spec:
      serviceAccountName: indexflow
      enableServiceLinks: false
      # A worker drains for up to 25 seconds.
      terminationGracePeriodSeconds: 40
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: indexflow-worker}
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: indexflow
          args: [worker, "--listen=:9090"]
          ports:
            - {name: http, containerPort: 9090}
          envFrom:
            - configMapRef: {name: indexflow}
            - secretRef: {name: indexflow}
            - secretRef: {name: indexflow-worker, optional: true}
            - secretRef: {name: indexflow-keys, optional: true}
          env:
            - {name: GOMEMLIMIT, value: 2560MiB}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 3Gi}
          # It listens once the database is migrated.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          # A rollout stops at a worker that cannot reach PostgreSQL, Temporal and the bucket.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 15
            timeoutSeconds: 6
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: authorities, mountPath: /etc/indexflow, readOnly: true}
            - {name: alerts, mountPath: /etc/indexflow-alerts, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: authorities, configMap: {name: indexflow-authorities}}
        - {name: alerts, configMap: {name: indexflow-alerts, optional: true}}
        - {name: tmp, emptyDir: {}}
---
# For Prometheus, which must also find the workers that are not ready.
apiVersion: v1
kind: Service
metadata:
  name: indexflow-worker
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: indexflow-worker}
  ports:
    - {name: http, port: 9090, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: indexflow-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: indexflow-worker}
