<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>control-plane</id>
  <formats>
    <!-- Jars are compressed already. -->
    <format>tar</format>
  </formats>
  <files>
    <file>
      <source>src/archive/firn-control-plane</source>
      <outputDirectory>bin</outputDirectory>
      <fileMode>0755</fileMode>
    </file>
    <file>
      <source>../LICENSE</source>
    </file>
  </files>
  <dependencySets>
    <dependencySet>
      <outputDirectory>lib</outputDirectory>
      <fileMode>0644</fileMode>
    </dependencySet>
  </dependencySets>
</assembly>
