<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="urn:trucon:example:onB1-watch-adverts" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Description>
    onB1: an obligation during use, with an update before use. The subject must watch an
    advert every half hour. Each session adds 1 to the object's views as it starts.
  </Description>
  <Target>
    <AnyOf>
      <AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">onB1</AttributeValue>
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                               AttributeId="model"
                               DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
        </Match>
      </AllOf>
    </AnyOf>
  </Target>

  <!-- Later checks give this Permit too, but a before-use update is made at the start alone. -->
  <Rule RuleId="adverts-and-views" Effect="Permit">
    <ObligationExpressions>
      <ObligationExpression ObligationId="urn:trucon:obligation:duty" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:name">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">watch-advert</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:description">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">Watch an advert.</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:duty:every">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#dayTimeDuration">PT30M</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
      <ObligationExpression ObligationId="urn:trucon:obligation:update" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:when">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">before</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="urn:trucon:update:operation">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">add</AttributeValue>
        </AttributeAssignmentExpression>
        <AttributeAssignmentExpression AttributeId="views"
                                       Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#integer">1</AttributeValue>
        </AttributeAssignmentExpression>
      </ObligationExpression>
    </ObligationExpressions>
  </Rule>
</Policy>
