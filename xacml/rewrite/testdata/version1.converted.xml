<?xml version="1.0" encoding="UTF-8"?>
<!-- Before the root. -->
<PolicySet xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17"
           xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
           PolicySetId="set" Version="1.0"
           PolicyCombiningAlgId="urn:oasis:names:tc:xacml:1.0:policy-combining-algorithm:deny-overrides">
  <Description>Guests are kept out.</Description>
  <Target/>
  <Policy PolicyId="guests" Version="1.0"
          RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
    <Target>
      <!-- Anyone. -->
    </Target>
    <Rule RuleId="guest" Effect="Deny">
      <Condition>
        <Apply FunctionId="urn:oasis:names:tc:xacml:1.0:function:any-of">
          <Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:string-regexp-match"/>
          <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">^guest</AttributeValue>
          <AttributeDesignator Category="urn:example:via"
                               AttributeId="name"
                               Issuer=" hr "
                               DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
        </Apply>
      </Condition>
    </Rule>
  </Policy>
  <PolicyIdReference>staff</PolicyIdReference>
</PolicySet>
