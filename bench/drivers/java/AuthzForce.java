import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.xml.bind.Marshaller;
import jakarta.xml.bind.Unmarshaller;
import java.io.IOException;
import java.io.PrintStream;
import java.io.StringReader;
import java.io.StringWriter;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import oasis.names.tc.xacml._3_0.core.schema.wd_17.Request;
import oasis.names.tc.xacml._3_0.core.schema.wd_17.Response;
import org.ow2.authzforce.core.pdp.api.DecisionRequest;
import org.ow2.authzforce.core.pdp.api.DecisionRequestPreprocessor;
import org.ow2.authzforce.core.pdp.api.DecisionResult;
import org.ow2.authzforce.core.pdp.api.io.BaseXacmlJaxbResultPostprocessor;
import org.ow2.authzforce.core.pdp.api.io.IndividualXacmlJaxbRequest;
import org.ow2.authzforce.core.pdp.api.io.PdpEngineInoutAdapter;
import org.ow2.authzforce.core.pdp.impl.BasePdpEngine;
import org.ow2.authzforce.core.pdp.impl.DefaultEnvironmentProperties;
import org.ow2.authzforce.core.pdp.impl.PdpEngineConfiguration;
import org.ow2.authzforce.core.pdp.impl.io.PdpEngineAdapters;
import org.ow2.authzforce.core.pdp.impl.io.SingleDecisionXacmlJaxbRequestPreprocessor.LaxVariantFactory;
import org.ow2.authzforce.core.xmlns.pdp.Pdp;
import org.ow2.authzforce.core.xmlns.pdp.StaticPolicyProvider;
import org.ow2.authzforce.core.xmlns.pdp.TopLevelPolicyElementRef;
import org.ow2.authzforce.xacml.Xacml3JaxbHelper;

/**
 * AuthzForce with its static policy provider.
 *
 * <p>To be timed, it runs without attribute providers, XPath or schema validation of requests. With
 * the argument --batch it has all three, and is sent its policies and requests instead.
 */
final class AuthzForce extends Driver<DecisionRequest, DecisionResult> {
  private static final String ROOT =
      """
      <PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicySetId="root" Version="1.0"
        PolicyCombiningAlgId="urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:deny-overrides">
        <Target/>%s
      </PolicySet>""";

  private static final Pattern POLICY_ID = Pattern.compile("Policy(Set)?Id=\"([^\"]*)\"");

  private final boolean complete;
  private final Unmarshaller unmarshaller = Xacml3JaxbHelper.createXacml3Unmarshaller();
  private final Marshaller marshaller = Xacml3JaxbHelper.createXacml3Marshaller();
  private BasePdpEngine pdp;
  private DecisionRequestPreprocessor<Request, IndividualXacmlJaxbRequest> preprocessor;
  private PdpEngineInoutAdapter<Request, Response> adapter;

  private AuthzForce(boolean complete) throws Exception {
    this.complete = complete;
    marshaller.setSchema(null);
    if (!complete) {
      unmarshaller.setSchema(null);
    }
  }

  public static void main(String[] args) throws Exception {
    if (args[0].equals("--batch")) {
      new AuthzForce(true).batch();
    } else {
      new AuthzForce(false).serve(Path.of(args[0]));
    }
  }

  /** Several policies need a root that refers to them. A file is named after its policy. */
  @Override
  void load(List<Path> policies) throws Exception {
    List<Object> sources = new ArrayList<>();
    var references = new StringBuilder();
    for (Path policy : policies) {
      sources.add(policy.toUri().toString());
      String id = policy.getFileName().toString().replace(".xml", "");
      references.append("<PolicyIdReference>").append(id).append("</PolicyIdReference>");
    }
    TopLevelPolicyElementRef root = null;
    if (policies.size() > 1) {
      sources.add(unmarshaller.unmarshal(new StringReader(ROOT.formatted(references))));
      root = new TopLevelPolicyElementRef("root", null, true);
    }
    configure(sources, root);
  }

  /** A single source needs no root. */
  private void configure(List<Object> sources, TopLevelPolicyElementRef root) throws Exception {
    // The largest integer chooses the representation: int by default, BigInteger past long.
    BigInteger maxInteger = complete ? BigInteger.TWO.pow(1024) : null;
    var settings =
        new Pdp(null, null, null, null, List.of(new StaticPolicyProvider(sources, false)), root, null, null,
            "8.1", true, true, true, complete, complete, false, maxInteger, null, null, null);
    var configuration = new PdpEngineConfiguration(settings, new DefaultEnvironmentProperties());
    pdp = new BasePdpEngine(configuration);
    preprocessor =
        LaxVariantFactory.INSTANCE.getInstance(
            configuration.getAttributeValueFactoryRegistry(), false, complete, Set.of());
    adapter =
        PdpEngineAdapters.newInoutAdapter(
            Request.class, Response.class, pdp, preprocessor, new BaseXacmlJaxbResultPostprocessor(0));
  }

  @Override
  DecisionRequest parse(String request) throws Exception {
    return preprocessor.process(unmarshal(request), Map.of()).get(0);
  }

  @Override
  DecisionResult decide(DecisionRequest request) {
    return pdp.evaluate(request);
  }

  @Override
  List<String> outcome(DecisionResult result) {
    List<String> words = new ArrayList<>(List.of(result.getDecision().value()));
    result.getPepActions().stream().filter(a -> a.isMandatory()).forEach(a -> words.add(a.getId()));
    return words;
  }

  @Override
  String respond(String request) throws Exception {
    var response = new StringWriter();
    marshaller.marshal(adapter.evaluate(unmarshal(request)), response);
    return response.toString();
  }

  private Request unmarshal(String request) throws Exception {
    return (Request) unmarshaller.unmarshal(new StringReader(request));
  }

  /**
   * Reads messages, and writes a reply to each. "add " and a policy gathers that, and "load" puts
   * those gathered in force, with the last as the root. Their reply is empty, or "refused: " and why.
   * Any other message is a request, and gets the Response, or "failed: " and why there is none.
   * All are in UTF-8, and each ends with a zero byte, which XML cannot hold.
   */
  private void batch() throws IOException {
    var in = new Scanner(System.in, UTF_8).useDelimiter("\0");
    var out = new PrintStream(System.out, false, UTF_8);
    List<String> policies = new ArrayList<>();
    while (in.hasNext()) {
      String message = in.next();
      if (message.startsWith("add ")) {
        policies.add(message.substring("add ".length()));
      } else if (message.equals("load")) {
        out.print(tryLoad(policies));
        policies.clear();
      } else {
        out.print(tryRespond(message));
      }
      out.print('\0');
      out.flush();
    }
  }

  /** The provider takes a bare Policy only from a file. */
  private String tryLoad(List<String> policies) throws IOException {
    adapter = null;
    List<Path> files = new ArrayList<>();
    try {
      List<Object> sources = new ArrayList<>();
      for (String policy : policies) {
        Path file = Files.createTempFile("policy", ".xml");
        files.add(file);
        sources.add(Files.writeString(file, policy).toUri().toString());
      }
      Matcher root = POLICY_ID.matcher(policies.get(policies.size() - 1));
      configure(sources, root.find() ? new TopLevelPolicyElementRef(root.group(2), null, root.group(1) != null) : null);
      return "";
    } catch (Exception | StackOverflowError e) {
      return "refused: " + causes(e);
    } finally {
      for (Path file : files) {
        Files.delete(file);
      }
    }
  }

  private String tryRespond(String request) {
    try {
      return respond(request);
    } catch (Exception | StackOverflowError e) {
      return "failed: " + causes(e);
    }
  }

  private static String causes(Throwable e) {
    return e.getCause() == null ? e.toString() : e.getMessage() + ": " + causes(e.getCause());
  }
}
