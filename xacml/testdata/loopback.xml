<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="loopback" Version="1.0"
        RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-unless-permit">
  <Target/>
  <Rule RuleId="local" Effect="Permit">
    <Condition>
      <Apply FunctionId="urn:example:address-is-in">
        <AttributeValue DataType="urn:example:address">::1</AttributeValue>
        <AttributeDesignator Category="urn:oasis:names:tc:xacml:3.0:attribute-category:environment" AttributeId="client"
                             DataType="urn:example:address" MustBePresent="true"/>
      </Apply>
    </Condition>
  </Rule>
</Policy>
