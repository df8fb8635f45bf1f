<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="urn:trucon:example:onB2-answer-questions" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Description>
    onB2: an obligation during use, with an update during use. A student must answer a
    question every quarter of an hour. The seconds are added to the subject's studied as
    they pass.
  </Description>
  <Target>
    <AnyOf>
      <AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">onB2</AttributeValue>
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                               AttributeId="model"
                               DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
        </Match>
      </AllOf>
    </AnyOf>
  </Target>

  <!-- Each tick adds the seconds since the one before. -->
  <Rule RuleId="questions-and-progress" Effect="Permit">
    <ObligationExpressions>
      <ObligationExpression ObligationId="urn:trucon:obligation:duty" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:name">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">answer-question</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:description">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">Answer a question on the lesson.</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:every">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#dayTimeDuration">PT15M</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
      <ObligationExpression ObligationId="urn:trucon:obligation:update" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:when">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">tick</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:operation">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">add</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:per">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">second</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="studied"
                                       Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#integer">1</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
    </ObligationExpressions>
  </Rule>
</Policy>
