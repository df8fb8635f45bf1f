<?xml version="1.0" encoding="UTF-8"?>
<!-- Resolves class paths, and nothing else: the harness runs javac. Each peer is a profile,
     so that one which cannot be fetched does not stop the others. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>com.github.trucon</groupId>
  <artifactId>bench-drivers</artifactId>
  <version>0</version>
  <packaging>pom</packaging>

  <!-- The peers' POMs name repositories of their own. Switched off, they are never asked. -->
  <repositories>
    <repository>
      <id>wso2.releases</id>
      <url>file:///nonexistent</url>
      <releases><enabled>false</enabled></releases>
      <snapshots><enabled>false</enabled></snapshots>
    </repository>
    <repository>
      <id>wso2.snapshots</id>
      <url>file:///nonexistent</url>
      <releases><enabled>false</enabled></releases>
      <snapshots><enabled>false</enabled></snapshots>
    </repository>
    <repository>
      <id>wso2-nexus</id>
      <url>file:///nonexistent</url>
      <releases><enabled>false</enabled></releases>
      <snapshots><enabled>false</enabled></snapshots>
    </repository>
    <repository>
      <id>jitpack.io</id>
      <url>file:///nonexistent</url>
      <releases><enabled>false</enabled></releases>
      <snapshots><enabled>false</enabled></snapshots>
    </repository>
  </repositories>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.8.1</version>
      </plugin>
    </plugins>
  </build>

  <dependencies>
    <!-- No peer pays for logging. -->
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <version>2.0.17</version>
    </dependency>
  </dependencies>

  <profiles>
    <profile>
      <id>authzforce</id>
      <dependencies>
        <dependency>
          <groupId>org.ow2.authzforce</groupId>
          <artifactId>authzforce-ce-core-pdp-engine</artifactId>
          <version>21.0.1</version>
        </dependency>
      </dependencies>
    </profile>

    <profile>
      <id>balana</id>
      <dependencies>
        <!-- Balana asks for WSO2's repackaging of Xerces and for OSGi logging. The originals serve. -->
        <dependency>
          <groupId>org.wso2.balana</groupId>
          <artifactId>org.wso2.balana</artifactId>
          <version>1.2.24</version>
          <exclusions>
            <exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion>
          </exclusions>
        </dependency>
        <dependency>
          <groupId>org.wso2.balana</groupId>
          <artifactId>org.wso2.balana.utils</artifactId>
          <version>1.2.24</version>
          <exclusions>
            <exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion>
          </exclusions>
        </dependency>
        <dependency>
          <groupId>xerces</groupId>
          <artifactId>xercesImpl</artifactId>
          <version>2.12.2</version>
        </dependency>
        <dependency>
          <groupId>org.slf4j</groupId>
          <artifactId>jcl-over-slf4j</artifactId>
          <version>2.0.17</version>
        </dependency>
      </dependencies>
    </profile>

    <profile>
      <id>att</id>
      <dependencies>
        <dependency>
          <groupId>com.att.research.xacml</groupId>
          <artifactId>xacml-pdp</artifactId>
          <version>4.0.0</version>
          <exclusions>
            <exclusion><groupId>ch.qos.logback</groupId><artifactId>*</artifactId></exclusion>
          </exclusions>
        </dependency>
      </dependencies>
    </profile>
  </profiles>
</project>
