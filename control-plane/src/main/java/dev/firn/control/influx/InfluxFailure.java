package dev.firn.control.influx;

/** A refusal whose status is InfluxDB's and has no Firn code. */
final class InfluxFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  final int status;

  InfluxFailure(int status, String message) {
    super(message);
    this.status = status;
  }

  static InfluxFailure invalid(String message) {
    return new InfluxFailure(400, message);
  }
}
