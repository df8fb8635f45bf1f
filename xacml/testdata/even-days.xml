<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="even-days" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-unless-permit">
  <Target/>
  <Rule RuleId="even" Effect="Permit">
    <Condition>
      <Apply FunctionId="urn:oasis:names:tc:xacml:3.0:function:any-of">
        <Function FunctionId="urn:example:is-even"/>
        <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment" AttributeId="day"
                             DataType="http://www.w3.org/2001/XMLSchema#integer" MustBePresent="true"/>
      </Apply>
    </Condition>
  </Rule>
</Policy>
