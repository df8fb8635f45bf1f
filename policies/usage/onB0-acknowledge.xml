<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="urn:trucon:example:onB0-acknowledge" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Description>
    onB0: an obligation during use, with no update. The subject must acknowledge every
    ten minutes.
  </Description>
  <Target>
    <AnyOf>
      <AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">onB0</AttributeValue>
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                               AttributeId="model"
                               DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
        </Match>
      </AllOf>
    </AnyOf>
  </Target>

  <!-- Nothing is asked before use. The duty is first due ten minutes after the start, and then
       ten minutes after each report. -->
  <Rule RuleId="keep-acknowledging" Effect="Permit">
    <ObligationExpressions>
      <ObligationExpression ObligationId="urn:trucon:obligation:duty" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:name">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">acknowledge</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:description">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">Confirm that you are still there.</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:every">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#dayTimeDuration">PT10M</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
    </ObligationExpressions>
  </Rule>
</Policy>
