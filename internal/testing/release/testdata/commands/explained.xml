<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="explained" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
  <Description>The explanation of request.xml has a variable, a selector, a hint, an assignment that fails and rules that are folded.</Description>
  <PolicyDefaults>
    <XPathVersion>http://www.w3.org/TR/1999/REC-xpath-19991116</XPathVersion>
  </PolicyDefaults>
  <Target/>
  <VariableDefinition VariableId="listed">
    <Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:any-of">
      <Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:string-equal"/>
      <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">x</AttributeValue>
      <AttributeSelector Category="urn:oasis:names:tc:xacml:3.0:attribute-category:action"
                         Path="//name/text()"
                         DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
    </Apply>
  </VariableDefinition>
  <Rule RuleId="listed" Effect="Deny">
    <Condition>
      <VariableReference VariableId="listed"/>
    </Condition>
  </Rule>
  <Rule RuleId="read" Effect="Permit">
    <Target>
      <AnyOf>
        <AllOf>
          <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
            <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">read</AttributeValue>
            <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:action"
                                 AttributeId="urn:oasis:names:tc:xacml:1.0:action:action-id"
                                 DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
          </Match>
        </AllOf>
      </AnyOf>
    </Target>
    <ObligationExpressions>
      <ObligationExpression ObligationId="log" FulfillOn="Permit">
        <AttributeAssignmentExpression AttributeId="action">
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:action"
                               AttributeId="urn:oasis:names:tc:xacml:1.0:action:action-id"
                               DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="true"
                               Issuer="registry"/>
        </AttributeAssignmentExpression>
      </ObligationExpression>
    </ObligationExpressions>
  </Rule>
  <Rule RuleId="unreached-1" Effect="Deny"/>
  <Rule RuleId="unreached-2" Effect="Deny"/>
  <Rule RuleId="unreached-3" Effect="Deny"/>
  <Rule RuleId="unreached-4" Effect="Deny"/>
  <Rule RuleId="unreached-5" Effect="Deny"/>
  <Rule RuleId="unreached-6" Effect="Deny"/>
  <Rule RuleId="unreached-7" Effect="Deny"/>
  <Rule RuleId="unreached-8" Effect="Deny"/>
  <Rule RuleId="others" Effect="Deny"/>
</Policy>
