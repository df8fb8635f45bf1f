import com.att.research.xacml.api.Request;
import com.att.research.xacml.api.Response;
import com.att.research.xacml.api.Result;
import com.att.research.xacml.api.pdp.PDPEngine;
import com.att.research.xacml.std.dom.DOMRequest;
import com.att.research.xacml.std.dom.DOMResponse;
import com.att.research.xacml.std.pip.finders.EngineFinder;
import com.att.research.xacmlatt.pdp.ATTPDPEngine;
import com.att.research.xacmlatt.pdp.policy.PolicyDef;
import com.att.research.xacmlatt.pdp.policy.dom.DOMPolicyDef;
import com.att.research.xacmlatt.pdp.std.StdEvaluationContextFactory;
import com.att.research.xacmlatt.pdp.std.StdPolicyFinder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;

/** AT&amp;T's engine with its standard policy finder, and without attribute finders or tracing. */
final class Att extends Driver<Request, Response> {
  private PDPEngine pdp;

  public static void main(String[] args) throws Exception {
    new Att().serve(Path.of(args[0]));
  }

  @Override
  void load(List<Path> policies) throws Exception {
    List<PolicyDef> roots = new ArrayList<>();
    for (Path policy : policies) {
      roots.add(DOMPolicyDef.load(policy.toFile()));
    }
    var properties = new Properties();
    var contexts = new StdEvaluationContextFactory(properties);
    contexts.setPolicyFinder(new StdPolicyFinder(roots, List.of(), properties));
    contexts.setPIPFinder(new EngineFinder());
    pdp = new ATTPDPEngine(contexts, null);
  }

  @Override
  Request parse(String request) throws Exception {
    return DOMRequest.load(request);
  }

  @Override
  Response decide(Request request) throws Exception {
    return pdp.decide(request);
  }

  @Override
  List<String> outcome(Response response) {
    Result result = response.getResults().iterator().next();
    List<String> words = new ArrayList<>(List.of(result.getDecision().toString()));
    result.getObligations().forEach(o -> words.add(o.getId().stringValue()));
    return words;
  }

  @Override
  String respond(String request) throws Exception {
    return DOMResponse.toString(decide(parse(request)), false);
  }
}
