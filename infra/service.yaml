# `wattsweep serve` on a standing KubeRay cluster that grows from no workers to 50.
# docs/clusters.md says how to use it. Change the image and the store.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: wattsweep-service
spec:
  rayVersion: "2.61.0"
  authOptions:
    mode: token
  enableInTreeAutoscaling: true
  autoscalerOptions:
    idleTimeoutSeconds: 60
  headGroupSpec:
    serviceType: ClusterIP
    rayStartParams:
      num-cpus: "0"  # the head runs the drivers and solves nothing
    template:
      metadata:
        labels: &labels
          app.kubernetes.io/part-of: wattsweep-service
      spec:
        securityContext:
          fsGroup: 1000
        containers:
          - name: head
            image: &image wattsweep:0.3.0
            volumeMounts:
              - &sockets {name: ray, mountPath: /tmp/ray}
            resources:
              requests: {cpu: "1", memory: 4Gi}
              limits: {cpu: "1", memory: 4Gi}
          # A driver must run on a node. This one reaches the head's through its sockets' folder.
          - name: service
            image: *image
            command:
              - wattsweep
              - serve
              - --host=0.0.0.0
              - --store=s3://my-bucket/results
              - --cluster=auto
              - --folder=/data
            env:
              - {name: RAY_AUTH_MODE, value: token}
              # KubeRay keeps the cluster's token in a secret of the cluster's name.
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: {name: wattsweep-service, key: auth_token}
            envFrom:
              # AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION, AWS_ENDPOINT_URL
              - secretRef: {name: wattsweep-store}
              # WATTSWEEP_TOKEN, WATTSWEEP_VIEW_TOKEN
              - secretRef: {name: wattsweep-tokens}
            volumeMounts:
              - *sockets
              - {name: uploads, mountPath: /data}
            resources:
              requests: {cpu: "2", memory: 12Gi}
              limits: {cpu: "2", memory: 12Gi}
        volumes:
          - {name: ray, emptyDir: {}}
          - name: uploads
            persistentVolumeClaim: {claimName: wattsweep-uploads}
  workerGroupSpecs:
    - groupName: solvers
      replicas: 0
      minReplicas: 0
      maxReplicas: 50
      rayStartParams: {}
      template:
        metadata:
          labels: *labels
        spec:
          containers:
            - name: worker
              image: *image
              resources:
                requests: {cpu: "4", memory: 12Gi}
                limits: {cpu: "4", memory: 12Gi}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: wattsweep-uploads
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: wattsweep-page
spec:
  type: ClusterIP
  selector:
    ray.io/cluster: wattsweep-service
    ray.io/node-type: head
  ports:
    - {name: http, port: 8750}
---
# Only the cluster's own pods and the KubeRay operator may connect. `kubectl port-forward` passes.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wattsweep-service
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: wattsweep-service
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/part-of: wattsweep-service
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              app.kubernetes.io/component: kuberay-operator
