# MLflow on a SQLite file in the store.
uri: local
