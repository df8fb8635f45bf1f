<?xml version="1.0"?>
<!-- Before the root. -->
<PolicySet xmlns="urn:oasis:names:tc:xacml:1.0:policy" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="urn:oasis:names:tc:xacml:1.0:policy policy.xsd" PolicySetId="set"
    PolicyCombiningAlgId="urn:oasis:names:tc:xacml:1.0:policy-combining-algorithm:deny-overrides">
  <Description>Guests are kept out.</Description>
  <Target>
    <Subjects><AnySubject/></Subjects>
    <Resources><AnyResource/></Resources>
  </Target>
  <Policy PolicyId="guests" RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:first-applicable">
    <Target>
      <Subjects><!-- Anyone. --><AnySubject/></Subjects>
    </Target>
    <Rule RuleId="guest" Effect="Deny">
      <Condition FunctionId="urn:oasis:names:tc:xacml:1.0:function:any-of">
        <Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:regexp-string-match"/>
        <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">^guest</AttributeValue>
        <SubjectAttributeDesignator SubjectCategory="urn:example:via" AttributeId="name" Issuer=" hr "
            DataType="http://www.w3.org/2001/XMLSchema#string"/>
      </Condition>
    </Rule>
  </Policy>
  <PolicyIdReference>staff</PolicyIdReference>
</PolicySet>
