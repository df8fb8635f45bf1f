<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="urn:trucon:example:onA1-one-hour" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Description>
    onA1: authorisation during use, with an update before use. A file may be read for
    one hour at a stretch.
  </Description>
  <Target>
    <AnyOf>
      <AllOf>
        <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">onA1</AttributeValue>
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                               AttributeId="model"
                               DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
        </Match>
      </AllOf>
    </AnyOf>
  </Target>

  <!-- now - 1 hour >= started. Before use there is no such attribute, so this is false.
       Reading the clock has the session checked on every tick. -->
  <Rule RuleId="the-hour-is-up" Effect="Deny">
    <Condition>
      <Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:any-of">
        <Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:dateTime-greater-than-or-equal"/>
        <Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:dateTime-subtract-dayTimeDuration">
          <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:dateTime-one-and-only">
            <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment"
                                 AttributeId="urn:oasis:names:tc:xacml:1.0:environment:current-dateTime"
                                 DataType="http://www.w3.org/2001/XMLSchema#dateTime" MustBePresent="true"/>
          </Apply>
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#dayTimeDuration">PT1H</AttributeValue>
        </Apply>
        <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                             AttributeId="urn:trucon:temp:started"
                             DataType="http://www.w3.org/2001/XMLSchema#dateTime" MustBePresent="false"/>
      </Apply>
    </Condition>
  </Rule>

  <!-- A temporary attribute belongs to one session, and keeps its first value. -->
  <Rule RuleId="note-the-start" Effect="Permit">
    <ObligationExpressions>
      <ObligationExpression ObligationId="urn:trucon:obligation:temporary" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="urn:trucon:temp:started"
                                       Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource">
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment"
                               AttributeId="urn:oasis:names:tc:xacml:1.0:environment:current-dateTime"
                               DataType="http://www.w3.org/2001/XMLSchema#dateTime" MustBePresent="true"/>
        </AttributeAssignmentExpression>
      </ObligationExpression>
    </ObligationExpressions>
  </Rule>
</Policy>
