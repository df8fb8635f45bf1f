<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="urn:trucon:example:preB3-consent-to-metering" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Description>
    preB3: an obligation before use, with an update after use. The subject must have
    agreed to be metered. A session's bytes are added to the subject's downloaded when
    it ends.
  </Description>
  <Target>
    <AnyOf>
      <AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">preB3</AttributeValue>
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

  <!-- The bytes are those that the enforcement point has reported. -->
  <Rule RuleId="consent-and-meter" Effect="Permit">
    <ObligationExpressions>
      <ObligationExpression ObligationId="urn:trucon:obligation:duty" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:name">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">consent-to-metering</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:description">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">Agree that your downloads are counted.</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
      <ObligationExpression ObligationId="urn:trucon:obligation:update" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:when">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">after</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:operation">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">add</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:per">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">byte</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="downloaded"
                                       Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#integer">1</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
    </ObligationExpressions>
  </Rule>
</Policy>
