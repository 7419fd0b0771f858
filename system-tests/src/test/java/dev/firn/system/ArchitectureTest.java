package dev.firn.system;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses FIRN =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("dev.firn");

  @Test
  void theControlPlaneKnowsNothingOfTheJob() {
    forbid("dev.firn.control..", "dev.firn.job..", "org.apache.flink..");
  }

  @Test
  void theJobKnowsNothingOfTheControlPlane() {
    forbid("dev.firn.job..", "dev.firn.control..", "io.dropwizard..");
  }

  @Test
  void coreNeedsNoFramework() {
    forbid(
        "dev.firn.core..",
        "io.dropwizard..",
        "org.apache.flink..",
        "dev.firn.control..",
        "dev.firn.job..");
  }

  @Test
  void packagesFormNoCycleAtAnyDepth() {
    slices().matching("dev.firn.(**)").should().beFreeOfCycles().check(FIRN);
    slices().matching("dev.firn.(*)..").should().beFreeOfCycles().check(FIRN);
    slices().matching("dev.firn.(*).(*)..").should().beFreeOfCycles().check(FIRN);
  }

  private static void forbid(String from, String... to) {
    noClasses()
        .that()
        .resideInAPackage(from)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(to)
        .check(FIRN);
  }
}
