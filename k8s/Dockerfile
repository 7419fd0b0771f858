# From the root of the checkout, for each target:
#   docker build -f k8s/Dockerfile --target control-plane -t firn-control-plane:0.1.0 .

FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/root/.m2 \
    mvn -B --no-transfer-progress -Dquick -Dmaven.test.skip -pl control-plane,flink-job -am package \
    && tar -xf control-plane/target/firn-control-plane.tar -C /opt

FROM eclipse-temurin:17-jre AS control-plane
RUN useradd --uid 10001 --home-dir /tmp --no-create-home firn
COPY --from=build /opt/firn-control-plane /opt/firn-control-plane
USER 10001:10001
EXPOSE 3002 50051
ENTRYPOINT ["/opt/firn-control-plane/bin/firn-control-plane"]

FROM flink:2.1.1-java17 AS job
# Checkpoints reach S3 through Flink's plugin; tables reach it through the job's own client.
RUN mkdir /opt/flink/plugins/s3-fs-hadoop \
    && cp /opt/flink/opt/flink-s3-fs-hadoop-*.jar /opt/flink/plugins/s3-fs-hadoop/
COPY --from=build /src/flink-job/target/job/firn-job.jar /opt/flink/usrlib/firn-job.jar
USER 9999:9999

FROM maven:3.9-eclipse-temurin-17 AS s3proxy
RUN mvn -B --no-transfer-progress org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy \
    -Dartifact=org.gaul:s3proxy:3.3.0:jar:jar-with-dependencies -DoutputDirectory=/opt/s3proxy

# The trial overlay's object store: the version of S3Proxy that the tests run.
FROM eclipse-temurin:17-jre AS trial-store
COPY --from=s3proxy /opt/s3proxy /opt/s3proxy
USER 10001:10001
