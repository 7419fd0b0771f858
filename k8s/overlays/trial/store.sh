#!/bin/sh
# store.sh DATA ENDPOINT JARS: S3Proxy with the one bucket "firn", kept under DATA.
set -eu
mkdir -p "$1/buckets/firn"
# In a file, since a command line is for all to see.
settings=$(mktemp)
cat >"$settings" <<END
s3proxy.endpoint=$2
s3proxy.authorization=aws-v2-or-v4
s3proxy.identity=$AWS_ACCESS_KEY_ID
s3proxy.credential=$AWS_SECRET_ACCESS_KEY
s3proxy.ignore-unknown-headers=true
jclouds.provider=filesystem-nio2
jclouds.filesystem.basedir=$1/buckets
jclouds.identity=unused
jclouds.credential=unused
END
exec java -XX:MaxRAMPercentage=60 -cp "$3/*" org.gaul.s3proxy.Main --properties "$settings"
