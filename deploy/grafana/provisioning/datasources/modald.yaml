# The dashboards find these by their uids.
apiVersion: 1
datasources:
  - name: modald
    uid: modald-postgres
    type: grafana-postgresql-datasource
    access: proxy
    url: postgres:5432
    user: modald_reader
    isDefault: true
    jsonData:
      database: modald
      sslmode: disable
      postgresVersion: 1500
      maxOpenConns: 10
      timeInterval: 1m
    secureJsonData:
      password: $MODALD_READER_PASSWORD

  - name: modald metrics
    uid: modald-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData:
      timeInterval: 15s
