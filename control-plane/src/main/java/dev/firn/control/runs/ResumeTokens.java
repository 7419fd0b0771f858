package dev.firn.control.runs;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.crypto.MACVerifier;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import dev.firn.control.access.SigningKey;
import dev.firn.core.error.FirnException;
import java.text.ParseException;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.Optional;

/** Signs and checks resume tokens. A token is good while its id is the one in its run's row. */
final class ResumeTokens {
  /** What a token with a good signature says. */
  record Claims(String runId, String tokenId, Instant expiresAt) {
    /** Why the token cannot resume the run, if it cannot. */
    Optional<String> fault(Run run) {
      if (!tokenId.equals(run.resumeTokenId().toString())) {
        return Optional.of("has been used");
      }
      return expiresAt.isAfter(Instant.now())
          ? Optional.empty()
          : Optional.of("expired at " + expiresAt);
    }
  }

  private final SigningKey key;
  private final Duration lifetime;

  ResumeTokens(SigningKey key, Duration lifetime) {
    this.key = key;
    this.lifetime = lifetime;
  }

  @SuppressWarnings("JavaUtilDate") // The library's type.
  String issue(Run run) {
    Instant now = Instant.now();
    Long checkpoint = run.sequenceCheckpoint();
    SignedJWT token =
        new SignedJWT(
            new JWSHeader(JWSAlgorithm.HS256),
            new JWTClaimsSet.Builder()
                .claim("run_id", run.id())
                .claim("created_at", run.createdAt().getEpochSecond())
                .claim(
                    "sequence_checkpoint", checkpoint == null ? 0 : checkpoint - run.sequenceBase())
                .jwtID(run.resumeTokenId().toString())
                .issueTime(Date.from(now))
                .expirationTime(Date.from(now.plus(lifetime)))
                .build());
    try {
      token.sign(new MACSigner(key.current()));
    } catch (JOSEException e) {
      throw new IllegalStateException("Cannot sign a resume token", e);
    }
    return token.serialize();
  }

  Claims verify(String text) {
    List<byte[]> secrets = key.accepted();
    try {
      SignedJWT token = SignedJWT.parse(text);
      for (byte[] secret : secrets) {
        if (token.verify(new MACVerifier(secret))) {
          JWTClaimsSet claims = token.getJWTClaimsSet();
          return new Claims(
              claims.getStringClaim("run_id"),
              claims.getJWTID(),
              claims.getExpirationTime().toInstant());
        }
      }
    } catch (ParseException | JOSEException | RuntimeException e) {
      // The parser's messages can quote the token, so the cause is left out.
      throw notOurs();
    }
    throw notOurs();
  }

  private static FirnException notOurs() {
    return RunRules.invalid("resume_token", "was not issued by this server");
  }
}
