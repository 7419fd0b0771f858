# shellcheck shell=sh disable=SC2034,SC2154
# The part of ./firn for a checkout at $root: builds it if its sources changed, and sets CLASSPATH.
out=$root/target/launcher
modules='cli clients/java core control-plane flink-job'

# A directory's time changes when a file in it is deleted or renamed, so those count too.
is_built() (
  [ -f "$out/stamp" ] && [ -r "$(cut -d: -f1 "$out/libraries.classpath")" ] || exit 1
  cd "$root"
  set -- pom.xml sql/migrations
  for module in $modules; do
    set -- "$@" "$module/pom.xml" "$module/src/main"
  done
  [ -z "$(find "$@" -newer "$out/stamp" | head -n 1)" ]
)

# Making a link is atomic, and its target says which process holds the lock.
lock() {
  said=
  until ln -s $$ "$out/lock" 2>/dev/null; do
    [ -w "$out" ] || fail "Cannot build: $out is not writable"
    holder=$(readlink "$out/lock") || continue
    if kill -0 "$holder" 2>/dev/null; then
      [ -n "$said" ] || echo "firn: waiting for the build in process $holder" >&2
      said=yes
      sleep 1
    elif [ "$(readlink "$out/lock")" = "$holder" ]; then
      rm -f "$out/lock"
    fi
  done
  trap 'rm -f "$out/lock"' EXIT
  trap 'exit 1' HUP INT TERM
}

build() {
  command -v mvn >/dev/null || fail "Cannot find mvn: install Maven 3.8 or later"
  echo "firn: building (log in $out/build.log)" >&2
  rm -f "$out/stamp"
  touch "$out/started"
  if ! (cd "$root" && mvn -B -Dquick -DskipTests -DskipArtifacts -pl cli -am package) \
    </dev/null >"$out/build.log" 2>&1; then
    grep ERROR "$out/build.log" | head -n 20 >&2
    fail "The build failed; see $out/build.log"
  fi
  # New copies, because Maven rewrites its jars in place, under a stack that may be running.
  rm -rf "$out/lib"
  mkdir "$out/lib"
  for module in $modules; do
    cp "$root/$module"/target/firn-*.jar "$out/lib"
  done
  cp "$root/cli/target/libraries.classpath" "$out"
  mv "$out/started" "$out/stamp"
}

if ! is_built; then
  mkdir -p "$out"
  lock
  is_built || build
  rm -f "$out/lock"
  trap - EXIT HUP INT TERM
fi

CLASSPATH="$out/lib/*:$(cat "$out/libraries.classpath")"
