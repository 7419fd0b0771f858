package dev.firn.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.abort;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.firn.core.config.ConfigFile;
import dev.firn.job.config.JobConfig;
import dev.firn.job.config.JobSettings;
import java.io.IOException;
import java.lang.reflect.Field;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.HighAvailabilityOptions;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.StateBackendOptions;
import org.apache.flink.configuration.StateRecoveryOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.configuration.WebOptions;
import org.apache.flink.runtime.clusterframework.TaskExecutorProcessUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What can be checked of {@code k8s/} without a cluster. */
@ParameterizedClass
@ValueSource(strings = {"trial", "managed"})
class ManifestsTest {
  private static final YAMLMapper YAML = new YAMLMapper();
  private static final Map<String, List<JsonNode>> RENDERED = new HashMap<>();

  /** The Secrets that the docs ask for, with the keys that both overlays need. */
  private static final Map<String, Map<String, String>> SECRETS =
      Map.of(
          "firn-admin", Map.of("FIRN_API_KEY", "secret"),
          "firn-stores", Map.of("FIRN_DATABASE_PASSWORD", "secret"));

  private final List<JsonNode> resources;

  ManifestsTest(String overlay) throws Exception {
    if (!RENDERED.containsKey(overlay)) {
      RENDERED.put(overlay, render(overlay));
    }
    resources = RENDERED.get(overlay);
  }

  @Test
  void builtInKindsMatchTheirModels() throws IOException {
    for (JsonNode resource : resources) {
      if (!resource
          .path("apiVersion")
          .asText()
          .matches("(flink.apache.org|monitoring.coreos.com)/.*")) {
        KubernetesSchemas.checkBuiltIn(resource);
      }
    }
    ObjectNode misspelt = one("Deployment").deepCopy();
    misspelt.withObject("/spec/template/spec").put("terminationGracePeriod", 1);
    assertThatThrownBy(() -> KubernetesSchemas.checkBuiltIn(misspelt))
        .hasMessageContaining("terminationGracePeriod");
  }

  @Test
  void theJobMatchesTheOperatorsDefinition() {
    ObjectNode job = one("FlinkDeployment").deepCopy();
    assertThat(KubernetesSchemas.flinkDeploymentErrors(job)).isEmpty();

    job.withObject("/spec/job").put("upgradeMod", "savepoint");
    assertThat(KubernetesSchemas.flinkDeploymentErrors(job))
        .singleElement()
        .asString()
        .contains("upgradeMod");
  }

  @Test
  void flinkKnowsEachSettingAndTheMemoryAddsUp() throws IllegalAccessException {
    JsonNode spec = one("FlinkDeployment").path("spec");
    Map<String, String> unknown = new HashMap<>();
    spec.path("flinkConfiguration").forEachEntry((key, value) -> unknown.put(key, value.asText()));
    Configuration settings = Configuration.fromMap(unknown);
    for (Class<?> options :
        List.of(
            CheckpointingOptions.class,
            CoreOptions.class,
            HighAvailabilityOptions.class,
            PipelineOptions.class,
            StateBackendOptions.class,
            StateRecoveryOptions.class,
            TaskManagerOptions.class,
            WebOptions.class)) {
      for (Field field : options.getFields()) {
        if (field.get(null) instanceof ConfigOption<?> option
            && unknown.remove(option.key()) != null) {
          assertThat(settings.getOptional(option)).isPresent();
        }
      }
    }
    // Those of plugins and of the operator.
    assertThat(unknown.keySet())
        .allMatch(key -> key.matches("(s3|metrics.reporter|kubernetes.operator)\\..*"));

    MemorySize memory = MemorySize.parse(spec.at("/taskManager/resource/memory").asText());
    settings.set(TaskManagerOptions.TOTAL_PROCESS_MEMORY, memory);
    assertThat(
            TaskExecutorProcessUtils.processSpecFromConfig(settings)
                .getTaskHeapSize()
                .getMebiBytes())
        .isGreaterThan(512);
  }

  @Test
  void eachProgramFindsItsFileAndItsVariablesAndTheyAgree() {
    JsonNode flink = one("FlinkDeployment").path("spec");
    JsonNode jobPod = flink.at("/podTemplate/spec");
    JobConfig job =
        JobSettings.parse(mounted(jobPod, flink.at("/job/args/0")), environment(jobPod)).job();
    JsonNode planePod = one("Deployment").at("/spec/template/spec");
    JsonNode plane =
        ConfigFile.parse(
                mounted(planePod, planePod.at("/containers/0/args/0")), environment(planePod))
            .values();

    assertThat(plane.at("/database/url").asText()).isEqualTo(job.postgres().url());
    assertThat(plane.at("/kafka/topic").asText()).isEqualTo(job.topic());
    assertThat(plane.at("/kafka/properties")).isEqualTo(YAML.valueToTree(job.kafka()));
    assertThat(plane.path("warehouse").asText()).isEqualTo(job.warehouse()).startsWith("s3://");
    assertThat(plane.path("warehouse_properties"))
        .isEqualTo(YAML.valueToTree(job.warehouseProperties()));
    assertThat(planePod.at("/containers/0/readinessProbe/httpGet/scheme").asText().equals("HTTPS"))
        .isEqualTo(plane.path("tls").has("key"));
  }

  @Test
  void noPodRunsAsRootAndNoSecretIsInside() {
    List<JsonNode> pods =
        resources.stream()
            .flatMap(resource -> resource.findParents("containers").stream())
            .toList();

    assertThat(pods)
        .hasSizeGreaterThanOrEqualTo(2)
        .allMatch(pod -> pod.at("/securityContext/runAsNonRoot").asBoolean())
        .allMatch(
            pod ->
                !pod.at("/containers/0/securityContext/allowPrivilegeEscalation").asBoolean(true));
    assertThat(resources).noneMatch(resource -> resource.path("kind").asText().equals("Secret"));
  }

  private Map<String, String> environment(JsonNode pod) {
    Map<String, String> variables = new HashMap<>();
    for (JsonNode source : pod.at("/containers/0/envFrom")) {
      if (source.has("secretRef")) {
        variables.putAll(SECRETS.get(source.at("/secretRef/name").asText()));
      } else {
        configMap(source.at("/configMapRef/name"))
            .forEachEntry((name, value) -> variables.put(name, value.asText()));
      }
    }
    return variables;
  }

  private String mounted(JsonNode pod, JsonNode path) {
    int slash = path.asText().lastIndexOf('/');
    JsonNode mount =
        where(
            pod.at("/containers/0/volumeMounts"), "/mountPath", path.asText().substring(0, slash));
    JsonNode volume = where(pod.path("volumes"), "/name", mount.path("name").asText());
    return configMap(volume.at("/configMap/name"))
        .required(path.asText().substring(slash + 1))
        .asText();
  }

  private JsonNode configMap(JsonNode name) {
    return where(resources, "/metadata/name", name.asText()).required("data");
  }

  private JsonNode one(String kind) {
    return where(resources, "/kind", kind);
  }

  private static JsonNode where(Iterable<JsonNode> nodes, String pointer, String value) {
    for (JsonNode node : nodes) {
      if (node.at(pointer).asText().equals(value)) {
        return node;
      }
    }
    throw new AssertionError("Nothing has " + value + " at " + pointer);
  }

  private static List<JsonNode> render(String overlay) throws Exception {
    Process kubectl;
    try {
      kubectl = new ProcessBuilder("kubectl", "kustomize", "../k8s/overlays/" + overlay).start();
    } catch (IOException e) {
      if ("true".equals(System.getenv("CI"))) {
        throw e;
      }
      return abort("Needs kubectl");
    }
    byte[] output = kubectl.getInputStream().readAllBytes();
    assertThat(kubectl.getErrorStream()).hasContent("");
    assertThat(kubectl.waitFor()).isZero();
    return YAML.readerFor(JsonNode.class).<JsonNode>readValues(output).readAll();
  }
}
