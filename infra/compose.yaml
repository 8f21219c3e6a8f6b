# A Ray head and workers, the service, MLflow and an object store on one machine. docs/clusters.md
# says how to use it. Ports are published on 127.0.0.1 only, with no default secrets.
name: wattsweep

# The head alone builds the image, since builds of one name race with each other.
x-image: &image
  image: wattsweep:0.3.0
  pull_policy: never
  restart: unless-stopped

x-token: &token
  RAY_AUTH_MODE: token
  RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set it to a long random text}

x-mlflow-token: &mlflow-token
  MLFLOW_TRACKING_TOKEN: ${MLFLOW_TRACKING_TOKEN:?set it to a long random text}

# Only drivers reach the store and MLflow. They run on the head, and beside the service.
x-driver: &driver
  <<: [*token, *mlflow-token]
  AWS_ENDPOINT_URL: http://objects:9000
  AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?set it to a user name for the object store}
  AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?set it to a long random text}

services:
  head:
    <<: *image
    pull_policy: build
    build:
      context: ..
      dockerfile: infra/Containerfile
    command:
      - bash
      - -c
      - exec wattsweep node --head --host "$$(hostname -i)" --num-cpus 0 --dashboard-host 0.0.0.0
    shm_size: 2gb
    environment: *driver
    ports: ["127.0.0.1:8265:8265"]
    depends_on: [objects, mlflow]

  worker:
    <<: *image
    command:
      - bash
      - -c
      - exec wattsweep node --address head:6379 --host "$$(hostname -i)" --num-cpus "${WORKER_CORES:-2}"
    shm_size: 2gb
    environment: *token
    deploy:
      replicas: 2
    depends_on: [head]

  # A driver must run on a node, so this joins the cluster as one that solves nothing. If either
  # process ends, as the service does until the bucket is there, both start again.
  service:
    <<: *image
    command:
      - bash
      - -c
      - |
        wattsweep node --address head:6379 --host "$$(hostname -i)" --num-cpus 0 &
        wattsweep serve --host 0.0.0.0 --store s3://wattsweep/results --cluster head:6379 --folder /data &
        wait -n
    init: true
    shm_size: 2gb
    environment:
      <<: *driver
      WATTSWEEP_TOKEN: ${WATTSWEEP_TOKEN:?set it to a long random text}
      WATTSWEEP_VIEW_TOKEN: ${WATTSWEEP_VIEW_TOKEN:?set it to another long random text}
    volumes: ["service:/data"]
    ports: ["127.0.0.1:8750:8750"]
    depends_on: [head, objects]

  mlflow:
    <<: *image
    command:
      - mlflow
      - server
      - --app-name=wattsweep
      - --host=0.0.0.0
      - --workers=1
      - --allowed-hosts=mlflow:5000,localhost:5000,127.0.0.1:5000
      - --backend-store-uri=sqlite:////data/mlflow.db
      - --artifacts-destination=/data/artifacts
    environment: *mlflow-token
    volumes: ["mlflow:/data"]
    ports: ["127.0.0.1:5000:5000"]

  objects:
    image: ${OBJECT_STORE_IMAGE:-chrislusf/seaweedfs:4.18}
    restart: unless-stopped
    # Only the S3 gateway asks for credentials, so SeaweedFS's other ports stay on loopback.
    entrypoint:
      - sh
      - -c
      - |
        weed server -dir=/data -ip=127.0.0.1 -master.telemetry=false -volume.max=0 \
          -master.volumeSizeLimitMB=1024 -s3 -s3.ip.bind=0.0.0.0 -s3.port=9000 -s3.port.iceberg=0 &
        trap 'kill $$!; wait' TERM
        shell() { echo "$$1" | weed shell -master=127.0.0.1:9333; }
        until shell s3.bucket.list | grep -qw wattsweep; do
          shell "s3.bucket.create -name wattsweep"
          sleep 1
        done
        wait
    environment:
      AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?set it to a user name for the object store}
      AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?set it to a long random text}
    volumes: ["objects:/data"]
    ports: ["127.0.0.1:9000:9000"]

volumes:
  service:
  mlflow:
  objects:
