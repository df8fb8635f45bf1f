<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="untidy" Author="someone"
    RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
  <Rule RuleId="all" Effect=" Permit "/>
  <!-- Goes first. -->
  <Description xml:lang="en">Loads <b>with</b> warnings.</Description>
  <Target/>
  <ObligationExpressions/>
</Policy>
