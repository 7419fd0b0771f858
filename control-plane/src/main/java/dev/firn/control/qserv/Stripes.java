package dev.firn.control.qserv;

/**
 * Qserv's division of the sphere: stripes of equal height, each cut into as many chunks as can be
 * no narrower than they are high. Chunk c of stripe s has the number {@code 2 * stripes * s + c}.
 */
record Stripes(int stripes, int subStripes) {
  /** Holds the rows that have no position. */
  static final int OVERFLOW_CHUNK = 1_234_567_890;

  /** Keeps chunk numbers below the overflow chunk's. */
  static final int MAX_STRIPES = 24_000;

  /** Sub-stripes are at least an arcsecond high. */
  static final int MAX_TOTAL_SUB_STRIPES = 180 * 3600;

  private static final double ARCSECOND = Math.toRadians(1.0 / 3600);

  String family() {
    return "layout_" + stripes + "_" + subStripes;
  }

  boolean hasChunk(long chunk) {
    long stripe = chunk / (2L * stripes);
    return chunk == OVERFLOW_CHUNK
        || (chunk >= 0 && stripe < stripes && chunk % (2L * stripes) < chunksIn((int) stripe));
  }

  private int chunksIn(int stripe) {
    double height = Math.PI / stripes;
    double south = stripe * height - Math.PI / 2;
    double north = (stripe + 1) * height - Math.PI / 2;
    double latitude = Math.max(Math.abs(south), Math.abs(north));
    if (latitude > Math.PI / 2 - ARCSECOND) {
      return 1;
    }
    // The law of cosines gives the longitude between two points of that latitude, a height apart.
    double sine = Math.sin(latitude);
    double cosine = Math.cos(latitude);
    double x = Math.cos(height) - sine * sine;
    double radius = cosine * cosine;
    double width = Math.atan2(Math.sqrt(Math.abs(radius * radius - x * x)), x);
    return (int) (2 * Math.PI / width);
  }
}
