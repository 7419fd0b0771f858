# The settings of a control plane that is given no file.
database:
  url: ${FIRN_DATABASE_URL}
  user: ${FIRN_DATABASE_USER}
  password: ${FIRN_DATABASE_PASSWORD}
kafka:
  properties:
    bootstrap.servers: ${FIRN_KAFKA_SERVERS}
warehouse: ${FIRN_WAREHOUSE}
admin_key: ${FIRN_API_KEY}
