<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="vote" Version="1.0"
        RuleCombiningAlgId="urn:example:weighted-vote">
  <Target/>
  <Rule RuleId="security" Effect="Deny"/>
  <Rule RuleId="owner" Effect="Permit"/>
  <RuleCombinerParameters RuleIdRef="owner">
    <CombinerParameter ParameterName="weight">
      <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#integer">2</AttributeValue>
    </CombinerParameter>
  </RuleCombinerParameters>
</Policy>
