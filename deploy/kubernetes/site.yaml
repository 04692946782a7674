# The daemon of the site "north". For another site, replace that word throughout.
# It is checked against Kubernetes' schema, and has NOT BEEN RUN ON A CLUSTER.
#
# Build the image with deploy/Dockerfile, push it to your registry, and put its name below. Then:
#
#   kubectl create configmap cablelife --from-file=deploy/kubernetes/cablelife.toml
#   kubectl create secret generic cablelife-north \
#       --from-file=mqtt-password --from-file=influxdb-token --from-file=web-password
#   kubectl apply -f deploy/kubernetes/site.yaml
#   kubectl exec cablelife-north-0 -- cablelife check --connect
#
# After a change to the configuration: kubectl rollout restart statefulset cablelife-north

apiVersion: v1
kind: Service
metadata:
  name: cablelife-north
  labels: &labels
    app.kubernetes.io/name: cablelife
    app.kubernetes.io/instance: north
spec:
  clusterIP: None
  # The page and /metrics must stay in reach when something is wrong, since they say what.
  publishNotReadyAddresses: true
  selector: *labels
  ports:
    - name: page
      port: 8420
      targetPort: page
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: cablelife-north
  labels: &labels
    app.kubernetes.io/name: cablelife
    app.kubernetes.io/instance: north
spec:
  # Never more: a second pod would count the same cables in a ledger of its own.
  replicas: 1
  serviceName: cablelife-north
  # With the default, a pod that is not ready would hold up the update that mends it.
  podManagementPolicy: Parallel
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 90
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      initContainers:
        # Sets aside the counts of circuits that have left this site, and takes in those that were
        # brought to its volume. It does nothing otherwise. See docs/estate.md.
        - name: transfer
          image: &image cablelife:0.1.0
          args: [transfer]
          env: &env
            - name: CABLELIFE_SITE
              value: north
          securityContext: &restricted
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources: &resources
            requests:
              cpu: 100m
              memory: 256Mi
            limits:
              memory: 1Gi
          volumeMounts: &mounts
            - name: ledger
              mountPath: /var/lib/cablelife
            - name: configuration
              mountPath: /etc/cablelife
              readOnly: true
            - name: secrets
              mountPath: /etc/cablelife-secrets
              readOnly: true
            - name: temporary
              mountPath: /tmp
      containers:
        - name: cablelife
          image: *image
          args: [run]
          env: *env
          securityContext: *restricted
          resources: *resources
          volumeMounts: *mounts
          ports:
            - name: page
              containerPort: 8420
          # Ten minutes for checking and upgrading the ledger.
          startupProbe:
            httpGet: {path: /livez, port: page}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 120
          # /livez fails only when the daemon's loop stands still, and not when the broker is down.
          # Three minutes are well above the one for which it may wait for a command.
          livenessProbe:
            httpGet: {path: /livez, port: page}
            periodSeconds: 30
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /healthz, port: page}
            periodSeconds: 10
            timeoutSeconds: 5
      volumes:
        - name: configuration
          configMap:
            name: cablelife
        - name: secrets
          secret:
            secretName: cablelife-north
            defaultMode: 288  # 0440
        - name: temporary
          emptyDir: {}
  # The claim outlives the StatefulSet. SQLite needs a block device, not NFS or another shared disk.
  volumeClaimTemplates:
    - metadata:
        name: ledger
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests:
            storage: 20Gi  # "cablelife check" says how fast the ledger will grow
