# Where a FlinkDeployment names images and ConfigMaps, which kustomize cannot know.
images:
  - {kind: FlinkDeployment, path: spec/image}
nameReference:
  - kind: ConfigMap
    fieldSpecs:
      - {kind: FlinkDeployment, path: spec/podTemplate/spec/volumes/configMap/name}
      - {kind: FlinkDeployment, path: spec/podTemplate/spec/containers/envFrom/configMapRef/name}
