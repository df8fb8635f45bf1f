import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.wso2.balana.PDP;
import org.wso2.balana.PDPConfig;
import org.wso2.balana.ctx.AbstractRequestCtx;
import org.wso2.balana.ctx.AbstractResult;
import org.wso2.balana.ctx.RequestCtxFactory;
import org.wso2.balana.ctx.ResponseCtx;
import org.wso2.balana.finder.AttributeFinder;
import org.wso2.balana.finder.PolicyFinder;
import org.wso2.balana.finder.impl.FileBasedPolicyFinderModule;
import org.wso2.balana.xacml3.Obligation;

/** Balana with its own file finder, and without attribute finders or multiple decisions. */
final class Balana extends Driver<AbstractRequestCtx, ResponseCtx> {
  private PDP pdp;

  public static void main(String[] args) throws Exception {
    new Balana().serve(Path.of(args[0]));
  }

  @Override
  void load(List<Path> policies) {
    Set<String> files = policies.stream().map(Path::toString).collect(Collectors.toSet());
    var finder = new PolicyFinder();
    finder.setModules(Set.of(new FileBasedPolicyFinderModule(files)));
    pdp = new PDP(new PDPConfig(new AttributeFinder(), finder, null, false));
  }

  @Override
  AbstractRequestCtx parse(String request) throws Exception {
    return RequestCtxFactory.getFactory().getRequestCtx(request);
  }

  @Override
  ResponseCtx decide(AbstractRequestCtx request) {
    return pdp.evaluate(request);
  }

  @Override
  List<String> outcome(ResponseCtx response) {
    AbstractResult result = response.getResults().iterator().next();
    int decision = result.getDecision();
    List<String> words = new ArrayList<>();
    // The extended Indeterminate values lie past the named ones.
    words.add(decision < AbstractResult.DECISIONS.length ? AbstractResult.DECISIONS[decision] : "Indeterminate");
    result.getObligations().forEach(o -> words.add(((Obligation) o).getObligationId().toString()));
    return words;
  }

  @Override
  String respond(String request) {
    return pdp.evaluate(request);
  }
}
