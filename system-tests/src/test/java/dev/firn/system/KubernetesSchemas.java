package dev.firn.system;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.introspect.Annotated;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import com.google.common.io.Resources;
import com.networknt.schema.JsonSchema;
import com.networknt.schema.JsonSchemaFactory;
import com.networknt.schema.SpecVersion;
import com.networknt.schema.ValidationMessage;
import io.fabric8.kubernetes.api.model.GenericKubernetesResource;
import io.fabric8.kubernetes.api.model.KubernetesResource;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;

/** Fabric8's models of the built-in kinds and the Flink operator's definition, both made strict. */
final class KubernetesSchemas {
  private static final ObjectMapper MODELS =
      new ObjectMapper().setAnnotationIntrospector(new WithoutCatchAll());
  private static final JsonSchema FLINK_DEPLOYMENT = flinkDeployment();

  private KubernetesSchemas() {}

  /** Throws for an unknown kind, an unknown field or a value of the wrong type. */
  static void checkBuiltIn(JsonNode resource) throws IOException {
    if (MODELS.treeToValue(resource, KubernetesResource.class)
        instanceof GenericKubernetesResource) {
      throw new IOException(
          "Kubernetes has no " + resource.get("apiVersion") + resource.get("kind"));
    }
  }

  static List<String> flinkDeploymentErrors(JsonNode resource) {
    return FLINK_DEPLOYMENT.validate(resource.path("spec")).stream()
        .map(ValidationMessage::getMessage)
        .toList();
  }

  private static JsonSchema flinkDeployment() {
    try (InputStream definition =
        Resources.getResource("META-INF/fabric8/flinkdeployments.flink.apache.org-v1.yml")
            .openStream()) {
      ObjectNode spec =
          new YAMLMapper()
              .readTree(definition)
              .withObject("/spec/versions/0/schema/openAPIV3Schema/properties/spec");
      // The definition on the classpath is older than Flink 2.1.
      spec.withArray("/properties/flinkVersion/enum").add("v2_1");
      forbidOtherFields(spec);
      return JsonSchemaFactory.getInstance(SpecVersion.VersionFlag.V4).getSchema(spec);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void forbidOtherFields(JsonNode schema) {
    if (schema instanceof ObjectNode object && object.has("properties")) {
      object.put("additionalProperties", false);
      object.get("properties").forEach(KubernetesSchemas::forbidOtherFields);
    } else if (schema.has("items")) {
      forbidOtherFields(schema.get("items"));
    }
  }

  /** The models keep unknown fields in a map. */
  private static final class WithoutCatchAll extends JacksonAnnotationIntrospector {
    private static final long serialVersionUID = 1;

    @Override
    public Boolean hasAnySetter(Annotated member) {
      return false;
    }
  }
}
