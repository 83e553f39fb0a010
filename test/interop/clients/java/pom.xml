<!-- Names the libraries of WhoAmI.java. .ci/interop copies them and runs javac. -->
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>oidc2aws</groupId>
  <artifactId>java-client</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>software.amazon.awssdk</groupId>
      <artifactId>sts</artifactId>
      <version>2.59.7</version>
      <exclusions>
        <!-- Only asynchronous clients use it. -->
        <exclusion>
          <groupId>software.amazon.awssdk</groupId>
          <artifactId>netty-nio-client</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>
</project>
