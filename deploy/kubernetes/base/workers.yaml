apiVersion: apps/v1
kind: Deployment
metadata:
  name: psart-worker
spec:
  selector:
    matchLabels: { app: psart, role: worker }
  template:
    metadata:
      labels: { app: psart, role: worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # SIGTERM drains a worker: it hands its slices back within 20 s, and then leaves.
      terminationGracePeriodSeconds: 35
      securityContext:
        runAsNonRoot: true
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: psart
          image: psart
          args:
            - worker
            - --join=$(COORDINATOR):7400
            - --listen=0.0.0.0:7400
            - --advertise=$(POD_IP):7400
            - --link-port=7401
            - --tls=/tls
            - --http=0.0.0.0:7480
          envFrom:
            - configMapRef: { name: psart }
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
          ports:
            - { name: cluster, containerPort: 7400 }
            - { name: link, containerPort: 7401 }
            - { name: http, containerPort: 7480 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            initialDelaySeconds: 15
            timeoutSeconds: 10
            periodSeconds: 20
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          # The limits set its threads and the memory that it offers. A node keeps part of a core for itself, so asking for 4 would
          # fit none that has 4.
          resources:
            requests: { cpu: "3", memory: 8Gi }
            limits: { cpu: "4", memory: 8Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tls, secret: { secretName: psart-tls } }
        - { name: tmp, emptyDir: { sizeLimit: 64Mi } }
---
# A worker with a slice uses all its cores, so their load says whether more would have work. This needs metrics-server.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: psart-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: psart-worker }
  minReplicas: 2
  maxReplicas: 32
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 60 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: psart-worker
spec:
  maxUnavailable: 25%
  # Workers are unready whenever the coordinator is away, and must not block a node's drain then.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app: psart, role: worker }
