<?xml version="1.0" encoding="UTF-8"?>
<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
        PolicyId="urn:trucon:example:security-levels" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides">
  <Description>
    A resource with a security level is closed to subjects whose clearance is
    lower, or who have none. This policy only ever denies; others permit.
  </Description>
  <Target/>

  <VariableDefinition VariableId="levels">
    <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource"
                         AttributeId="level"
                         DataType="http://www.w3.org/2001/XMLSchema#integer" MustBePresent="false"/>
  </VariableDefinition>

  <Rule RuleId="clearance-too-low" Effect="Deny">
    <Condition>
      <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:not">
        <!-- For each level, of which there may be none, some clearance is as high. -->
        <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:all-of-any">
          <Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:integer-less-than-or-equal"/>
          <VariableReference VariableId="levels"/>
          <AttributeDesignator Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject"
                               AttributeId="clearance"
                               DataType="http://www.w3.org/2001/XMLSchema#integer" MustBePresent="false"/>
        </Apply>
      </Apply>
    </Condition>
    <AdviceExpressions>
      <AdviceExpression AdviceId="urn:trucon:example:clearance-needed" AppliesTo="Deny">
        <AttributeAssignmentExpression AttributeId="level">
          <VariableReference VariableId="levels"/>
        </AttributeAssignmentExpression>
      </AdviceExpression>
    </AdviceExpressions>
  </Rule>
</Policy>
