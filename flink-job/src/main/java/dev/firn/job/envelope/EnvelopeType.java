package dev.firn.job.envelope;

import org.apache.flink.api.common.serialization.SerializerConfig;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.jspecify.annotations.Nullable;

/** Tells Flink to use {@link EnvelopeSerializer}, and so no Kryo. */
public final class EnvelopeType extends TypeInformation<Envelope> {
  private static final long serialVersionUID = 1;

  @Override
  public TypeSerializer<Envelope> createSerializer(SerializerConfig config) {
    return EnvelopeSerializer.INSTANCE;
  }

  @Override
  public Class<Envelope> getTypeClass() {
    return Envelope.class;
  }

  @Override
  public boolean isBasicType() {
    return false;
  }

  @Override
  public boolean isTupleType() {
    return false;
  }

  @Override
  public boolean isKeyType() {
    return false;
  }

  @Override
  public int getArity() {
    return 1;
  }

  @Override
  public int getTotalFields() {
    return 1;
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof EnvelopeType;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof EnvelopeType;
  }

  @Override
  public int hashCode() {
    return 1;
  }

  @Override
  public String toString() {
    return "Envelope";
  }
}
