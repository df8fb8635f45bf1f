<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="urn:trucon:example:preB0-accept-terms" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Description>
    preB0: an obligation before use, with no update. The subject must have accepted the
    terms.
  </Description>
  <Target>
    <AnyOf>
      <AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">preB0</AttributeValue>
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                               AttributeId="model"
                               DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
        </Match>
      </AllOf>
    </AnyOf>
  </Target>

  <!-- The decision is made before use alone: a session that has started goes on. -->
  <Rule RuleId="once-admitted" Effect="Permit">
    <Target>
      <AnyOf>
        <AllOf>
          <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
            <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">ongoing</AttributeValue>
            <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment"
                                 AttributeId="urn:trucon:phase"
                                 DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
          </Match>
        </AllOf>
      </AnyOf>
    </Target>
  </Rule>

  <!-- Until the duty has been reported done, this Permit is a refusal that names it. -->
  <Rule RuleId="terms-first" Effect="Permit">
    <ObligationExpressions>
      <ObligationExpression ObligationId="urn:trucon:obligation:duty" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:name">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">accept-terms</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:description">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">Accept the terms of use.</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
    </ObligationExpressions>
  </Rule>
</Policy>
