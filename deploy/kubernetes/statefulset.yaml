apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: webkeyer
spec:
  serviceName: webkeyer
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: webkeyer
  template:
    metadata:
      labels:
        app.kubernetes.io/name: webkeyer
    spec:
      # Service links would set WEBKEYER_PORT to a tcp:// address.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: webkeyer
          image: webkeyer
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - name: WEBKEYER_SCENE
              value: /etc/webkeyer/scenes/$(POD_NAME).yaml
            - name: WEBKEYER_TOKEN_FILE
              value: /etc/webkeyer/secret/token
          ports:
            - name: http
              containerPort: 8400
          # For one 1080p30 channel with a clip, an animated page and one encoder. A CPU limit would drop frames.
          resources:
            # One 1080p30 channel with a clip, a ticker and HLS (docs/performance.md), with room to replace a page.
            requests: { cpu: 1000m, memory: 768Mi }
            limits: { memory: 2Gi }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: scenes, mountPath: /etc/webkeyer/scenes, readOnly: true }
            - { name: secret, mountPath: /etc/webkeyer/secret, readOnly: true }
            - { name: shared-memory, mountPath: /dev/shm }
      volumes:
        - name: scenes
          configMap: { name: webkeyer-scenes }
        - name: secret
          secret: { secretName: webkeyer }
        - name: shared-memory
          emptyDir: { medium: Memory, sizeLimit: 1Gi }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
