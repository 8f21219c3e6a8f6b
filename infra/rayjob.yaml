# A study as a KubeRay job on a cluster that grows from no workers to 50 and is then deleted.
# docs/clusters.md says how to use it. Change the image, the study and the store.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: wattsweep
spec:
  entrypoint: wattsweep run study=cfe_targets cluster=auto tracking=none --store s3://my-bucket/results
  # A new try goes on from what is in the store.
  backoffLimit: 2
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 600
  submitterPodTemplate:
    metadata:
      # Not app.kubernetes.io/name, by which KubeRay finds the head.
      labels: &labels
        app.kubernetes.io/part-of: wattsweep
    spec:
      restartPolicy: Never
      containers:
        - name: submitter
          image: &image wattsweep:0.3.0
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    autoscalerOptions:
      idleTimeoutSeconds: 60
    headGroupSpec:
      serviceType: ClusterIP
      rayStartParams:
        num-cpus: "0"  # the head runs the driver and solves nothing
      template:
        metadata:
          labels: *labels
        spec:
          containers:
            - name: head
              image: *image
              # AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_REGION, AWS_ENDPOINT_URL
              envFrom:
                - secretRef:
                    name: wattsweep-store
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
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
# Only the job's own pods and the KubeRay operator may connect to it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: wattsweep
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/part-of: wattsweep
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/part-of: wattsweep
        - namespaceSelector: {}
          podSelector:
            matchLabels:
              app.kubernetes.io/component: kuberay-operator
